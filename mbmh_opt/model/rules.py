"""Which variant of the problem is meant. The defaults are the paper's (P2).

A variant is a field of `Rules`. Its command-line option, its help, its label in reports, its key in stored
files and its place in the agreement tests all come from the `Rule` that the field carries.
"""

import math
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Literal

from mbmh_opt.model import rule_values as values
from mbmh_opt.model.errors import InputError, check_choice
from mbmh_opt.model.limits import MAX_IRS, MAX_USERS

FEWEST: Literal["fewest"] = "fewest"
BEST: Literal["best"] = "best"
ALL: Literal["all"] = "all"
LINK_RULES = ("precoder", "power_dbm", "noise_dbm")  # what the objective `gain` has no use for


@dataclass(frozen=True)
class Rule:
    help: str
    label: Callable[[Any], str]  # a value other than the default, as a report words it
    checked: Callable[[str, Any], Any]  # from the rule's name and a value to the value as it is kept
    examples: tuple[Any, ...]  # what the agreement tests try
    metavar: str | None = None  # None for a flag
    title: str = ""  # of an axis along which it varies; by default its name
    since: int = 1  # the first version of the stored formats that has it


def _rule(default: Any, *described: Any, **more: Any) -> Any:
    return field(default=default, metadata={"rule": Rule(*described, **more)})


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

    direction: str = _rule(
        "outward",
        "any allows inward hops.",
        lambda _: "any direction",
        values.one_of("outward", "any"),
        ("any",),
        "outward|any",
    )
    admit: bool = _rule(
        False,
        "Serve as many users as possible, if not all can be.",
        lambda _: "admission",
        values.flag,
        (True,),
    )
    leximin: bool = _rule(
        False, "Then maximise the second least gain, and so on.", lambda _: "leximin", values.flag, (True,)
    )
    separation_hops: int = _rule(
        1, "Keep routes more than N LoS links apart.", "{}-hop separation".format, values.hops, (2,), "N"
    )
    distinct_beams: bool = _rule(
        False, "Give each user its own BS codeword.", lambda _: "distinct BS beams", values.flag, (True,)
    )
    slots: int | Literal["fewest", "best"] = _rule(
        1,
        "Share the users among T time slots, as few as will do, or the best number for the rate.",
        lambda slots: {FEWEST: "the fewest slots", BEST: "the best number of slots"}.get(
            slots, f"{slots} slots"
        ),
        values.count_or(MAX_USERS, FEWEST, BEST),
        (2, 3, FEWEST),
        "T|fewest|best",
        "time slots",
        since=2,
    )
    floor_db: float | None = _rule(
        None,
        "Forbid routes that gain less.",
        "a floor of {:g} dB".format,
        values.level,
        (-70.0,),
        "DB",
        "floor (dB)",
        since=2,
    )
    objective: str = _rule(
        "gain",
        "What the weakest user should have most of.",
        lambda name: f"the objective {name.replace('sinr', 'SINR')}",
        values.one_of("gain", "sinr", "rate"),
        ("sinr", "rate"),
        "gain|sinr|rate",
        since=3,
    )
    precoder: str = _rule(
        "optimal",
        "For SINR and rate: any beams, the paper's with the best powers, or with equal powers.",
        "the precoder {}".format,
        values.one_of("optimal", "power-control", "paper"),
        ("power-control", "paper"),
        "optimal|power-control|paper",
        since=3,
    )
    power_dbm: float = _rule(
        30.0,
        "The BS's power.",
        "a power of {:g} dBm".format,
        values.power,
        (-40.0, 0.0),
        "DBM",
        "power (dBm)",
        since=3,
    )
    noise_dbm: float = _rule(
        -94.0,
        "At each user.",
        "noise of {:g} dBm".format,
        values.power,
        (-80.0,),
        "DBM",
        "noise (dBm)",
        since=3,
    )
    surfaces: int | Literal["fewest", "all"] = _rule(
        ALL,
        "Use at most N different IRSs, or as few as will do.",
        lambda most: "the fewest surfaces" if most == FEWEST else f"at most {most} surfaces",
        values.count_or(MAX_IRS, FEWEST, ALL),
        (3, 5, FEWEST),
        "N|fewest|all",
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
        return {one.name: value for one in fields(self) if (value := getattr(self, one.name)) != one.default}

    @property
    def label(self) -> str:
        """The changed rules in words; empty for (P2)."""
        *others, last = [RULES[name].label(value) for name, value in self.changed.items()] or [""]
        return f"{', '.join(others)} and {last}" if others else last

    @property
    def flags(self) -> str:
        """The changed rules as command-line options."""
        words = []
        for name, value in self.changed.items():
            words.append(flag_of(name))
            if RULES[name].metavar:
                words.append(str(value).removesuffix(".0"))
        return " ".join(words)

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
        given = {
            name: RULES[name].checked(name, value) for name, value in changes.items() if value is not None
        }
        _check_objective(objective := given.get("objective", self.objective), given)
        kept = {
            name: value
            for name, value in self.changed.items()
            if not (_misfit(objective, name, value) and (yielding or name in LINK_RULES))
        }
        return Rules(**kept | given) if given else self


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
