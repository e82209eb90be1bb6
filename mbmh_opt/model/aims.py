"""What makes one answer better than another. The rules give the aims in force, in their order."""

import math
import re
from dataclasses import dataclass
from functools import partial
from typing import Any

from mbmh_opt.model.rules import FEWEST, Rules
from mbmh_opt.model.units import TOLERANCE_BPS_HZ, TOLERANCE_DB, TOLERANCE_SINR_DB


@dataclass(frozen=True)
class Aim:
    name: str
    label: str  # what is measured, as prose says it
    value_field: str  # the attribute of a Solution that holds its value
    bound_field: str | None = None  # and the best value that is not ruled out
    unit: str = ""  # a count has none
    sense: int = 1  # −1 if less is better
    tolerance: float = 0.0  # values this close are equal
    interference: bool = False  # whether its value counts what the users do to each other

    def value(self, solution: Any) -> Any:
        return getattr(solution, self.value_field)

    def bound(self, solution: Any) -> Any:
        """It holds for the answers that equal this one in the aims before."""
        return getattr(solution, self.bound_field) if self.bound_field else None

    def lead(self, ours: float, theirs: float) -> float:
        """By how much ours is the better, or 0 if they are equal. The optimum's lead is the gap."""
        difference = self.sense * (ours - theirs)
        return difference if abs(difference) > self.tolerance else 0

    def text(self, value: float, digits: int = 4) -> str:
        if self.unit:
            return f"{value:.{digits}f} {self.unit}"
        return f"{value} {self.name.removesuffix('s') if value == 1 else self.name}"

    def share_missing(self, value: float, best: float) -> float:
        """Of the best value, on a linear scale. This is Berthold's primal gap."""
        if (gap := self.lead(best, value)) <= 0:
            return 0.0
        return -math.expm1(-gap * math.log(10) / 10) if self.unit == "dB" else gap / best

    def column(self, measure: str) -> str:
        """The name of a table's column in this unit, such as `median_db`."""
        return f"{measure}_" + re.sub(r"\W+", "_", self.unit.replace("bit/s", "bps")).lower()

    @property
    def axis(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def loss(self) -> str:
        """The outcome of a run that loses on this count, such as `more_slots`."""
        return f"{'fewer' if self.sense > 0 else 'more'}_{self.name}"

    @property
    def lost(self) -> str:
        """The column that says how much a run loses on this count."""
        return f"{self.name}_lost"


USERS = Aim("users", "users served", "served")
SLOTS = Aim("slots", "slots", "slots_used", "bound_slots", sense=-1)
SURFACES = Aim("surfaces", "surfaces", "surfaces_used", "bound_surfaces", sense=-1)
GAIN = Aim("gain", "least gain", "min_gain_db", "bound_db", "dB", tolerance=TOLERANCE_DB)
_at_receiver = partial(Aim, bound_field="objective_bound", interference=True)
SINR = _at_receiver("sinr", "least SINR", "min_sinr_db", unit="dB", tolerance=TOLERANCE_SINR_DB)
RATE = _at_receiver("rate", "least rate", "min_rate_bps_hz", unit="bit/s/Hz", tolerance=TOLERANCE_BPS_HZ)

COUNTS = (USERS, SLOTS, SURFACES)  # all that can come before the objective, in their order
OBJECTIVES = {aim.name: aim for aim in (GAIN, SINR, RATE)}


def counts_of(rules: Rules) -> list[Aim]:
    """The aims before the objective. Each but the first is in force when its rule asks for the fewest."""
    return [aim for aim in COUNTS if (rules.admit if aim is USERS else getattr(rules, aim.name) == FEWEST)]


def counts_under(*rules: Rules) -> list[Aim]:
    """The counts that any of these rules speak of, as an aim or as a limit."""
    changed = {name for one in rules for name in one.changed}
    return [aim for aim in COUNTS if ("admit" if aim is USERS else aim.name) in changed]


def counts_recorded(*rules: Rules) -> list[Aim]:
    """Those, and the two that every stored trace has."""
    return [aim for aim in COUNTS if aim in (USERS, SLOTS, *counts_under(*rules))]


def objective_of(rules: Rules) -> Aim:
    return OBJECTIVES[rules.objective]


def aims_of(rules: Rules) -> list[Aim]:
    return [*counts_of(rules), objective_of(rules)]
