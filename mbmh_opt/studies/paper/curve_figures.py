"""Least gain against the surfaces' size and the codebook's bits, with each scheme's gap and failures."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mbmh_opt.report.style import GREY, INK, PALETTE, new_figure, tidy
from mbmh_opt.studies.paper.layouts import EXACT, HEURISTIC, MAX_CPB, MIN_PATH_LOSS, SEQUENTIAL

# Curves often coincide, so each has its own dashes and an open marker of its own size.
_LOOKS = {
    EXACT: ("proven optimum", "o", 10, "-"),
    HEURISTIC: (f"{HEURISTIC} (the heuristic)", "s", 6, "--"),
    SEQUENTIAL: (SEQUENTIAL, "+", 7, ":"),
    MIN_PATH_LOSS: (MIN_PATH_LOSS, "^", 5, "-."),
    MAX_CPB: (MAX_CPB, "v", 5, (0, (5, 1, 1, 1, 1, 1))),
}
_COLOURS = dict(zip(_LOOKS, (INK, *PALETTE), strict=False))


def _look(method: str) -> dict[str, Any]:
    _, marker, size, dashes = _LOOKS[method]
    return {
        "color": _COLOURS[method],
        "marker": marker,
        "ms": size,
        "ls": dashes,
        "mfc": "none",
        "lw": 1.2,
    }


def size_figure(curves: pd.DataFrame, bits: Sequence[int]) -> Figure:
    panels = {f"b0 = {one}": curves[curves.b0 == one].rename(columns={"m0": "x"}) for one in bits}
    return _figure(panels, "elements along each side of an IRS, M0", 9.0)


def bits_figure(curves: pd.DataFrame, side: int) -> Figure:
    curves = curves[curves.m0 == side]
    finite = sorted(curves.b0.dropna().unique())
    limit = curves[curves.b0.isna()]
    # A row of NaN breaks each line before the continuous limit.
    parts = [curves.dropna(subset="b0"), limit[["method", "seeds"]].assign(b0=finite[-1] + 0.5)]
    panel = pd.concat([*parts, limit.assign(b0=finite[-1] + 1)]).rename(columns={"b0": "x"})
    figure = _figure({f"M0 = {side}": panel}, "codebook bits per side, b0 (∞: continuous phases)", 6.4)
    figure.axes[0].axhline(limit[limit.method == EXACT].median_db.iloc[0], color=GREY, lw=0.8, zorder=1)
    figure.axes[0].annotate(
        "continuous optimum", (0.01, limit.median_db.max()), (0, 3), ("axes fraction", "data"),
        "offset points", color=GREY, fontsize=9,
    )  # fmt: skip
    figure.axes[0].margins(y=0.1)
    figure.axes[-1].set_xticks([*finite, finite[-1] + 1], [*(f"{one:g}" for one in finite), "∞"])
    return figure


def _figure(panels: Mapping[str, pd.DataFrame], x_label: str, width_in: float) -> Figure:
    figure = new_figure(width_in, 6.8)
    grid = figure.subplots(
        3, len(panels), sharex=True, sharey="row", squeeze=False, height_ratios=(3, 2, 1.3)
    )
    several = any(panel.seeds.max() > 1 for panel in panels.values())
    for (gain, gap, failed), (title, panel) in zip(grid.T, panels.items(), strict=True):
        for row, (method, (label, *_)) in enumerate(_LOOKS.items()):
            curve = panel[panel.method == method].sort_values("x")
            gain.plot(curve.x, curve.median_db, label=label, **_look(method))
            if method == EXACT:
                gain.fill_between(curve.x, curve.low_db, curve.high_db, color=GREY, alpha=0.15, lw=0)
                continue
            gap.plot(curve.x, curve.mean_gap_db, **_look(method))
            if several:
                failed.plot(curve.x, 100 * curve.failures / curve.seeds, **_look(method))
            else:
                lost = curve.x[curve.failures > 0]
                failed.plot(lost, [row] * len(lost), "X", color=_COLOURS[method], markersize=8)
        gain.set_title(title, fontsize=10)
        failed.set_xlabel(x_label)
        failed.xaxis.set_major_locator(MaxNLocator(integer=True))
        _frame_failures(failed, panel, several)
        for ax in (gain, gap, failed):
            tidy(ax)
    gain, gap, failed = grid[:, 0]
    gain.set_ylabel("median least gain (dB)" if several else "least gain (dB)")
    gap.set_ylabel("mean gap to\noptimum (dB)" if several else "gap to\noptimum (dB)")
    gap.set_yscale("symlog", linthresh=1)
    gap.set_ylim(-0.12, max(1.0, 1.5 * max(panel.mean_gap_db.max() for panel in panels.values())))
    gap.set_yticks([tick for tick in (0, 0.5, 1, 3, 10, 30, 100) if tick <= gap.get_ylim()[1]])
    gap.yaxis.set_major_formatter("{x:g}")
    failed.set_ylabel("no routes\n(% of seeds)" if several else "no routes")
    figure.align_ylabels()
    figure.legend(*gain.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def _frame_failures(ax: Axes, panel: pd.DataFrame, several: bool) -> None:
    if not several:
        ax.set_yticks(range(1, len(_LOOKS)), list(_LOOKS)[1:], fontsize=8)
        ax.set_ylim(len(_LOOKS) - 0.4, 0.4)
    if not panel.failures.sum():
        ax.text(0.5, 0.45, "every scheme finds routes", transform=ax.transAxes, ha="center", color=GREY)
