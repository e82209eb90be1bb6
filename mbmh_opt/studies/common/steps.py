"""A scheme with the values of its parameters, as a report knows it. Each combination is a step."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, product
from typing import Any

import numpy as np

from mbmh_opt.solving.methods import METHODS, PAPER_Q
from mbmh_opt.studies.common.axes import Axes, in_order

MOST_CURVES = 6


@dataclass(frozen=True, eq=False)
class Swept:
    """The fields are those that `study.json` holds."""

    label: str
    grid: dict[str, list[Any]] = field(default_factory=dict)
    fixed: Sequence[str] = ()  # parameters of the grid whose one value the label states already
    method: str | None = None  # its name in the table of methods; None for a plug-in
    max_q: int | None = None  # how far the least Q was searched, if it was

    @property
    def is_bound(self) -> bool:
        return self.method in METHODS and METHODS[self.method].kind == "bound"

    @property
    def combinations(self) -> list[dict[str, Any]]:
        return [dict(zip(self.grid, one, strict=True)) for one in product(*self.grid.values())]

    @property
    def headline(self) -> dict[str, Any]:
        """Where one step must stand for it: the paper's Q if that was tried, else the last values."""
        return {
            name: PAPER_Q if name == "q" and PAPER_Q in own else own[-1] for name, own in self.grid.items()
        }


@dataclass(frozen=True, eq=False)
class Step:
    number: int
    scheme: Swept
    values: dict[str, Any]

    @property
    def is_headline(self) -> bool:
        return self.values == self.scheme.headline

    def setting(self, without: str | None = None) -> str:
        """'Q = 5, depth = 2'."""
        named = (name for name in self.values if name != without and name not in self.scheme.fixed)
        return ", ".join(f"{symbol_of(name)} = {self.values[name]}" for name in named)

    @property
    def spec(self) -> str:
        """As `--solvers` would name it."""
        swept = (name for name in self.values if name not in self.scheme.fixed)
        return self.scheme.label + "".join(f":{name}={self.values[name]}" for name in swept)

    def label(self, without: str | None = None) -> str:
        notes = filter(None, [self.setting(without), "a bound" if self.scheme.is_bound else ""])
        return f"{self.scheme.label} ({note})" if (note := ", ".join(notes)) else self.scheme.label


def symbol_of(parameter: str) -> str:
    return "Q" if parameter == "q" else parameter


def steps_of(schemes: Sequence[Swept]) -> list[Step]:
    pairs = [(scheme, values) for scheme in schemes for values in scheme.combinations]
    return [Step(number, *pair) for number, pair in enumerate(pairs)]


def few_of(steps: Sequence[Step], most: int = MOST_CURVES) -> list[Step]:
    """Each scheme's headline and its last, and as far as there is room, some spread evenly."""
    groups = [list(own) for _, own in groupby(steps, lambda step: step.scheme)]
    swept = sum(len(own) > 1 for own in groups)
    room = max(2, (most - len(groups) + swept) // max(swept, 1))
    chosen = []
    for own in groups:
        count = len(own) if len(own) <= room else room - 1
        spread = np.linspace(len(own) - 1, 0, count).round()
        chosen += [step for at, step in enumerate(own) if step.is_headline or at in spread]
    return chosen


def step_at(steps: Sequence[Step], scheme: Swept, moved: dict[str, Any]) -> Step:
    """The scheme's headline, with some parameters at other values that were tried."""
    return next(one for one in steps if one.scheme is scheme and one.values == scheme.headline | moved)


def parameters_of(schemes: Sequence[Swept]) -> list[str]:
    """Each once, with Q first."""
    return sorted(dict.fromkeys(name for one in schemes for name in one.grid), key=lambda name: name != "q")


def parameter_axes(schemes: Sequence[Swept]) -> Axes:
    listed = {
        name: [value for one in schemes if len(one.grid.get(name, ())) > 1 for value in one.grid[name]]
        for name in parameters_of(schemes)
    }
    return {name: in_order("", list(dict.fromkeys(values))) for name, values in listed.items() if values}


def column_of(parameter: str, taken: Any) -> str:
    """A plug-in's parameter may have any name, even that of a column."""
    return f"parameter_{parameter}" if parameter in taken else parameter
