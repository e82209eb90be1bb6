"""Which variant of the problem is meant. The defaults are the paper's (P2).

A variant is a field of `Rules`. Its command-line option, its help, its label in reports, its key in stored
files and its place in the agreement tests all come from the `Rule` that the field carries.
"""

import math
from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal

from mbmh_opt.model.errors import InputError, check_choice
from mbmh_opt.model.limits import MAX_IRS, MAX_USERS
from mbmh_opt.model.rule_values import FLAG, LEVEL, Rule, count, one_of, power
from mbmh_opt.model.wording import listing

FEWEST: Literal["fewest"] = "fewest"
BEST: Literal["best"] = "best"
ALL: Literal["all"] = "all"
LINK_RULES = ("precoder", "power_dbm", "noise_dbm")  # what the objective `gain` has no use for
_PHRASES = {FEWEST: "the fewest {}", BEST: "the best number of {}", "sinr": "the {} SINR"}  # of a rule's name


def _rule(kind: Rule, help: str, label: str, title: str = "", since: int = 1) -> Any:
    rule = kind._replace(help=help, label=label, title=title, since=since)
    return field(default=rule.default, metadata={"rule": rule})


@dataclass(frozen=True)
class Rules:
    """The variant of the problem. Every function that takes `rules` also takes these fields as keywords.

    Args:
        direction: "outward", or "any" to allow hops toward the BS too.
        admit: serve as many users as possible, if not all can be.
        leximin: after the least gain, maximise the second least, and so on.
        separation_hops: keep routes more than this many LoS links apart.
        distinct_beams: give each user of a slot its own BS codeword.
        slots: the number of time slots, "fewest", or under the objective "rate", "best".
        floor_db: forbid routes that gain less than this.
        objective: what the weakest user should have most of: "gain", "sinr" or "rate".
        precoder: for SINR and rate: "optimal", "power-control" or "paper".
        power_dbm: for SINR and rate: the BS's power in each slot.
        noise_dbm: for SINR and rate: the noise at each user.
        surfaces: for the gain: the most different IRSs on all routes, "fewest" or "all".

    Raises:
        InputError: for a value that a rule cannot take, or rules that are not defined together.

    >>> Rules(direction="any", slots=2).label
    'any direction and 2 slots'
    """

    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}

    direction: str = _rule(one_of("outward", "any"), "any allows inward hops.", "any direction")
    admit: bool = _rule(FLAG, "Serve as many users as possible, if not all can be.", "admission")
    leximin: bool = _rule(FLAG, "Then maximise the second least gain, and so on.", "leximin")
    separation_hops: int = _rule(
        count(1, "N", MAX_IRS, examples=(2,)), "Keep routes more than N LoS links apart.", "{}-hop separation"
    )
    distinct_beams: bool = _rule(FLAG, "Give each user its own BS codeword.", "distinct BS beams")
    slots: int | Literal["fewest", "best"] = _rule(
        count(1, "T", MAX_USERS, FEWEST, BEST, examples=(2, 3, FEWEST)),
        "Share the users among T time slots, as few as will do, or the best number for the rate.",
        "{} slots",
        "time slots",
        since=2,
    )
    floor_db: float | None = _rule(
        LEVEL, "Forbid routes that gain less.", "a floor of {:g} dB", "floor (dB)", since=2
    )
    objective: str = _rule(
        one_of("gain", "sinr", "rate"),
        "What the weakest user should have most of.",
        "the objective {}",
        since=3,
    )
    precoder: str = _rule(
        one_of("optimal", "power-control", "paper"),
        "For SINR and rate: any beams, the paper's with the best powers, or with equal powers.",
        "the precoder {}",
        since=3,
    )
    power_dbm: float = _rule(
        power(30.0, examples=(-40.0, 0.0)), "The BS's power.", "a power of {:g} dBm", "power (dBm)", since=3
    )
    noise_dbm: float = _rule(
        power(-94.0, examples=(-80.0,)), "At each user.", "noise of {:g} dBm", "noise (dBm)", since=3
    )
    surfaces: int | Literal["fewest", "all"] = _rule(
        count(ALL, "N", MAX_IRS, FEWEST, ALL, examples=(3, 5, FEWEST)),
        "Use at most N different IRSs, or as few as will do.",
        "at most {} surfaces",
        "surfaces allowed",
        since=3,
    )

    def __post_init__(self) -> None:
        for name, rule in RULES.items():
            object.__setattr__(self, name, rule.checked(name, getattr(self, name)))
        _check_objective(self.objective, self.changed)

    def __repr__(self) -> str:
        return f"Rules({', '.join(f'{name}={value!r}' for name, value in self.changed.items())})"

    @property
    def changed(self) -> dict[str, Any]:
        """The rules that differ from (P2)'s."""
        return {name: value for name in RULES if (value := getattr(self, name)) != RULES[name].default}

    @property
    def label(self) -> str:
        """The changed rules in words; empty for (P2)."""
        return listing([_in_words(name, value) for name, value in self.changed.items()])

    @property
    def flags(self) -> str:
        """The changed rules as command-line options."""
        return " ".join(
            flag_of(name) + (f" {value}".removesuffix(".0") if RULES[name].metavar else "")
            for name, value in self.changed.items()
        )

    @property
    def version(self) -> int:
        """The least version of a stored format that can hold these rules."""
        return max((RULES[name].since for name in self.changed), default=1)

    @property
    def scheduled(self) -> bool:
        """Whether an answer gives each user a slot."""
        return self.slots != 1

    @property
    def most_slots(self) -> float:
        return math.inf if isinstance(self.slots, str) else self.slots

    @property
    def most_surfaces(self) -> float:
        return math.inf if isinstance(self.surfaces, str) else self.surfaces

    @property
    def is_certifiable(self) -> bool:
        return self.changed.keys() <= {"direction"}

    @property
    def in_force(self) -> set[str]:
        """The names of the rules that every release has, of those changed, and of the objective's own."""
        own = LINK_RULES if self.objective != "gain" else ()
        return {*(name for name in RULES if RULES[name].since == 1), *self.changed, *own}

    def stored(self) -> dict[str, Any]:
        """As files hold them. A later rule is left out unless it is in force, so version 1 can read it."""
        return {name: getattr(self, name) for name in RULES if name in self.in_force}

    def overridden(self, changes: Mapping[str, Any], yielding: bool = True) -> "Rules":
        """With some rules changed. None leaves a rule as it is.

        If these rules are `yielding`, a new objective drops those that it cannot have.
        """
        for name in changes:
            check_choice("rule", name, RULES)
        given = {name: RULES[name].checked(name, one) for name, one in changes.items() if one is not None}
        _check_objective(objective := given.get("objective", self.objective), given)
        kept = {
            name: value
            for name, value in self.changed.items()
            if not (_misfit(objective, name, value) and (yielding or name in LINK_RULES))
        }
        return Rules(**kept | given) if given else self


def _in_words(name: str, value: Any) -> str:
    return _PHRASES[value].format(name) if value in _PHRASES else RULES[name].label.format(value)


def _misfit(objective: str, name: str, value: Any) -> str | None:
    """The objectives that this rule needs, unless it is defined under the given one."""
    if name in LINK_RULES and objective == "gain":
        return "sinr or rate"
    if ((name == "leximin" and value) or (name == "surfaces" and value != ALL)) and objective != "gain":
        return "gain"
    return "rate" if name == "slots" and value == BEST and objective != "rate" else None


def _check_objective(objective: str, rules: Mapping[str, Any]) -> None:
    for name, value in rules.items():
        if needed := _misfit(objective, name, value):
            flag = flag_of(name) + (f" {value}" if name == "slots" else "")
            raise InputError(f"{flag} needs --objective {needed}, and is not defined for {objective}")


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


RULES: dict[str, Rule] = {one.name: one.metadata["rule"] for one in fields(Rules)}
P2 = Rules()
# Set while a plug-in runs, so that its `graphs(instance)` describes the problem that it was asked to solve.
rules_in_force: ContextVar[Rules] = ContextVar("rules_in_force", default=P2)


def rules_from(rules: Rules | None, changes: Mapping[str, Any], default: Rules = P2) -> Rules:
    """What a public function is given: a `Rules`, keywords that override it, or both."""
    if rules is not None and not isinstance(rules, Rules):
        raise InputError(f"rules must be a Rules, such as Rules(slots=2), not {repr(rules)[:60]}")
    return default.overridden(changes) if rules is None else rules.overridden(changes, yielding=False)
