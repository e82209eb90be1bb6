"""A whole picture: its panels, with the title, the key and the credit around them.

It is laid out by hand: matplotlib's engines clip the labels of axes with a fixed aspect.
"""

import math
import sys
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from mbmh_opt.report.fonts import fit_fonts
from mbmh_opt.report.layout.backdrop import WALL_COLOUR, Backdrop
from mbmh_opt.report.layout.panel import LOOKS, LOS_COLOUR, draw_panel, panels_of, route_label, shows_los
from mbmh_opt.report.layout.subject import Subject
from mbmh_opt.report.style import plain

_MANY_IRS = 1000  # get a larger sheet
_LEAST_PANEL_IN = 1.3
_FULL_WEIGHT_IN = 4.6  # in print, a smaller panel gets finer lines
_FULL_TITLE_IN = 1.8  # and a narrower one only its slot's number
_KEY_ROW_IN = 0.175
_MOST_KEY_COLUMNS = 6
_KEY_BELOW: dict[str, Any] = {
    **{"frameon": False, "fontsize": 7, "title_fontsize": 6, "markerscale": 0.75, "handlelength": 1.5},
    **{"borderpad": 0.2, "borderaxespad": 0.2, "columnspacing": 1.2, "labelspacing": 0.35},
}


class Drawing:
    def __init__(
        self, subject: Subject, backdrop: Backdrop, title: str | None, slot: int | None = None
    ) -> None:
        self.subject, self.backdrop, self.title = subject, backdrop, title
        self.panels = panels = panels_of(subject, backdrop.box, slot)
        self.sides, self.several = panels[0].sides, len(panels) > 1
        self.same_view = all(np.array_equal(panel.box, panels[0].box) for panel in panels)

    def fill_figure(self, figure: Figure, width_in: float | None) -> Axes:
        """Size an empty figure and draw on it. Returns the first panel's axes.

        A picture of a given width is for print: its type is small, and its key goes below.
        """
        backdrop, sides, count, several = self.backdrop, self.sides, len(self.panels), self.several
        keys = self._keys(headed=several and width_in is None)
        # In inches: the margins, and the gaps between rows of panels and between columns.
        left, bottom, down = (0.8, 0.55, 0.35) if width_in is None else (0.56, 0.36, 0.22)
        across, title_pt = 0.15 if self.same_view else left, 10 if width_in is None else 8
        if width_in is None:
            rows, columns = self._grid()
            longer = 6.2 if not several else 4.4 if count <= 6 else 3.4
            crowded = len(backdrop.instance.irs) >= _MANY_IRS and backdrop.window is None
            width, height = sides / sides.max() * longer * (1.3 if crowded else 1)
            room = max(columns * (width + across) - across, 4.0)
            needed = math.ceil(len(keys) * _KEY_ROW_IN / max(rows * (height + down) - down + bottom, 3.5))
            key = figure.legend(handles=keys, loc="upper left", frameon=False, fontsize=8, ncols=needed)
        else:
            rows, columns = self._grid(room := width_in - left - 0.14)
            widest = (room + across) / columns - across
            width, height = sides * min(widest / sides[0], 1.3 * room / sides[1])
            key = _key_below(figure, keys, width_in - 0.05, backdrop.credit_within(width_in))
        wide, high = columns * (width + across) - across, rows * (height + down) - down
        key_wide, key_high = _size_in(key)

        title, title_high = self._fitted_title(figure, room + 0.2, title_pt)
        top = 0.1 + title_high + (down if several else 0.08 if title else 0)
        if width_in is None:
            size = np.array([left + room + key_wide + 0.25, top + max(high + bottom, key_high + 0.1)])
            key.set_bbox_to_anchor(((left + room + 0.05) / size[0], 1 - (top - 0.1) / size[1]))
        else:
            size = np.array([width_in, top + high + bottom + key_high + 0.05])
        figure.set_layout_engine("none")
        figure.set_size_inches(*size)

        left, axes = left + (room - wide) / 2, []
        for row, column in (divmod(place, columns) for place in range(count)):
            corner = left + column * (width + across), size[1] - top - height - row * (height + down)
            axes.append(figure.add_axes((*(corner / size), width / size[0], height / size[1])))
        weight = 1 if width_in is None else float(np.clip(max(width, height) / _FULL_WEIGHT_IN, 0.5, 1))
        self._draw_panels(axes, columns, weight)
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

    def fill_axes(self, ax: Axes) -> None:
        """Draw on the caller's axes. Several panels share its area, and have no room for scales."""
        if not self.several:
            self._draw_panels(axes := [ax], 1)
        else:
            sides, (rows, columns) = self.sides, self._grid()
            ax.set_box_aspect(rows * sides[1] / 0.86 / (columns * sides[0] / 0.97))
            cells = [divmod(place, columns) for place in range(len(self.panels))]
            axes = [
                ax.inset_axes((column / columns, 1 - (row + 1) / rows, 0.97 / columns, 0.86 / rows))
                for row, column in cells
            ]
            self._draw_panels(axes, columns)
            for inset in axes:
                inset.set(xticks=[], yticks=[], xlabel="", ylabel="")
                inset.title.set_fontsize(7)
            for user in self.subject.routes:  # for ax.legend()
                ax.plot([], [], color=self.subject.colours()[user], label=route_label(self.subject, user))
            ax.set_axis_off()
        _draw_credit(axes[-1], self.backdrop)
        if title := self._title(55 if self.title is None else sys.maxsize):
            ax.set_title(title, fontsize=10)
        fit_fonts(ax)

    def _grid(self, width_in: float = math.inf) -> tuple[int, int]:
        """Rows and columns that fill a sheet a little wider than high, if it can be that wide."""
        count, aspect = len(self.panels), self.sides[0] / self.sides[1]

        def misfit(columns: int) -> float:
            rows = math.ceil(count / columns)
            return abs(math.log(columns * aspect / rows / 1.5)) + 2 * (1 - count / (rows * columns))

        columns = min(range(1, int(np.clip(width_in / _LEAST_PANEL_IN, 1, count)) + 1), key=misfit)
        return math.ceil(count / columns), columns

    def _draw_panels(self, axes: Sequence[Axes], columns: int, weight: float = 1) -> None:
        for place, (ax, panel) in enumerate(zip(axes, self.panels, strict=True)):
            draw_panel(ax, self.subject, self.backdrop, panel, weight)
            if self.same_view and place % columns:  # the outer scales serve all
                ax.set(ylabel="", yticklabels=[])
            if self.same_view and place + columns < len(axes):
                ax.set(xlabel="", xticklabels=[])

    def _title(self, letters: int) -> str:
        """In lines of so many letters. A lone panel's own title comes last."""
        subject, given, own = self.subject, self.title, self.panels[0].title
        lines = [subject.instance.name, *subject.findings] if given is None else given.splitlines()
        lines = [textwrap.fill(line, letters, max_lines=None if given else 4) for line in lines]
        return plain("\n".join([*lines, own] if own and not self.several else lines))

    def _fitted_title(self, figure: Figure, width_in: float, size_pt: float) -> tuple[str, float]:
        """In the longest lines that keep to the width, and its height in inches."""
        probe = figure.text(0, 0, "", fontsize=size_pt)
        for letters in range(int(150 * width_in / size_pt), 0, -2):
            probe.set_text(self._title(letters))
            wide, high = _size_in(probe)
            if wide <= width_in or letters < 16:
                break
        probe.remove()
        return probe.get_text(), high

    def _keys(self, headed: bool) -> list[Line2D]:
        """The marks, then the users. If `headed`, each slot's users stand under its number."""
        subject, backdrop, panels = self.subject, self.backdrop, self.panels

        def entry(label: str, **look: Any) -> Line2D:
            return Line2D([], [], label=label, **look)

        idle = "candidate, not built" if subject.to_build else "IRS, and its front"
        keys = [entry(idle, color=backdrop.irs_colour, marker=2, linewidth=1.4)]
        if shows_los(backdrop):
            keys.append(entry("line of sight", color=LOS_COLOUR, linewidth=0.8))
        if backdrop.outlines:
            keys.append(entry("wall", color=WALL_COLOUR, linewidth=0.8))
        meanings = subject.meanings([link for panel in panels for link in panel.marks])
        if any(len(panel.users) < len(subject.instance.users) for panel in panels):
            meanings["other"] = "user of another slot" if subject.routes else "other user"
        keys += [entry(meaning, **LOOKS[mark]) for mark, meaning in meanings.items()]
        colours, shown = subject.colours(), {user for panel in panels for user in panel.users}
        for slot, users in subject.by_slot().items():
            if shown.issuperset(users):
                keys += [entry(f"slot {slot}", color="none")] if headed else []
                keys += [entry(route_label(subject, user), color=colours[user], marker="o") for user in users]
        for key in keys:
            key.set_markersize(min(key.get_markersize(), 9))
        return keys


def _key_below(figure: Figure, keys: Sequence[Line2D], width_in: float, credit: str) -> Legend:
    """In as many columns as keep to this width, under the map's credit."""
    for columns in range(_MOST_KEY_COLUMNS, 0, -1):
        figure.legends.clear()
        key = figure.legend(handles=keys, loc="lower center", ncols=columns, title=credit, **_KEY_BELOW)
        if _size_in(key)[0] <= width_in:
            break
    return key


def _size_in(artist: Any) -> Any:
    fit_fonts(artist)
    return np.divide(artist.get_window_extent().size, artist.figure.dpi)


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


def _draw_credit(ax: Axes, backdrop: Backdrop) -> None:
    if text := backdrop.credit_within(ax.bbox.width / ax.figure.dpi):
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
        ax.text(0.99, 0.01, text, transform=ax.transAxes, ha="right", va="bottom", size=6, bbox=box, zorder=9)
