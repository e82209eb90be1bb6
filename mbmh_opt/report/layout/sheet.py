"""A whole picture: its panels, with the title, the key and the credit around them."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mbmh_opt.report.layout.backdrop import WALL_COLOUR, Backdrop, Box, box_around
from mbmh_opt.report.layout.panel import LOS_COLOUR, Panel, draw_panel, route_label, shows_los
from mbmh_opt.report.layout.subject import MARK_COLOUR, Subject
from mbmh_opt.report.style import GREY, plain
from mbmh_opt.report.tables import counted

_MANY_IRS = 1000  # get a larger sheet
_CLOSE_UP_SHARE = 0.4  # bottlenecks within this share of the view get a panel of their own
# The sheet is laid out by hand, in inches: matplotlib's engines clip the labels of axes with a fixed aspect.
_LEFT_IN, _BOTTOM_IN, _LINE_IN, _KEY_ROW_IN = 0.8, 0.55, 0.19, 0.175


def _panels(subject: Subject, whole: Box, slot: int | None) -> list[Panel]:
    """One for each slot, or for the given one; else the whole layout, and perhaps a close-up."""
    layout = subject.instance.layout
    slots = subject.by_slot()
    unserved = [user.id for user in subject.instance.users if user.id not in subject.routes]
    if slot is not None or len(slots) > 1:
        return [
            Panel(whole, [*users, *unserved], subject.conflicts.get(number, ()), _slot_title(subject, number))
            for number, users in slots.items()
            if slot in (None, number)
        ]
    panels = [Panel(whole, subject.blocking_users or layout.ids[layout.first_user :], subject.marks)]
    if subject.bottlenecks:
        points = layout.positions[[layout.index[end] for link in subject.bottlenecks for end in link]]
        (low, high), sides = box_around(points, margin=0.2), whole[1] - whole[0]
        share = max(float(((high - low) / sides).max()), min(0.3, 4 / math.sqrt(len(layout.ids))))
        if share < _CLOSE_UP_SHARE and len(layout.ids) > 100:
            middle = (low + high) / 2
            close = middle - share * sides / 2, middle + share * sides / 2
            panels.append(replace(panels[0], box=close, title="the bottleneck, close up"))
    return panels


def _slot_title(subject: Subject, slot: int) -> str:
    users = subject.by_slot()[slot]
    gains = [subject.gains_db[user] for user in users if user in subject.gains_db]
    return f"slot {slot}: {counted(len(users), 'user')}" + (f", least {min(gains):.2f} dB" if gains else "")


def heading(subject: Subject, width: int = 70) -> str:
    lines = [textwrap.fill(line, width, max_lines=3) for line in (subject.instance.name, *subject.findings)]
    return "\n".join(lines)


def _grid(panels: Sequence[Panel]) -> tuple[int, int]:
    """Rows and columns that fill a sheet a little wider than high."""
    count, aspect = len(panels), panels[0].sides[0] / panels[0].sides[1]

    def misfit(columns: int) -> float:
        rows = math.ceil(count / columns)
        return abs(math.log(columns * aspect / rows / 1.5)) + 2 * (1 - count / (rows * columns))

    columns = min(range(1, count + 1), key=misfit)
    return math.ceil(count / columns), columns


def fill_figure(
    figure: Figure, subject: Subject, backdrop: Backdrop, title: str | None = None, slot: int | None = None
) -> Axes:
    """Size an empty figure and draw on it. Returns the first panel's axes."""
    panels = _panels(subject, backdrop.box, slot)
    sides, (rows, columns) = panels[0].sides, _grid(panels)
    longer = 6.2 if len(panels) == 1 else 4.4 if len(panels) <= 6 else 3.4
    crowded = len(subject.instance.irs) >= _MANY_IRS and backdrop.window is None
    width, height = sides / sides.max() * longer * (1.3 if crowded else 1)
    across, down = (0.15 if _same_view(panels) else _LEFT_IN), 0.35
    wide, high = columns * (width + across) - across, rows * (height + down) - down
    room = max(wide, 4.0)
    title = heading(subject, int(12.5 * room)) if title is None else title
    if len(panels) == 1:
        title = "\n".join(filter(None, [title, panels[0].title]))
    top = 0.15 + _LINE_IN * len(title.splitlines()) + (0.3 if len(panels) > 1 else 0)
    keys = _keys(subject, backdrop, panels)
    key_columns = math.ceil(len(keys) * _KEY_ROW_IN / max(high + _BOTTOM_IN, 3.5))
    key_wide = key_columns * (0.6 + 0.068 * max(len(str(key.get_label())) for key in keys))
    key_high = 0.2 + _KEY_ROW_IN * math.ceil(len(keys) / key_columns)
    size = np.array([_LEFT_IN + room + key_wide + 0.15, top + max(high + _BOTTOM_IN, key_high)])

    figure.set_layout_engine("none")
    figure.set_size_inches(*size)
    left, ceiling = _LEFT_IN + (room - wide) / 2, size[1] - top
    axes = []
    for row, column in (divmod(place, columns) for place in range(len(panels))):
        corner = left + column * (width + across), ceiling - height - row * (height + down)
        axes.append(figure.add_axes((*(corner / size), width / size[0], height / size[1])))
    _draw_panels(axes, columns, subject, backdrop, panels)
    if len(panels) > 1:
        figure.suptitle(plain(title), x=(left + wide / 2) / size[0], y=1 - 0.1 / size[1], fontsize=11)
    else:
        axes[0].set_title(plain(title), fontsize=10)
    corner = (_LEFT_IN + room + 0.05) / size[0], (ceiling + 0.1) / size[1]
    figure.legend(
        handles=keys, loc="upper left", bbox_to_anchor=corner, frameon=False, fontsize=8, ncols=key_columns
    )
    return axes[0]


def _same_view(panels: Sequence[Panel]) -> bool:
    return all(np.array_equal(panel.box, panels[0].box) for panel in panels)


def fill_axes(ax: Axes, subject: Subject, backdrop: Backdrop, title: str, slot: int | None = None) -> None:
    """Draw on the caller's axes. Several panels share its area, and have no room for scales."""
    panels = _panels(subject, backdrop.box, slot)
    if len(panels) == 1:
        _draw_panels([ax], 1, subject, backdrop, panels)
        title = "\n".join(filter(None, [title, panels[0].title]))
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
    if title:
        ax.set_title(plain(title), fontsize=10)


def _draw_panels(
    axes: Sequence[Axes], columns: int, subject: Subject, backdrop: Backdrop, panels: Sequence[Panel]
) -> None:
    for ax, panel in zip(axes, panels, strict=True):
        draw_panel(ax, subject, backdrop, panel)
    if _same_view(panels):  # then the outer scales serve all
        for place, ax in enumerate(axes):
            if place % columns:
                ax.set(ylabel="", yticklabels=[])
            if place + columns < len(axes):
                ax.set(xlabel="", xticklabels=[])
    if backdrop.credit:
        text = plain(textwrap.fill(textwrap.shorten(backdrop.credit, 200), 90 if len(axes) == 1 else 55))
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
        last = axes[-1]
        last.text(
            0.99, 0.01, text, transform=last.transAxes, ha="right", va="bottom", size=6, bbox=box, zorder=9
        )


def _keys(subject: Subject, backdrop: Backdrop, panels: Sequence[Panel]) -> list[Line2D]:
    def key(label: str, colour: str, **look: Any) -> Line2D:
        return Line2D([], [], color=colour, label=label, **look)

    keys = [key("IRS, and its front", backdrop.irs_colour, marker=2, linewidth=1.4)]
    if shows_los(backdrop):
        keys.append(key("line of sight", LOS_COLOUR, linewidth=0.8))
    if backdrop.outlines:
        keys.append(key("wall", WALL_COLOUR, linewidth=0.8))
    if subject.blocking_users:
        label = "cannot be served" + (" together" if len(subject.blocking_users) > 1 else "")
        keys.append(key(label, MARK_COLOUR, marker="s", markersize=9, mfc="none", ls=""))
        keys.append(key("what such a user sees", GREY, linestyle=":", linewidth=0.9))
    if any(len(panel.users) < len(subject.instance.users) for panel in panels):
        keys.append(key("user of another slot" if subject.routes else "other user", GREY, marker=".", ls=""))
    if 0 < len(subject.routes) < len(subject.instance.users):
        keys.append(key("user not served", GREY, marker="o", mfc="white", ls=""))
    marks = [link for panel in panels for link in panel.marks]
    meaning = ("bottleneck link", "bottleneck IRS") if subject.bottlenecks else ("conflict", "shared IRS")
    if any(one != other for one, other in marks):
        keys.append(key(meaning[0], MARK_COLOUR, dashes=(2.5, 1.2)))
    if any(one == other for one, other in marks):
        keys.append(key(meaning[1], MARK_COLOUR, marker="o", markersize=9, mfc="none", ls=""))
    colours, shown = subject.colours(), {user for panel in panels for user in panel.users}
    for slot, users in subject.by_slot().items():
        if shown.issuperset(users):
            keys += [key(f"slot {slot}", "none")] if len(panels) > 1 else []
            keys += [key(route_label(subject, user), colours[user], marker="o") for user in users]
    return keys
