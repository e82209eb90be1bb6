"""The paper's plots: least gain against size and bits, the scattering check, and the numerical example."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from mbmh_opt.report.charts import named_ticks
from mbmh_opt.report.statistics import quantile
from mbmh_opt.report.style import GREY, INK, PALETTE, new_figure, plain, tidy, user_colour
from mbmh_opt.studies.paper.channel_statements import PAPER_MARGINS_DB
from mbmh_opt.studies.paper.example import APEX_DEG, HOP_M, at_chosen_geometry
from mbmh_opt.studies.paper.layouts import (
    BASE,
    EXACT,
    HEURISTIC,
    METHODS,
    SIDE_SWEEP_BITS,
    PaperResults,
    curves,
)

_NAMES = {EXACT: "proven optimum", HEURISTIC: f"{HEURISTIC} (the heuristic)"}
# Curves often coincide, so each has its own dashes and an open marker of its own size.
_MARKS = (("o", 10, "-"), ("s", 6, "--"), ("+", 7, ":"), ("^", 5, "-."), ("v", 5, (0, (5, 1, 1, 1, 1, 1))))
_LOOKS: dict[str, dict[str, Any]] = {
    method: {"color": colour, "marker": marker, "ms": size, "ls": dashes, "mfc": "none", "lw": 1.2}
    for method, colour, (marker, size, dashes) in zip(METHODS, (INK, *PALETTE), _MARKS, strict=False)
}
EXPONENT = "path-loss exponent of the Rayleigh links, α"
_FIRST, _SECOND = PALETTE[6], PALETTE[7]  # for curves that are no method's


def plots(study: PaperResults) -> dict[str, Figure]:
    one, many = curves(study.gains[study.gains.seed == study.seed]), curves(study.gains)
    return {
        "size-layout": _size_figure(one),
        "size-seeds": _size_figure(many),
        "bits-layout": _bits_figure(one),
        "bits-seeds": _bits_figure(many),
        "scattering-layout": _scattering_figure(study.scattering[study.scattering.seed == study.seed]),
        "scattering-seeds": _margins_figure(study.scattering),
        "example": _example_figure(study.example),
    }


def _size_figure(medians: pd.DataFrame) -> Figure:
    panels = {f"b0 = {one}": medians[medians.b0 == one] for one in SIDE_SWEEP_BITS}
    return _figure(panels, "m0", "elements along each side of an IRS, M0", 9.0)


def _bits_figure(medians: pd.DataFrame) -> Figure:
    medians = medians[medians.m0 == BASE[0]]
    finite = sorted(medians.b0.dropna().unique())
    limit = medians[medians.b0.isna()]
    # A row of NaN breaks each line before the continuous limit.
    parts = [medians.dropna(subset="b0"), limit[["method", "seeds"]].assign(b0=finite[-1] + 0.5)]
    panel = pd.concat([*parts, limit.assign(b0=finite[-1] + 1)])
    label = "codebook bits per side, b0 (∞: continuous phases)"
    figure = _figure({f"M0 = {BASE[0]}": panel}, "b0", label, 6.4)
    figure.axes[0].axhline(limit[limit.method == EXACT].median_db.iloc[0], color=GREY, lw=0.8, zorder=1)
    figure.axes[0].annotate(
        "continuous optimum", (0.01, limit.median_db.max()), (0, 3), ("axes fraction", "data"),
        "offset points", color=GREY, fontsize=9,
    )  # fmt: skip
    figure.axes[0].margins(y=0.1)
    figure.axes[-1].set_xticks([*finite, finite[-1] + 1], [*(f"{one:g}" for one in finite), "∞"])
    return figure


def _figure(panels: Mapping[str, pd.DataFrame], x: str, x_label: str, width_in: float) -> Figure:
    figure = new_figure(width_in, 6.8)
    heights = (3, 2, 1.3)
    grid = figure.subplots(3, len(panels), sharex=True, sharey="row", squeeze=False, height_ratios=heights)
    several = any(panel.seeds.max() > 1 for panel in panels.values())
    for (gain, gap, failed), (title, panel) in zip(grid.T, panels.items(), strict=True):
        for row, (method, look) in enumerate(_LOOKS.items()):
            curve = panel[panel.method == method].sort_values(x)
            gain.plot(curve[x], curve.median_db, label=_NAMES.get(method, method), **look)
            if method == EXACT:
                gain.fill_between(curve[x], curve.low_db, curve.high_db, color=GREY, alpha=0.15, lw=0)
                continue
            gap.plot(curve[x], curve.mean_gap_db, **look)
            if several:
                failed.plot(curve[x], 100 * curve.failures / curve.seeds, **look)
            else:
                lost = curve[x][curve.failures > 0]
                failed.plot(lost, [row] * len(lost), "X", color=look["color"], markersize=8)
        gain.set_title(title, fontsize=10)
        failed.set_xlabel(x_label)
        failed.xaxis.set_major_locator(MaxNLocator(integer=True))
        if not several:
            failed.set_yticks(range(1, len(METHODS)), METHODS[1:], fontsize=8)
            failed.set_ylim(len(METHODS) - 0.4, 0.4)
        if not panel.failures.sum():
            failed.text(
                0.5, 0.45, "every scheme finds routes", transform=failed.transAxes, ha="center", color=GREY
            )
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


def _scattering_figure(table: pd.DataFrame) -> Figure:
    """`table` is one solution's evaluation."""
    figure = new_figure(9.0, 4.0)
    signal, interference = map(tidy, figure.subplots(1, 2))
    keys = []
    for number, (user, rows) in enumerate(table.groupby("user", sort=False)):
        colour = user_colour(number)
        signal.plot(rows.exponent, rows.los_db, color=colour, linewidth=1)
        signal.plot(rows.exponent, rows.overall_db, "o", color=colour, markerfacecolor="none")
        interference.plot(rows.exponent, rows.interference_db, "s-", color=colour, markersize=4)
        interference.plot(rows.exponent, rows.scattered_db, "--", color=colour)
        keys.append(Line2D([], [], color=colour, linewidth=4, label=plain(user)))
    signal.set(xlabel=EXPONENT, ylabel="gain of the user's own beam (dB)")
    interference.set(xlabel=EXPONENT, ylabel="gain of the other users' beams (dB)")
    signal.set_title("LoS route (line) and overall (circles)", fontsize=10)
    interference.set_title("Interference (squares), less leakage (dashes)", fontsize=10)
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def _margins_figure(table: pd.DataFrame) -> Figure:
    """`table` is many solutions' evaluations."""
    figure = new_figure(9.0, 3.9)
    margin, beams = map(tidy, figure.subplots(1, 2))
    for column, label, colour, look in (
        ("interference_db", "all interference", _FIRST, "s-"),
        ("scattered_db", "without the BS's leakage", _SECOND, "^--"),
    ):
        levels = (table.los_db - table[column]).groupby(table.exponent)
        low, middle, high = (levels.agg(quantile, level) for level in (0.1, 0.5, 0.9))
        margin.plot(middle.index, middle, look, color=colour, label=label, markersize=4)
        margin.fill_between(middle.index, low, high, color=colour, alpha=0.15, linewidth=0)
    margin.plot(
        *zip(*PAPER_MARGINS_DB.items(), strict=True), "*", color=INK, markersize=11, label="the paper"
    )
    margin.set(xlabel=EXPONENT, ylabel="LoS gain over interference (dB)")
    margin.legend(frameon=False, loc="upper left")
    users = table[table.exponent == table.exponent.min()]
    beams.plot(users.own_beam_db, users.other_beams_db, ".", color=_FIRST, markersize=4, alpha=0.6)
    beams.set(
        xlabel="own beam at the first IRS (dB of full gain)", ylabel="other beams there (dB of full gain)"
    )
    return figure


def _example_figure(table: pd.DataFrame) -> Figure:
    figure = new_figure(9.0, 4.2)
    gains, distances = map(tidy, figure.subplots(1, 2))
    sizes = table.groupby("elements")
    for (elements, rows), colour, mark in zip(sizes, (_SECOND, _FIRST), "os", strict=True):
        chosen, size = at_chosen_geometry(rows).set_index("exponent"), f"M = {elements}"
        gains.plot(chosen.three_irs_db, f"{mark}-", color=colour, label=f"three IRSs, {size}")
        gains.plot(chosen.two_irs_db, f"{mark}--", color=colour, mfc="white", label=f"two IRSs, {size}")
        harshest = rows[rows.exponent == rows.exponent.min()]
        by_apex = harshest.pivot(index="hop_m", columns="apex_deg", values="advantage_db")
        distances.plot(by_apex.index, by_apex[APEX_DEG], f"{mark}-", color=colour)
        band = by_apex.min(axis=1), by_apex.max(axis=1)
        distances.fill_between(by_apex.index, *band, color=colour, alpha=0.15)
    gains.set(xlabel=EXPONENT, ylabel="channel gain (dB)")
    gains.set_title(f"{HOP_M:g} m hops, {APEX_DEG:g}° corner", fontsize=10)
    distances.axhline(0, color=GREY, linewidth=0.8)
    distances.set(xscale="log", xlabel="length of each LoS hop (m)", ylabel="three IRSs over two (dB)")
    named_ticks(distances, by_apex.index, (f"{one:g}" for one in by_apex.index))
    corners = f"{by_apex.columns.min():g}° to {by_apex.columns.max():g}°"
    distances.set_title(f"α = {table.exponent.min():g}; bands span corners of {corners}", fontsize=10)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure
