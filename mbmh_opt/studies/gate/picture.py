"""A heuristic's answer beside the optimum."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import permutations

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.instance import Instance
from mbmh_opt.report.layout import draw_layout
from mbmh_opt.report.style import new_figure, save_figure

AnyRoutes = Mapping[str, Sequence[str]]
_CONFLICT_COLOUR = "#e0001b"


def plot_answers(
    instance: Instance, answers: Sequence[tuple[str, str, AnyRoutes]], favourites: AnyRoutes, path: PathLike
) -> None:
    """A panel for each (name, result, routes). Where one has no routes, the `favourites` show why."""
    figure = new_figure(5.0 * len(answers), 5.2)
    links = conflicts(instance, [routes or favourites for *_, routes in answers])
    flat, index = instance.layout.positions[:, :2], instance.layout.index
    marks = []
    for ax, (name, result, routes) in zip(figure.subplots(1, len(answers)), answers, strict=True):
        lines = [*textwrap.wrap(name, 55, max_lines=1), *textwrap.wrap(result, 55, max_lines=2)]
        draw_layout(ax, instance, routes, "\n".join(lines))
    for link in links:  # in the heuristic's panel only, or the optimum would seem to break the rule
        ends = flat[[index[end] for end in link]]
        marks += figure.axes[0].plot(
            *ends.T, ":o", color=_CONFLICT_COLOUR, lw=1.8, ms=9, mfc="none", zorder=5
        )
    if marks:
        label = "conflict: a line of sight between a route of one user and a route of another"
        figure.legend(marks[:1], [label], loc="outside lower center", frameon=False, handlelength=4)
    save_figure(figure, path)


def conflicts(instance: Instance, answers: Sequence[AnyRoutes]) -> list[tuple[str, str]]:
    """The LoS links between two users' routes, within one answer or from one answer to another."""
    chains = [
        (user, {*route, user} - {instance.bs.id}) for routes in answers for user, route in routes.items()
    ]
    rivals = [(one, other) for (user, one), (rival, other) in permutations(chains, 2) if user != rival]
    return [
        (start, end)
        for start, end in instance.los
        # Where both ends are on both routes, the conflict is a shared IRS, not this link.
        if any(start in one and end in other and not {start, end} <= one & other for one, other in rivals)
    ]
