"""What the studies' charts have in common."""

import textwrap

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator, PercentFormatter

from mbmh_opt.report.statistics import quantile, size_classes
from mbmh_opt.report.style import plain


def short(name: object, width: int = 40) -> str:
    """A user's name for a legend: plain text, wrapped, and cut in the middle if it is very long."""
    text = str(name)
    return plain(
        textwrap.fill(text if len(text) <= 2 * width else f"{text[:width]}…{text[1 - width :]}", width)
    )


def share_axis(ax: Axes, label: str) -> None:
    ax.set(ylim=(-0.02, 1.02), ylabel=label)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def plain_log_ticks(axis: Axis) -> None:
    """0.01, 1, 100 in place of powers of ten, with 2 and 5 between where there is room. Call it last."""
    low, high = axis.get_view_interval()
    steps = (1,) if high / low > 300 else (1, 2, 5) if high / low > 4 else range(1, 10)
    axis.set_major_locator(LogLocator(subs=tuple(steps)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def time_by_size(ax: Axes, irs: pd.Series, seconds: pd.Series, label: str, colour: str, **style: str) -> None:
    """The median time in each class of size, with a band from the first to the third quartile."""
    groups = pd.DataFrame({"irs": irs, "seconds": seconds.clip(lower=1e-5)}).groupby(
        size_classes(irs), observed=True
    )
    sizes = groups["irs"].median()
    low, middle, high = (groups["seconds"].agg(quantile, level) for level in (0.25, 0.5, 0.75))
    ax.set(xscale="log", yscale="log", xlabel="number of IRSs", ylabel="time (s)")
    # A margin of its own, or a single point would leave a logarithmic axis with no extent.
    ax.update_datalim([(sizes.min() / 1.05, low.min() / 1.1), (sizes.max() * 1.05, high.max() * 1.1)])
    ax.plot(sizes, middle, color=colour, label=label, markersize=4.5, **{"marker": "o", **style})  # type: ignore[arg-type]
    if len(sizes) > 1:
        ax.fill_between(sizes, low, high, color=colour, alpha=0.08, linewidth=0)
    else:
        ax.vlines(sizes, low, high, color=colour, alpha=0.4)
    ax.set_xticks(sizes, list(sizes.index), fontsize=9)
    ax.xaxis.set_minor_locator(NullLocator())
