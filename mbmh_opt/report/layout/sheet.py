"""A whole picture: its panels, with the title, the key and the credit around them."""

import math
import sys
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mbmh_opt.report.fonts import fit_fonts
from mbmh_opt.report.layout.backdrop import Backdrop
from mbmh_opt.report.layout.key import entries, key_below, key_beside
from mbmh_opt.report.layout.panel import Panel, draw_panel, route_label
from mbmh_opt.report.layout.subject import Subject
from mbmh_opt.report.layout.views import panels_of
from mbmh_opt.report.style import plain

_MANY_IRS = 1000  # get a larger sheet
_SMALL_IN = 6  # a narrower picture shows only the part with the routes
_LEAST_PANEL_IN = 1.3
_FULL_WEIGHT_IN = 4.6  # in print, a smaller panel gets finer lines
_FULL_TITLE_IN = 1.8  # and a narrower one only its slot's number


class Spacing(NamedTuple):
    """The sheet is laid out by hand: matplotlib's engines clip the labels of axes with a fixed aspect."""

    left_in: float
    bottom_in: float
    down_in: float  # between rows of panels, for their titles
    title_pt: float


_SCREEN, _PRINT = Spacing(0.8, 0.55, 0.35, 10), Spacing(0.56, 0.36, 0.22, 8)


def _title(subject: Subject, panels: Sequence[Panel], given: str | None, letters: int) -> str:
    """In lines of so many letters. A lone panel's own title comes last."""
    lines = [subject.instance.name, *subject.findings] if given is None else given.splitlines()
    lines = [textwrap.fill(line, letters, max_lines=None if given else 4) for line in lines]
    return plain("\n".join([*lines, panels[0].title] if len(panels) == 1 and panels[0].title else lines))


def _grid(panels: Sequence[Panel], width_in: float = math.inf) -> tuple[int, int]:
    """Rows and columns that fill a sheet a little wider than high, if it can be that wide."""
    count, aspect = len(panels), panels[0].sides[0] / panels[0].sides[1]

    def misfit(columns: int) -> float:
        rows = math.ceil(count / columns)
        return abs(math.log(columns * aspect / rows / 1.5)) + 2 * (1 - count / (rows * columns))

    columns = min(range(1, int(np.clip(width_in / _LEAST_PANEL_IN, 1, count)) + 1), key=misfit)
    return math.ceil(count / columns), columns


def fill_figure(
    figure: Figure,
    subject: Subject,
    backdrop: Backdrop,
    title: str | None = None,
    slot: int | None = None,
    width_in: float | None = None,
) -> Axes:
    """Size an empty figure and draw on it. Returns the first panel's axes.

    A picture of a given width is for print: its type is small, and its key goes below.
    """
    backdrop = backdrop.around(subject.routes, small=width_in is not None and width_in < _SMALL_IN)
    panels = panels_of(subject, backdrop.box, slot)
    sides, several = panels[0].sides, len(panels) > 1
    keys = entries(subject, backdrop, panels, headed=several and width_in is None)
    left, bottom, down, title_pt = _SCREEN if width_in is None else _PRINT
    across = 0.15 if _same_view(panels) else left
    if width_in is None:
        rows, columns = _grid(panels)
        longer = 6.2 if not several else 4.4 if len(panels) <= 6 else 3.4
        crowded = len(subject.instance.irs) >= _MANY_IRS and backdrop.window is None
        width, height = sides / sides.max() * longer * (1.3 if crowded else 1)
        room = max(columns * (width + across) - across, 4.0)
        key = key_beside(figure, keys, max(rows * (height + down) - down + bottom, 3.5))
    else:
        rows, columns = _grid(panels, room := width_in - left - 0.14)
        width, height = sides * min(((room + across) / columns - across) / sides[0], 1.3 * room / sides[1])
        key = key_below(figure, keys, width_in - 0.05, backdrop.credit_within(width_in))
    wide, high = columns * (width + across) - across, rows * (height + down) - down
    key_wide, key_high = np.divide(key.get_window_extent().size, figure.dpi)

    title, title_high = _fitted_title(figure, subject, panels, title, room + 0.2, title_pt)
    top = 0.1 + title_high + (down if several else 0.08 if title else 0)
    if width_in is None:
        size = np.array([left + room + key_wide + 0.25, top + max(high + bottom, key_high + 0.1)])
        key.set_bbox_to_anchor(((left + room + 0.05) / size[0], 1 - (top - 0.1) / size[1]))
    else:
        size = np.array([width_in, top + high + bottom + key_high + 0.05])
    figure.set_layout_engine("none")
    figure.set_size_inches(*size)

    left, axes = left + (room - wide) / 2, []
    for row, column in (divmod(place, columns) for place in range(len(panels))):
        corner = left + column * (width + across), size[1] - top - height - row * (height + down)
        axes.append(figure.add_axes((*(corner / size), width / size[0], height / size[1])))
    weight = 1 if width_in is None else float(np.clip(max(width, height) / _FULL_WEIGHT_IN, 0.5, 1))
    _draw_panels(axes, columns, subject, backdrop, panels, weight)
    if width_in is None:
        _draw_credit(axes[-1], backdrop)
    else:
        _set_for_print(axes, width)
    if several:
        figure.suptitle(title, x=(left + wide / 2) / size[0], y=1 - 0.08 / size[1], fontsize=title_pt)
    else:
        axes[0].set_title(title, fontsize=title_pt, pad=6)
    fit_fonts(figure)
    return axes[0]


def _fitted_title(
    figure: Figure,
    subject: Subject,
    panels: Sequence[Panel],
    given: str | None,
    width_in: float,
    size_pt: float,
) -> tuple[str, float]:
    """In the longest lines that keep to the width, and its height in inches."""
    probe = figure.text(0, 0, "", fontsize=size_pt)
    for letters in range(int(150 * width_in / size_pt), 0, -2):
        probe.set_text(_title(subject, panels, given, letters))
        fit_fonts(probe)
        wide, high = np.divide(probe.get_window_extent().size, figure.dpi)
        if wide <= width_in or letters < 16:
            break
    probe.remove()
    return probe.get_text(), high


def _set_for_print(axes: Sequence[Axes], panel_in: float) -> None:
    for ax in axes:
        ax.tick_params(labelsize=7, length=2.5, width=0.6, pad=2)
        ax.spines[:].set_linewidth(0.6)
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set_fontsize(8)
            axis.offsetText.set_fontsize(7)
            axis.labelpad = 1.5
        title = ax.get_title() if panel_in >= _FULL_TITLE_IN else ax.get_title().partition(":")[0]
        ax.set_title(title, fontsize=7, pad=3)


def _same_view(panels: Sequence[Panel]) -> bool:
    return all(np.array_equal(panel.box, panels[0].box) for panel in panels)


def fill_axes(
    ax: Axes, subject: Subject, backdrop: Backdrop, title: str | None, slot: int | None = None
) -> None:
    """Draw on the caller's axes. Several panels share its area, and have no room for scales."""
    panels = panels_of(subject, backdrop.box, slot)
    title = _title(subject, panels, title, 55 if title is None else sys.maxsize)
    if len(panels) == 1:
        _draw_panels(axes := [ax], 1, subject, backdrop, panels)
    else:
        sides, (rows, columns) = panels[0].sides, _grid(panels)
        ax.set_box_aspect(rows * sides[1] / 0.86 / (columns * sides[0] / 0.97))
        cells = [divmod(place, columns) for place in range(len(panels))]
        axes = [
            ax.inset_axes((column / columns, 1 - (row + 1) / rows, 0.97 / columns, 0.86 / rows))
            for row, column in cells
        ]
        _draw_panels(axes, columns, subject, backdrop, panels)
        for inset in axes:
            inset.set(xticks=[], yticks=[], xlabel="", ylabel="")
            inset.title.set_fontsize(7)
        for user in subject.routes:  # for ax.legend()
            ax.plot([], [], color=subject.colours()[user], label=route_label(subject, user))
        ax.set_axis_off()
    _draw_credit(axes[-1], backdrop)
    if title:
        ax.set_title(title, fontsize=10)
    fit_fonts(ax)


def _draw_panels(
    axes: Sequence[Axes],
    columns: int,
    subject: Subject,
    backdrop: Backdrop,
    panels: Sequence[Panel],
    weight: float = 1,
) -> None:
    for ax, panel in zip(axes, panels, strict=True):
        draw_panel(ax, subject, backdrop, panel, weight)
    if _same_view(panels):  # then the outer scales serve all
        for place, ax in enumerate(axes):
            if place % columns:
                ax.set(ylabel="", yticklabels=[])
            if place + columns < len(axes):
                ax.set(xlabel="", xticklabels=[])


def _draw_credit(ax: Axes, backdrop: Backdrop) -> None:
    if text := backdrop.credit_within(ax.bbox.width / ax.figure.dpi):
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
        ax.text(0.99, 0.01, text, transform=ax.transAxes, ha="right", va="bottom", size=6, bbox=box, zorder=9)
