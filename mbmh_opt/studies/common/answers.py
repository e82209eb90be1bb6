"""Answers that a study has judged, drawn side by side."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, cast

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance
from mbmh_opt.report.layout import draw_layout, plot
from mbmh_opt.report.style import new_figure

AnyRoutes = Mapping[str, Sequence[str]]


class Shown(NamedTuple):
    name: str
    result: str
    routes: AnyRoutes
    slots: Mapping[str, int]

    @property
    def slots_used(self) -> int:
        return max(len(set(self.slots.values())), 1)

    def title(self, letters: int) -> list[str]:
        name = self.name if len(self.name) <= letters else f"…{self.name[1 - letters :]}"
        return [name, *textwrap.wrap(self.result, letters, max_lines=4, placeholder=" …")]


def side_by_side(
    instance: Instance, answers: Sequence[Shown], columns: int, width_in: float, legend: bool = False
) -> Figure:
    """A panel for each, row by row, and with `legend` room for one line below them.

    The places are set in inches: matplotlib's layout engines clip the labels of axes with a fixed aspect.
    """
    em = rcParams["font.size"] / 72
    left, below, bottom = 6 * em, 4.3 * em, 2.5 * em if legend else 0
    wide = (width_in - 1.4 * em) / columns - left
    high = wide * float(np.clip(max(_aspect(instance, one.slots_used) for one in answers), 0.4, 1.3))
    titles = [one.title(int(1.65 * wide / em)) for one in answers]
    row_in = below + high + 1.4 * em * (1 + max(map(len, titles)))
    rows = math.ceil(len(answers) / columns)
    figure = new_figure(*(size := np.array([width_in, bottom + rows * row_in])))
    figure.set_layout_engine("none")
    for at, (answer, title) in enumerate(zip(answers, titles, strict=True)):
        row, column = divmod(at, columns)
        corner = np.array([left + column * (left + wide), bottom + below + (rows - 1 - row) * row_in])
        ax = figure.add_axes((*(corner / size), wide / size[0], high / size[1]))
        _draw(ax, instance, answer, "\n".join(title))
        ax.title.set_fontsize(rcParams["font.size"])
    return figure


def _aspect(instance: Instance, slots: int) -> float:
    """About how high its picture is for its width. Each slot has a panel."""
    wide, high = np.maximum(np.ptp(instance.layout.positions[:, :2], axis=0), 1.0)
    aspect = float(np.clip(high / wide, 0.3, 3))
    if slots == 1:
        return aspect
    across = min(slots, max(1, round(math.sqrt(1.5 * slots * aspect))))
    return 1.15 * aspect * math.ceil(slots / across) / across


def _draw(ax: Axes, instance: Instance, answer: Shown, title: str) -> None:
    """Routes that name an unknown id, or lack a slot, are drawn as far as they can be."""
    if answer.slots_used > 1:
        with suppress(InputError):
            plot(instance, {"routes": answer.routes, "slots": answer.slots}, ax, title=title)
            for panel, slot in zip(ax.child_axes, sorted(set(answer.slots.values())), strict=False):
                cast(Axes, panel).set_title(f"slot {slot}", fontsize=7, pad=2)  # there is no room for more
            return
    draw_layout(ax, instance, answer.routes, title)
