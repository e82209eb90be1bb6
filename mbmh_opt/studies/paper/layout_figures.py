"""The paper's pictures of one layout: in 3-D, as a graph, and with routes."""

from collections.abc import Sequence

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from mbmh_opt.graph.turns import build_arcs
from mbmh_opt.model.instance import Instance
from mbmh_opt.report.style import FAINT, GREY, INK, new_figure, plain, user_colour
from mbmh_opt.studies.common.answers import Shown, side_by_side
from mbmh_opt.studies.paper.layouts import BASE, BOUND, EXACT, HEURISTIC, PICTURED, Runs, Setting

PANEL_HALF_M = 0.45  # drawn larger than life


def layout_figures(instance: Instance, runs: Runs) -> dict[str, Figure]:
    figure = new_figure(11.0, 4.8)
    grid = figure.add_gridspec(1, 2, width_ratios=(1.05, 1), wspace=0.14)
    _draw_in_space(figure.add_subplot(grid[0], projection="3d", computed_zorder=False), instance)
    _draw_graph(figure.add_subplot(grid[1]), instance)

    def panel(method: str, name: str, setting: Setting) -> Shown:
        found = runs[method, setting].solution
        result = f"least gain {found.min_gain_db:.2f} dB" if found.routes else "no routes"
        return Shown(f"{name}: M0 = {setting[0]}, b0 = {setting[1]}", result, found.routes, {})

    heuristic = [panel(HEURISTIC, "Heuristic", setting) for setting in PICTURED]
    routes = _routes_figure(instance, [panel(BOUND, "No separation", BASE), *heuristic], 2)
    optima = _routes_figure(instance, [panel(EXACT, "Optimum", setting) for setting in PICTURED], 3)
    return {"layout": figure, "routes": routes, "routes-optimum": optima}


def _draw_in_space(ax: Axes3D, instance: Instance) -> None:
    layout = instance.layout
    points, irs = layout.positions, slice(1, layout.first_user)
    ax.add_collection3d(
        Line3DCollection([(one, one * (1, 1, 0)) for one in points], colors=GREY, ls=":", lw=0.6)
    )
    ax.add_collection3d(Line3DCollection(points[layout.pairs], colors=GREY, linewidths=0.7))
    along, up = np.cross(layout.normals[irs], (0, 0, PANEL_HALF_M)), np.array((0, 0, PANEL_HALF_M / 2))
    corners = np.stack([along + up, along - up, -along - up, up - along], axis=1) + points[irs, None]
    ax.add_collection3d(Poly3DCollection(corners, facecolors=FAINT, edgecolors=INK, linewidths=0.7))
    ax.quiver(*points[irs].T, *layout.normals[irs].T, color=INK, length=1.1, linewidth=0.9)
    ax.plot(*points[0], "^", color=INK, markersize=9)
    for number, point in enumerate(points[layout.first_user :]):
        ax.plot(*point, "o", color=user_colour(number))
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for name, point in zip(layout.ids, points, strict=True):
        ax.text(*(point + 2.6 * up), plain(name), fontsize=8, ha="center", zorder=9, path_effects=halo)
    ax.set(xlabel="x (m)", ylabel="y (m)", zlabel="z (m)", zlim=(0, 4), zticks=(0, 2, 4))
    ax.set_title("Surfaces, their facing, and LoS links", fontsize=10)
    ax.set_box_aspect((*np.ptp(points[:, :2], axis=0), 5), zoom=1.0)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=(1, 5, 10)))
        axis.labelpad = 10
    ax.grid(False)
    ax.view_init(elev=48, azim=-76)


def _draw_graph(ax: Axes, instance: Instance) -> None:
    layout, arcs, graph = instance.layout, build_arcs(instance), nx.DiGraph()
    graph.add_nodes_from(layout.ids)
    graph.add_edges_from((layout.ids[a], layout.ids[b]) for a, b in zip(arcs.tail, arcs.head, strict=True))
    places = dict(zip(layout.ids, layout.positions[:, :2], strict=True))
    colours = [INK, *[GREY] * layout.irs_count, *map(user_colour, range(layout.user_count))]
    nx.draw_networkx_nodes(graph, places, ax=ax, node_size=330, node_color="white", edgecolors=colours)
    nx.draw_networkx_edges(graph, places, ax=ax, node_size=330, edge_color=INK, width=0.8)
    nx.draw_networkx_labels(graph, places, {name: plain(name) for name in layout.ids}, ax=ax, font_size=7.5)
    ax.tick_params(left=True, bottom=True, labelleft=True, labelbottom=True)
    ax.set(xlabel="x (m)", ylabel="y (m)", aspect="equal", adjustable="datalim")
    ax.set_title("The graph G0: arcs lead away from the BS", fontsize=10)


def _routes_figure(instance: Instance, shown: Sequence[Shown], columns: int) -> Figure:
    figure = side_by_side(instance, shown, columns, 4.2 * columns, legend=True)
    keys = [
        Line2D([], [], color=user_colour(number), marker="o", label=plain(f"route of {user.id}"))
        for number, user in enumerate(instance.users)
    ]
    figure.legend(handles=keys, loc="lower center", ncols=len(keys), frameon=False)
    return figure
