"""A layout from above: walls, LoS, surfaces with their facing, and routes."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Solution
from mbmh_opt.report.labels import Label, draw_labels
from mbmh_opt.report.style import GREY, INK, figure_format, new_figure, plain, save_figure, user_colour
from mbmh_opt.report.tables import counted

_MOST_LOS_DRAWN = 3000  # more lines than this are a grey wash
_MOST_LABELS = 40
_MOST_PANELS_AVOIDED = 300  # by labels; among more there is no free place
_LOS_COLOUR = "#b9c4d0"
_WALL_COLOUR = "#4d4238"


def draw_layout(
    ax: Axes, instance: Instance, routes: Mapping[str, Sequence[str]] | None = None, title: str | None = None
) -> None:
    """Draw on `ax`. The title is shown as plain text."""
    layout, routes = instance.layout, routes or {}
    flat = layout.positions[:, :2]
    low, high = _view(instance)
    panel_m = float((high - low).max()) * min(0.02, 0.17 / np.sqrt(max(layout.irs_count, 1)))
    walls = [wall for wall in instance.walls if len(wall) > 1]
    ax.add_collection(LineCollection(walls, colors=_WALL_COLOUR, linewidths=0.7, zorder=2))
    if len(layout.pairs) <= _MOST_LOS_DRAWN:
        alpha = min(0.9, 14 / np.sqrt(len(layout.pairs) + 1))
        ax.add_collection(LineCollection(list(flat[layout.pairs]), colors=_LOS_COLOUR, lw=0.5, alpha=alpha))
    panels = _draw_panels(ax, instance, np.arange(1, layout.first_user), panel_m, GREY, 1.2)
    lines = panels if layout.irs_count <= _MOST_PANELS_AVOIDED else []
    labels = [Label(instance.bs.id, flat[0], INK, 9, 7)]

    used: list[str] = []
    for number, user in enumerate(instance.users):
        colour = user_colour(number)
        if route := [name for name in routes.get(user.id, ()) if name in layout.index]:
            nodes = np.array([layout.index[name] for name in route])
            chain = flat[[0, *nodes, layout.index[user.id]]]
            ax.plot(*chain.T, color=colour, linewidth=1.7, zorder=4)
            lines += _draw_panels(ax, instance, nodes, panel_m, colour, 2.4)
            lines += list(np.stack([chain[:-1], chain[1:]], axis=1))
            used += route
        face = colour if route or not routes else "white"
        ax.plot(*user.position[:2], "o", markersize=7, color=colour, markerfacecolor=face, zorder=6)
        labels.append(Label(user.id, flat[layout.index[user.id]], colour, 9, 5.5))
    ax.plot(*flat[0], "^", markersize=10, color=INK, markeredgecolor="white", zorder=7)
    named = [irs.id for irs in instance.irs] if layout.irs_count <= _MOST_LABELS else used
    named = sorted(dict.fromkeys(named), key=lambda name: name not in used)  # the used ones choose first
    for name in named if len(named) <= _MOST_LABELS else ():
        labels.append(Label(name, flat[layout.index[name]], INK if name in used else GREY, 6.5, 4))

    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x (m)", ylabel="y (m)", aspect="equal")
    ax.grid(False)
    draw_labels(ax, labels, lines)
    if title:
        ax.set_title(plain(title), fontsize=10)
    if instance.walls and (credit := (instance.source or "").partition("  # ")[2]):
        text = plain(textwrap.fill(textwrap.shorten(credit, 200), 90))
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
        ax.text(0.99, 0.01, text, transform=ax.transAxes, ha="right", va="bottom", size=6, bbox=box, zorder=9)


def _view(instance: Instance) -> tuple[Floats, Floats]:
    flat = instance.layout.positions[:, :2]
    low, high = flat.min(axis=0), flat.max(axis=0)
    extent = max(float((high - low).max()), 1.0)
    margin = np.maximum(0.07 * extent, (0.3 * extent - (high - low)) / 2)
    return low - margin, high + margin


def _draw_panels(
    ax: Axes, instance: Instance, nodes: Ints, size_m: float, colour: str, width: float
) -> list[Floats]:
    """Each IRS is a bar along its panel, with a tick on the side that it faces. Returns the lines."""
    centre, normal = instance.layout.positions[nodes, :2], size_m * instance.layout.normals[nodes, :2]
    along = normal[:, ::-1] * (1, -1)
    drawn: list[Floats] = []
    for ends, scale in (((centre - along, centre + along), 1.0), ((centre, centre + 0.7 * normal), 0.5)):
        lines = list(np.stack(ends, axis=1))
        ax.add_collection(LineCollection(lines, colors=colour, linewidths=width * scale, zorder=2 + width))
        drawn += lines
    return drawn


def plot_solution(instance: Instance, solution: Solution | None, path: PathLike) -> None:
    """Write a PNG, SVG or PDF of the layout, with the solution's routes and gains if there is one."""
    figure_format(path)
    low, high = _view(instance)
    width, height = 6.2 * (high - low) / (high - low).max()
    figure = new_figure(max(width, 4) + 2.6, max(height + 1.1, 1.2 + 0.2 * min(len(instance.users), 32)))
    figure.set_layout_engine("compressed")
    title = textwrap.fill(instance.name, 60)
    if solution is not None:
        gain = "" if solution.min_gain_db is None else f", least gain {solution.min_gain_db:.2f} dB"
        title += f"\n{solution.method}: {solution.status.replace('_', ' ')}{gain}"
        if solution.rules.admit:
            title += f"\n{len(solution.routes):,} of {counted(len(instance.users), 'user')} served"
    ax = figure.add_subplot()
    draw_layout(ax, instance, solution.routes if solution else None, title)

    keys = [Line2D([], [], color=GREY, marker=2, linewidth=1.4, label="IRS, and its front")]
    if len(instance.los) <= _MOST_LOS_DRAWN:
        keys.append(Line2D([], [], color=_LOS_COLOUR, linewidth=0.8, label="line of sight"))
    if instance.walls:
        keys.append(Line2D([], [], color=_WALL_COLOUR, linewidth=0.8, label="wall"))
    for number, user in enumerate(instance.users):
        if solution and user.id in solution.gains_db:
            label = plain(f"{user.id[:20]}: {solution.gains_db[user.id]:.2f} dB")
            keys.append(Line2D([], [], color=user_colour(number), marker="o", label=label))
    if solution and 0 < len(solution.routes) < len(instance.users):
        keys.append(Line2D([], [], color=GREY, marker="o", mfc="white", ls="", label="user not served"))
    figure.legend(
        handles=keys, loc="outside right center", frameon=False, fontsize=8, ncols=1 + len(keys) // 36
    )
    save_figure(figure, path)
