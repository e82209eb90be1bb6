"""The README's figure: how often the paper's heuristic succeeds, against Q."""

import pandas as pd
from matplotlib.figure import Figure

from mbmh_opt.report.charts import plain_log_ticks, share_axis
from mbmh_opt.report.style import GREY, INK, PALETTE, new_figure, tidy

PAPERS_Q = 5


def finding(summary: pd.DataFrame) -> Figure:
    """From the gap study's summary.csv. The bands are 95% intervals."""
    pooled = summary[summary.family == "all"].set_index("q")
    failures = pooled[["no_solution_share", "no_solution_high", "no_solution_low"]]
    curves = {
        "finds a solution": (1 - failures, PALETTE[1], "s--", (-8, 6), "right"),
        "finds the optimum": (pooled.filter(regex="^optimal_"), PALETTE[0], "o-", (8, -13), "left"),
    }
    figure = new_figure(6.0, 3.6)
    ax = tidy(figure.subplots())
    for name, (shares, colour, line, offset, side) in curves.items():
        share, low, high = (shares[column] for column in shares)
        ax.plot(share, line, color=colour, markersize=4, label=name)
        ax.fill_between(pooled.index, low, high, color=colour, alpha=0.18, linewidth=0)
        place = {"xytext": offset, "textcoords": "offset points", "ha": side}
        ax.annotate(f"{share[PAPERS_Q]:.1%}", (PAPERS_Q, share[PAPERS_Q]), color=colour, **place)
    ax.axvline(PAPERS_Q, color=GREY, linestyle=":", linewidth=1, zorder=1)
    ax.text(1.08 * PAPERS_Q, 0.04, f"the paper's Q = {PAPERS_Q}", color=INK)
    ax.set(xscale="log", xlabel="Q, the candidate routes tried for each user")
    ax.set_title("How often the paper's heuristic succeeds", loc="left")
    share_axis(ax, f"share of {pooled.instances.iloc[0]:,} solvable layouts")
    ax.set_ylim(bottom=0)
    plain_log_ticks(ax.xaxis)
    ax.set_xticks(pooled.index)
    ax.legend(loc="center right", frameon=False)
    return figure
