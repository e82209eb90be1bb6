"""The problems of a study: instances, named or drawn, under every combination of the listed settings."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.hardware import SHORT_NAMES, retuned
from mbmh_opt.formats.library import posed
from mbmh_opt.generators.draft import UnluckyDrawError
from mbmh_opt.generators.families import FAMILIES, generate
from mbmh_opt.model.aims import objective_of
from mbmh_opt.model.errors import InputError, check_choice, check_count, located
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import RULES, Rules, flag_of, rules_from
from mbmh_opt.runner.runner import Progress
from mbmh_opt.runner.task import Limits, Scheme, Task
from mbmh_opt.studies.common.axes import SIZES, Axes, as_list, settings_of
from mbmh_opt.studies.common.running import few_notices

MAX_PROBLEMS = 100_000
DEFAULT_SEEDS = 20
DEFAULT_SUITE = "quick"
Instances = PathLike | Instance | Sequence[PathLike | Instance]
Setting = dict[str, Any]


@dataclass(frozen=True)
class Problem:
    instance: Instance
    rules: Rules
    setting: Setting  # its value of each listed setting, as tables name it
    base: str  # the same for problems that differ only by their radio or their rules
    layout: str  # the same for those that are no independent draws

    def task(self, scheme: Scheme, limits: Limits, seed: int = 0, timed: bool = False) -> Task:
        return Task(self.instance, scheme, limits, seed, self.rules, timed)


def named_problems(instances: Instances, rules: Rules | None, changes: Mapping[str, Any]) -> list[Problem]:
    """Files, folders, library names and instances, each under its own rules or `rules`, with the changes."""
    if hasattr(instances, "columns"):
        raise InputError(
            "expected instances or their names, not a table; give those, such as its column `name`"
        )
    given = as_list("instances", instances)
    for one in given:
        if not isinstance(one, str | Instance) and not hasattr(one, "__fspath__"):
            raise InputError(f"expected an Instance, a path or a library name, not {repr(one)[:60]}")
    found = posed(given)
    for instance, _ in found:
        if instance.turn_correction is not None:
            raise InputError(f"{instance.name}: a study cannot take an instance with a turn correction")
    return [
        Problem(instance, rules_from(rules, changes, own), {}, instance.name, _layout_of(instance))
        for instance, own in found
    ]


def check_one_objective(rules: Iterable[Rules]) -> None:
    """Its gaps and thresholds need one unit."""
    if len(names := sorted({objective_of(one).name for one in rules})) > 1:
        raise InputError(f"a study has one objective, not {' and '.join(names)}; give one as --objective")


def _layout_of(instance: Instance, seed: int | None = None) -> str:
    """A family may keep a seed's surfaces in place whatever the number of users."""
    layout = instance.layout
    nodes = layout.positions if seed is None else layout.positions[: layout.first_user]
    return hashlib.sha256(nodes.tobytes() + repr(seed).encode()).hexdigest()[:12]


class Problems:
    """Checks what was asked at once, but draws only when told to."""

    def __init__(
        self,
        instances: Instances | None,
        family: str | Sequence[str] | None,
        seeds: int | None,
        site: Mapping[str, Any],
        rules: Rules | None,
        settings: Mapping[str, Any],
    ) -> None:
        """`site` has the options of the family of that name."""
        self._settings, self._rules = settings_of(settings), rules_from(rules, {})
        self._families = [] if family is None else list(dict.fromkeys(as_list("family", family)))
        self._site = {name: value for name, value in site.items() if value is not None}
        self._seeds = DEFAULT_SEEDS if seeds is None else seeds
        self._check_drawing(
            [*(SIZES.keys() & self._settings), *self._site, *([] if seeds is None else ["seeds"])]
        )
        if instances is None:
            instances = [] if self._families else DEFAULT_SUITE
        drawn_only = self._families and isinstance(instances, list | tuple) and not instances
        self._named = [] if drawn_only else named_problems(instances, rules, {})
        variants = len(self._combinations(SHORT_NAMES)) * len(self._combinations(RULES))
        draws = len(self._families) * len(self._combinations(SIZES)) * self._seeds
        if (total := (len(self._named) + draws) * variants) > MAX_PROBLEMS:
            raise InputError(f"{total:,} instances are more than the limit of {MAX_PROBLEMS:,} for one study")
        check_one_objective(self.rules)
        self.found: list[Problem] = []
        self.undrawn: list[dict[str, Any]] = []
        self._said: set[str] = set()

    def _check_drawing(self, given: Sequence[str]) -> None:
        for family in self._families:
            check_choice("family", family, FAMILIES)
        for name in () if self._families else sorted(given):
            raise InputError(f"{flag_of(name)} is for drawing instances, so it needs --family")
        if ("site" in self._families) != ("map" in self._site):
            raise InputError("--family site and --map go together")
        for name in () if "site" in self._families else self._site:
            raise InputError(f"{flag_of(name)} is for --family site")
        check_count("--seeds", self._seeds, 1, MAX_PROBLEMS)
        if math.prod(map(len, self._settings.values())) > MAX_PROBLEMS:
            raise InputError(
                f"the lists have more than {MAX_PROBLEMS:,} combinations, the limit for one study"
            )

    @property
    def axes(self) -> Axes:
        return {name: list(values) for name, values in self._settings.items() if len(values) > 1}

    @property
    def rules(self) -> list[Rules]:
        """Each that occurs, once."""
        own = [*(one.rules for one in self._named), *([self._rules] if self._families else [])]
        changes = [self._values(setting) for setting in self._combinations(RULES)]
        return list(dict.fromkeys(rules.overridden(one) for rules in dict.fromkeys(own) for one in changes))

    def sample(self) -> Instance:
        """Any one, so that a fault of a heuristic can be told before thousands are drawn."""
        if self._named:
            return self._named[0].instance
        with few_notices(said=self._said):
            return next(self._drawn(lambda *_: None))[1].instance

    def draw(self, progress: Progress) -> None:
        """Fills `found` and `undrawn`."""
        with few_notices(said=self._said):
            tuned = [
                Problem(retuned(one.instance, **self._values(radio)), one.rules, radio, one.base, one.layout)
                for radio in self._combinations(SHORT_NAMES)
                for one in self._named
            ]
            tuned += [problem for _, problem in sorted(self._drawn(progress), key=lambda pair: pair[0])]
        distinct = {}
        for changes, one in product(self._combinations(RULES), tuned):
            rules = one.rules.overridden(self._values(changes))
            key = one.instance.name, one.instance.content_hash, rules, *one.setting.values()
            distinct[key] = replace(one, rules=rules, setting=one.setting | changes)
        self.found = list(distinct.values())

    def _combinations(self, names: Mapping[str, Any]) -> list[Setting]:
        listed = [name for name in names if name in self._settings]
        return [
            dict(zip(listed, one, strict=True)) for one in product(*map(self._settings.__getitem__, listed))
        ]

    def _values(self, setting: Setting) -> dict[str, Any]:
        """As they were given."""
        return {name: self._settings[name][value] for name, value in setting.items()}

    def _drawn(self, progress: Progress) -> Iterator[tuple[int, Problem]]:
        """Seed by seed, so that an impossible combination is refused at once; each with that one's number.

        No draw is rejected, feasible or not. One that finds no room goes to `undrawn`.
        """
        kinds = product(self._families, self._combinations(SIZES), self._combinations(SHORT_NAMES))
        draws = list(product(range(self._seeds), enumerate(kinds)))
        total, self.undrawn = len(draws), []
        for done, (seed, (number, (family, size, radio))) in enumerate(draws, 1):
            kind = {"family": family, **size, **radio}
            asked = " ".join(f"{flag_of(name)} {one}" for name, one in kind.items())
            try:
                with located(asked):
                    own = self._site if family == "site" else {}
                    instance = generate(family, seed=seed, **self._values(size | radio), **own)
            except UnluckyDrawError as error:
                cause = str(error).removeprefix(f"{asked}: ")
                self.undrawn.append({**kind, "seed": seed, "cause": cause})
            else:
                base = f"{family}-j{len(instance.irs)}-k{len(instance.users)}-s{seed}"
                yield number, Problem(instance, self._rules, radio, base, _layout_of(instance, seed))
            progress("Drawing instances", done, total)
        if total and len(self.undrawn) == total and not self._named:
            raise InputError(f"none of the seeds could be drawn: {self.undrawn[0]['cause']}")
