"""A heuristic's answer beside the optimum."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.instance import Instance
from mbmh_opt.report.style import new_figure, save_figure
from mbmh_opt.studies.common.answers import AnyRoutes, aspect_of, draw_answer

PANEL_IN = 4.4
_LINE_IN, _LETTERS = 0.19, 52  # of a title
_CONFLICT_COLOUR = "#e0001b"


class Shown(NamedTuple):
    name: str
    result: str
    routes: AnyRoutes
    slots: Mapping[str, int]

    @property
    def slots_used(self) -> int:
        return max(len(set(self.slots.values())), 1)

    @property
    def title(self) -> list[str]:
        name = self.name if len(self.name) <= _LETTERS else f"…{self.name[1 - _LETTERS :]}"
        return [name, *textwrap.wrap(self.result, _LETTERS, max_lines=4, placeholder=" …")]


def plot_answers(instance: Instance, answers: Sequence[Shown], favourites: AnyRoutes, path: PathLike) -> None:
    """A panel for each. Where the first has no routes, the users' `favourites` show why.

    The places are set in inches: matplotlib's layout engines clip the labels of axes with a fixed aspect.
    """
    one_slot = all(one.slots_used == 1 for one in answers)
    links = conflicts(instance, [one.routes or favourites for one in answers]) if one_slot else []
    high = PANEL_IN * float(np.clip(max(aspect_of(instance, one.slots_used) for one in answers), 0.4, 1.3))
    left, bottom = 0.85, 0.95 if links else 0.6
    size = np.array([len(answers) * (left + PANEL_IN) + 0.2, bottom + high + 0.2])
    size[1] += _LINE_IN * max(len(one.title) for one in answers)
    figure = new_figure(*size)
    figure.set_layout_engine("none")
    axes = []
    for at, one in enumerate(answers):
        corner = np.array([left + at * (left + PANEL_IN), bottom])
        axes.append(figure.add_axes((*(corner / size), PANEL_IN / size[0], high / size[1])))
        draw_answer(axes[-1], instance, one.routes, one.slots, "\n".join(one.title))
    flat, index, marks = instance.layout.positions[:, :2], instance.layout.index, []
    for link in links:  # in the heuristic's panel only, or the optimum would seem to break the rule
        ends = flat[[index[end] for end in link]]
        marks += axes[0].plot(*ends.T, ":o", color=_CONFLICT_COLOUR, lw=1.8, ms=6, mfc="none", zorder=5)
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
