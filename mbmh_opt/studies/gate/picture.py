"""A heuristic's answer beside the optimum, with the conflicts that explain it."""

from collections.abc import Sequence
from itertools import permutations

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.instance import Instance
from mbmh_opt.report.style import save_figure
from mbmh_opt.studies.common.answers import AnyRoutes, Shown, side_by_side

WIDTH_IN = 10.7
_CONFLICT_COLOUR = "#e0001b"


def plot_answers(instance: Instance, answers: Sequence[Shown], favourites: AnyRoutes, path: PathLike) -> None:
    """A panel for each. Where the first has no routes, the users' `favourites` show why."""
    one_slot = all(one.slots_used == 1 for one in answers)
    links = conflicts(instance, [one.routes or favourites for one in answers]) if one_slot else []
    figure = side_by_side(instance, answers, len(answers), WIDTH_IN, legend=bool(links))
    flat, index, marks = instance.layout.positions[:, :2], instance.layout.index, []
    for link in links:  # in the heuristic's panel only, or the optimum would seem to break the rule
        ends = flat[[index[end] for end in link]]
        marks += figure.axes[0].plot(
            *ends.T, ":o", color=_CONFLICT_COLOUR, lw=1.8, ms=6, mfc="none", zorder=5
        )
    if marks:
        label = "a line of sight between two users' routes, in the same panel or across the two"
        figure.legend(marks[:1], [label], loc="lower center", frameon=False, handlelength=4)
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
