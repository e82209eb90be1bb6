"""The gap report's figures."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from mbmh_opt.report.charts import plain_log_ticks, share_axis, short, time_by_size
from mbmh_opt.report.layout import draw_layout
from mbmh_opt.report.statistics import share_within, size_classes, wilson_interval
from mbmh_opt.report.style import GREY, INK, PALETTE, new_figure, plain, tidy
from mbmh_opt.report.tables import counted
from mbmh_opt.studies.gap.results import ALL, WORDS, Case, GapResults

WIDTH_IN = 9.4
_BLUE, _AMBER, _RED = "#5b9fd1", "#f3c667", "#d4604a"
_COLOURS = {
    **{"optimal": _BLUE, "tight": _BLUE, "suboptimal": _AMBER, "loose": _AMBER},
    **{"fewer_users": "#b58ac4", "no_solution": _RED, "failed": GREY},
}
_MOST_CURVES = 6
_ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "frameon": False, "fontsize": 9}
_ABOVE |= {"columnspacing": 1.2, "handlelength": 1.5}


def shares(results: GapResults) -> Figure:
    groups = list(results.summary.groupby("family", sort=False))
    groups[0] = ALL, results.ordinary.summary.head(len(results.values))
    if results.ordinary.scored["family"].nunique() == 1:  # one family is its own total
        del groups[0]
    most = 4 if len(results.values) <= 5 else 3
    across = math.ceil(len(groups) / math.ceil(len(groups) / most))
    down = math.ceil(len(groups) / across)
    figure = new_figure(min(WIDTH_IN, 3.4 + 2.6 * across), 0.9 + 2.3 * down)
    for at, (family, rows) in enumerate(groups):
        ax = tidy(figure.add_subplot(down, across, at + 1))
        rows = rows.reindex(columns=results.summary.columns, fill_value=0)
        total, below = rows["instances"].iloc[0], np.zeros(len(rows), dtype=int)
        for outcome in results.outcomes:
            colour, label = _COLOURS[outcome], WORDS[outcome] if at == 0 else None
            ax.bar(rows["step"], rows[outcome] / total, 0.78, below / total, color=colour, label=label)
            below = below + rows[outcome].to_numpy()
        best, missed = (rows[outcome] for outcome in results.outcomes[:2])
        whiskers = [(best, -0.13, "o", INK), (best + missed, 0.13, "s", "white")]
        for counts, shift, marker, face in whiskers[: 1 if results.is_bound else 2]:
            low, high = zip(*(wilson_interval(count, total) for count in counts), strict=True)
            ax.vlines(rows["step"] + shift, low, high, color=INK, linewidth=0.9)
            ax.plot(rows["step"] + shift, counts / total, marker, color=INK, mfc=face, ms=3.4, mew=0.8)
        name = family if family != ALL else "all but trap" if results.traps else "all families"
        ax.set_title(f"{name} (n = {total:,})", fontsize=10, weight="bold" if family == ALL else "normal")
        share_axis(ax, "share of instances" if at % across == 0 else "")
        ax.tick_params(labelleft=at % across == 0)
        ax.grid(False, axis="x")
        _value_axis(ax, results, room=45 // across)
    figure.legend(loc="outside upper center", ncols=len(results.outcomes), frameon=False)
    return figure


def quantiles(results: GapResults) -> Figure:
    results = results.ordinary
    figure = new_figure(WIDTH_IN, 3.7)
    left, right = (tidy(ax) for ax in figure.subplots(1, 2))
    noun = "slack" if results.is_bound else "gap"
    losses = results.scored["loss_db"].to_numpy()
    largest = float(losses[np.isfinite(losses)].max(initial=0)) or 1.0

    missed = results.scored[(losses > 0) & np.isfinite(losses)]
    jitter = np.random.default_rng(0).uniform(-0.15, 0.15, len(missed))
    left.plot(missed["step"] + jitter, missed["loss_db"], "o", color=GREY, ms=3, mew=0, alpha=0.7)
    lines = [("max_db", "worst", _RED, "^"), ("p90_db", "90th percentile", PALETTE[4], "s")]
    for at, (name, label, colour, marker) in enumerate([*lines, ("median_db", "median", PALETTE[0], "o")]):
        values = np.array([row[name] for row in results.overall])
        failed, steps = np.isinf(values), np.arange(len(values))
        left.plot(np.where(failed, np.nan, values), marker=marker, color=colour, label=label, ms=7 - 1.2 * at)
        left.plot(steps[failed] + 0.14 * (1 - at), [1.16 * largest] * failed.sum(), marker, color=colour)
    left.set(ylim=(-0.05 * largest, 1.1 * largest), ylabel=f"{noun} (dB)")
    if np.isinf(losses).any():
        left.set_yticks([*(y for y in left.get_yticks() if 0 <= y <= 1.03 * largest), 1.16 * largest])
        left.set_yticklabels([*(f"{y:g}" for y in left.get_yticks()[:-1]), "failure"])
        left.axhspan(1.08 * largest, 1.24 * largest, color=_RED, alpha=0.1, linewidth=0)
        left.set_ylim(-0.05 * largest, 1.24 * largest)
    _value_axis(left, results, room=24)
    left.legend(ncols=3, **_ABOVE)

    for step, colour in _some_steps(results):
        own = results.scored.loc[results.scored["step"] == step, "loss_db"].to_numpy()
        limits = np.unique([0, *own[np.isfinite(own)], 1.05 * largest])
        label = short(results.setting(step), 24)
        right.step(limits, 1 - share_within(own, limits), where="post", color=colour, label=label)
    top = right.get_ylim()[1]
    share_axis(right, f"share with a {noun} above x, or a failure")
    top = min(max(top, 0.1), 1.02)
    right.set(xlabel="x (dB)", xlim=(0, 1.05 * largest), ylim=(-0.02 * top, top))
    across = 4 if len(right.lines) == 4 and results.parameter == "q" else 3
    right.legend(ncols=across, **_ABOVE)
    return figure


def least_q(results: GapResults) -> Figure:
    results = results.ordinary
    figure = new_figure(WIDTH_IN, 3.5)
    proven = results.instances[results.instances["status"] == "optimal"]
    groups = list(proven.groupby(size_classes(proven["irs"]), observed=True))
    panels = zip(
        figure.subplots(1, 2), ("q_feasible", "q_optimal"), ("a solution", "the optimum"), strict=True
    )
    end = min(results.max_q or 1, max(10, 2 * proven["q_optimal"].astype(float).fillna(math.inf).max()))
    for ax, name, goal in panels:
        for (size, group), colour in zip(groups, _ramp(len(groups), "viridis"), strict=True):
            needs = group[name].astype(float).fillna(math.inf).to_numpy()
            limits = np.unique([1, *needs[np.isfinite(needs)], end])
            label = f"{size} IRSs (n = {len(group):,})" if name == "q_optimal" else None
            ax.step(limits, share_within(needs, limits), where="post", color=colour, label=label)
        tidy(ax).set(xscale="log", xlabel="Q", xlim=(0.9, 1.15 * end))
        ax.set_title(name.capitalize(), fontsize=10)
        share_axis(ax, f"share that reach {goal} by Q")
        plain_log_ticks(ax.xaxis)
    figure.legend(loc="outside right center", frameon=False, fontsize=9)
    return figure


def times(results: GapResults) -> Figure:
    figure = new_figure(7.6, 3.6)
    ax = tidy(figure.add_subplot())
    instances = results.instances
    time_by_size(ax, instances["irs"], instances["exact_seconds"], "exact, with proof", INK, marker="D")
    for step, colour in _some_steps(results):
        runs = results.gaps[results.gaps["step"] == step]
        time_by_size(ax, runs["irs"], runs["seconds"], short(results.setting(step), 24), colour)
    plain_log_ticks(ax.yaxis)
    figure.legend(loc="outside right center", frameon=False, fontsize=9)
    return figure


def case(results: GapResults, shown: Case) -> Figure:
    spread = np.maximum(np.ptp(shown.instance.layout.positions[:, :2], axis=0), 1.0)
    figure = new_figure(WIDTH_IN, 1.0 + 4.1 * float(np.clip(spread[1] / spread[0], 0.4, 1.1)))
    names = (results.setting(results.headline), "optimum")
    for ax, name, solution in zip(
        figure.subplots(1, 2), names, (shown.heuristic, shown.optimum), strict=True
    ):
        outcome = "no solution"
        if solution.routes:
            weakest = min(solution.gains_db, key=solution.gains_db.__getitem__)
            outcome = f"{solution.min_gain_db:.2f} dB at {weakest[:20]}"
            outcome += f", {counted(len(solution.routes), 'user')}" if results.rules.admit else ""
            outcome += " (a bound)" if solution.status == "relaxed" else ""
        draw_layout(ax, shown.instance, solution.routes, f"{name[:30]}: {outcome}")
    return figure


def _value_axis(ax: Axes, results: GapResults, room: int) -> None:
    """`room` is about how many characters fit along the axis."""
    labels = [plain(str(value)[:12]) if results.parameter else "" for value in results.values]
    crowded = sum(map(len, labels)) + len(labels) > 2 * room
    ax.set_xticks(range(len(labels)), labels, rotation=90 if crowded else 0, fontsize=9)
    ax.set(xlabel=plain(results.symbol), xlim=(-0.6, len(labels) - 0.4))


def _some_steps(results: GapResults) -> list[tuple[int, str]]:
    """Few enough to tell apart, each with its colour."""
    count = len(results.values)
    spread = np.linspace(0, count - 1, count if count <= _MOST_CURVES else _MOST_CURVES - 1)
    steps = sorted({results.headline, *spread.round().astype(int).tolist()})
    return list(zip(steps, _ramp(len(steps), "plasma"), strict=True))


def _ramp(count: int, name: str) -> list[str]:
    return [to_hex(colormaps[name](level)) for level in np.linspace(0.82 if count > 1 else 0.3, 0.12, count)]
