"""The views of a layout from above: walls, LoS, surfaces with their facing, routes and marks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.model.layout import NodeArrays
from mbmh_opt.report.layout.backdrop import WALL_COLOUR, Backdrop, Box, box_around
from mbmh_opt.report.layout.labels import Label, draw_labels
from mbmh_opt.report.layout.subject import BUILD_COLOUR, MARK_COLOUR, Link, Subject
from mbmh_opt.report.style import GREY, INK, plain
from mbmh_opt.report.tables import counted

LOS_COLOUR = "#b9c4d0"
LOOKS: dict[str, dict[str, Any]] = {  # of each kind of mark, on a panel and in the key
    "build": {"color": INK, "marker": "o", "ms": 14, "mfc": BUILD_COLOUR, "mew": 0.8, "ls": ""},
    "other": {"color": GREY, "marker": "o", "ms": 4, "mec": "white", "ls": ""},
    "unserved": {"color": GREY, "marker": "o", "mfc": "white", "ls": ""},
    "blocked": {"color": MARK_COLOUR, "marker": "s", "ms": 12, "mfc": "none", "ls": ""},
    "sight": {"color": GREY, "lw": 0.9, "ls": ":"},
    "link": {"color": MARK_COLOUR, "lw": 1.6, "dashes": (2.5, 1.2)},
    "ring": {"color": MARK_COLOUR, "marker": "o", "ms": 15, "mfc": "none", "mew": 1.6, "ls": ""},
}
_MOST_LOS_DRAWN = 3000  # more lines than this are a grey wash
_HALO_PT, _LEAST_TYPE_PT = 2.9, 6
_MOST_LABELS, _MOST_LABELS_ON_A_MAP = 40, 20
_MOST_SURFACES_AVOIDED = 300  # by labels; among more there is no free place
_CLOSE_UP_SHARE = 0.4  # bottlenecks within this share of the view get a panel of their own
_MOST_SLOTS_BESIDE = 3  # the panel of all slots; more would leave it too small to plan by


@dataclass(frozen=True)
class Panel:
    box: Box
    users: Sequence[str]  # those that it is about; the others are grey dots
    marks: Sequence[Link] = ()
    title: str = ""

    @property
    def sides(self) -> Floats:
        return self.box[1] - self.box[0]


def panels_of(subject: Subject, whole: Box, slot: int | None) -> list[Panel]:
    """One for each slot, or for the given one; else the whole layout, and perhaps a close-up.

    The surfaces to build serve all slots, so a panel with every route then comes first, or stands alone.
    """
    layout, slots = subject.instance.layout, subject.by_slot()
    everyone, has_overview = layout.ids[layout.first_user :], subject.to_build and slot is None
    if has_overview and len(slots) > _MOST_SLOTS_BESIDE:
        return [Panel(whole, everyone, subject.marks)]
    if slot is not None or len(slots) > 1:
        panels = [Panel(whole, everyone, subject.marks, "all slots")] if has_overview else []
        unserved = [user for user in everyone if user not in subject.routes]
        for number in slots if slot is None else [int(slot)]:
            users, least = slots[number], subject.least(slots[number])
            title = f"slot {number}: {counted(len(users), 'user')}" + (f", least {least}" if least else "")
            panels.append(Panel(whole, [*users, *unserved], subject.conflicts.get(number, ()), title))
        return panels
    panels = [Panel(whole, subject.blocking_users or everyone, subject.marks)]
    if subject.bottlenecks:
        points = layout.positions[subject.nodes(end for link in subject.bottlenecks for end in link)]
        (low, high), sides = box_around(points, margin=0.2), whole[1] - whole[0]
        share = max(float(((high - low) / sides).max()), min(0.3, 4 / math.sqrt(len(layout.ids))))
        if share < _CLOSE_UP_SHARE and len(layout.ids) > 100:
            middle = (low + high) / 2
            close = middle - share * sides / 2, middle + share * sides / 2
            panels.append(replace(panels[0], box=close, title="the bottleneck, close up"))
    return panels


def shows_los(backdrop: Backdrop) -> bool:
    """On a map the buildings already say what sees what."""
    return backdrop.site is None and len(backdrop.instance.los) <= _MOST_LOS_DRAWN


def draw_panel(ax: Axes, subject: Subject, backdrop: Backdrop, panel: Panel, weight: float = 1) -> None:
    """A `weight` from 1 down to 0.5 suits a smaller panel: finer marks, and smaller and fewer names."""
    layout = subject.instance.layout
    flat, (low, high) = layout.positions[:, :2], panel.box
    if backdrop.roofs is not None:
        (left, bottom), (right, top) = backdrop.box
        ax.imshow(backdrop.roofs, extent=(left, right, bottom, top), origin="upper", zorder=0)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x (m)", ylabel="y (m)", aspect="equal")
    ax.grid(False)
    in_view = np.asarray(((low <= flat) & (flat <= high)).all(axis=1))
    surfaces = 1 + np.flatnonzero(in_view[1 : layout.first_user])
    shrink = min(1, 8.5 / np.sqrt(max(len(surfaces), 1)))  # many surfaces are drawn smaller, unless in use
    full_m = 0.02 * float(panel.sides.max())
    size_m = full_m * max(shrink, 0.45)

    wall_pt = (0.9 if backdrop.roofs is None else 0.35) * max(0.4, min(1, 2 * shrink))
    ax.add_collection(LineCollection(backdrop.outlines, colors=WALL_COLOUR, linewidths=wall_pt, zorder=2))
    if shows_los(backdrop):
        alpha = min(0.9, 14 / np.sqrt(len(layout.pairs) + 1))
        ax.add_collection(LineCollection(list(flat[layout.pairs]), colors=LOS_COLOUR, lw=0.5, alpha=alpha))
    bar_pt = min(1.2, 0.3 + 2 * shrink)
    bars = _draw_surfaces(ax, layout, surfaces, full_m * shrink, backdrop.irs_colour, bar_pt)
    lines = bars if len(surfaces) <= _MOST_SURFACES_AVOIDED else []
    if built := subject.nodes(subject.to_build):  # in every slot's panel, as all share them
        ax.plot(*flat[built].T, **LOOKS["build"], zorder=3.5)
        _draw_surfaces(ax, layout, built, size_m, INK, 1.6)
        spokes = [full_m * np.array([(-1, -rise), (1, rise)]) for rise in (-1, 0, 1)]
        lines += [flat[irs] + spoke for irs in built for spoke in spokes]
    lines += _draw_users(ax, subject, panel.users, size_m)
    lines += _draw_marks(ax, subject, panel.marks, size_m)
    ax.plot(*flat[0], "^", markersize=10, color=INK, markeredgecolor="white", zorder=7)
    if weight < 1:
        _refine(ax, weight)
    most = (_MOST_LABELS_ON_A_MAP if backdrop.site else _MOST_LABELS) * (2 * weight - 1)
    labels = _labels(subject, panel, surfaces, most, weight)
    draw_labels(ax, [label for label in labels if in_view[layout.index[label.name]]], lines)
    if panel.title:
        ax.set_title(plain(panel.title), fontsize=10)


def _refine(ax: Axes, weight: float) -> None:
    for line in ax.lines:
        line.set_linewidth(line.get_linewidth() * weight)
        line.set_markersize(line.get_markersize() * weight)
        line.set_markeredgewidth(line.get_markeredgewidth() * weight)
        if line.get_path_effects():
            line.set_path_effects([withStroke(linewidth=_HALO_PT * weight, foreground="white")])
    for lines in ax.collections:
        lines.set_linewidth(list(weight * np.array(lines.get_linewidth())))


def _draw_users(ax: Axes, subject: Subject, users: Sequence[str], size_m: float) -> list[Floats]:
    """With their routes. Returns the lines that labels should keep clear of."""
    layout = subject.instance.layout
    flat, lines = layout.positions[:, :2], []
    for user, colour in subject.colours().items():
        point = flat[layout.index[user]]
        if user not in users:
            ax.plot(*point, **LOOKS["other"], zorder=5)
            continue
        if user in subject.routes:
            nodes = subject.nodes(subject.chain(user))
            label, halo = route_label(subject, user), [withStroke(linewidth=_HALO_PT, foreground="white")]
            ax.plot(*flat[nodes].T, color=colour, linewidth=1.7, zorder=4, label=label, path_effects=halo)
            lines += _draw_surfaces(ax, layout, nodes[1:-1], size_m, colour, 2.4)
            lines += list(np.stack([flat[nodes[:-1]], flat[nodes[1:]]], axis=1))
        if user in subject.blocking_users:
            sight = [(point, flat[irs]) for irs in subject.nodes(sorted(subject.instance.neighbours[user]))]
            ax.add_collection(LineCollection(sight, colors=colour, linewidths=0.9, linestyles=":", zorder=3))
            ax.plot(*point, **LOOKS["blocked"], zorder=6)
        face = "white" if subject.routes and user not in subject.routes else colour
        ax.plot(*point, "o", markersize=7, color=colour, markerfacecolor=face, zorder=6)
    return lines


def route_label(subject: Subject, user: str) -> str:
    return plain(user[:20] + (f": {subject.least([user])}" if user in subject.gains_db else ""))


def _draw_marks(ax: Axes, subject: Subject, marks: Sequence[Link], size_m: float) -> list[Floats]:
    """A link is dashed, and an IRS on its own is ringed. Returns the lines."""
    layout, lines = subject.instance.layout, []
    for link in marks:
        nodes = subject.nodes(link)
        ends = layout.positions[nodes, :2]
        if link[0] == link[1]:
            ax.plot(*ends[0], **LOOKS["ring"], zorder=6)
        else:
            ax.plot(*ends.T, **LOOKS["link"], zorder=5)
            lines.append(ends)
        surfaces = [node for node in nodes if 0 < node < layout.first_user]
        lines += _draw_surfaces(ax, layout, surfaces, size_m, INK, 1.8)
    return lines


def _draw_surfaces(
    ax: Axes, layout: NodeArrays, nodes: Ints | list[int], size_m: float, colour: str, width: float
) -> list[Floats]:
    """Each IRS is a bar along its face, with a tick on the side that it faces. Returns the lines."""
    centre, normal = layout.positions[nodes, :2], size_m * layout.normals[nodes, :2]
    along = normal[:, ::-1] * (1, -1)
    drawn: list[Floats] = []
    for ends, scale in (((centre - along, centre + along), 1.0), ((centre, centre + 0.7 * normal), 0.5)):
        lines = list(np.stack(ends, axis=1))
        ax.add_collection(LineCollection(lines, colors=colour, linewidths=width * scale, zorder=2 + width))
        drawn += lines
    return drawn


def _labels(subject: Subject, panel: Panel, surfaces: Ints, most: float, weight: float) -> list[Label]:
    """In the order in which they choose their places. IRSs are named only while they are few."""
    layout, colours = subject.instance.layout, subject.colours()

    def label(name: str, colour: str, size_pt: float, clearance_pt: float) -> Label:
        point, size_pt = layout.positions[layout.index[name], :2], size_pt * weight**0.5
        return Label(name, point, colour, max(size_pt, _LEAST_TYPE_PT), clearance_pt * weight)

    labels = {layout.ids[0]: label(layout.ids[0], INK, 9, 7)}
    for user in panel.users:
        labels[user] = label(user, colours[user], 9, 9 if user in subject.blocking_users else 5.5)
    marked = dict.fromkeys(end for link in panel.marks for end in link if end not in labels)
    for name in marked if len(marked) <= _MOST_LABELS else ():
        labels[name] = label(name, MARK_COLOUR, 8, 9 if (name, name) in panel.marks else 5)
    used = dict.fromkeys(irs for user in panel.users for irs in subject.routes.get(user, ()))
    for names, colour in ((list(used), INK), ([layout.ids[irs] for irs in surfaces], GREY)):
        for name in names if len(names) <= most else ():
            labels.setdefault(name, label(name, colour, 6.5, 8 if name in subject.to_build else 4))
    return list(labels.values())
