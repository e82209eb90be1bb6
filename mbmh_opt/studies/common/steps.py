"""Which parameters of which schemes are swept. Each combination of a scheme's values is a step."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from mbmh_opt.model.errors import InputError, check_count, notice, suggestion
from mbmh_opt.model.rules import RULES, Rules, flag_of
from mbmh_opt.model.wording import listing
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.task import MAX_SEED, Limits, Scheme, Task
from mbmh_opt.solving.function import ANY_NAME, SETTINGS
from mbmh_opt.solving.methods import METHODS, PAPER_Q
from mbmh_opt.studies.common.axes import Axes, as_list, in_order
from mbmh_opt.studies.common.problems import Problems

MAX_STEPS = 1000


@dataclass(frozen=True, eq=False)
class Swept:
    """The fields are those that `study.json` holds."""

    label: str
    grid: Axes = field(default_factory=dict)
    fixed: Sequence[str] = ()  # parameters of the grid whose one value the label states already
    method: str | None = None  # its name in the table of methods; None for a plug-in
    max_q: int | None = None  # how far the least Q was searched, if it was

    @property
    def is_bound(self) -> bool:
        return self.method in METHODS and METHODS[self.method].kind == "bound"

    @property
    def combinations(self) -> list[dict[str, Any]]:
        return [dict(zip(self.grid, one, strict=True)) for one in product(*self.grid.values())]

    def sweeps(self, name: str | None) -> bool:
        return len(self.grid.get(name or "", ())) > 1

    def tasks(self, scheme: Scheme, base: Task) -> list[Task]:
        """One for each step."""
        tasks = []
        for values in self.combinations:
            seed = values.pop("seed", base.seed)
            tasks.append(replace(base, scheme=scheme.with_options(**values), seed=seed))
        return tasks

    @property
    def headline(self) -> dict[str, Any]:
        """Where one step must stand for it: the paper's Q if that was tried, else the last values."""
        return {
            name: PAPER_Q if name == "q" and PAPER_Q in own else own[-1] for name, own in self.grid.items()
        }


Sweeps = dict[Swept, Scheme]  # each with what it runs


@dataclass(frozen=True, eq=False)
class Step:
    number: int
    scheme: Swept
    values: dict[str, Any]

    def is_headline(self, moved: Mapping[str, Any] = {}) -> bool:
        """With `moved`: but for these values of its parameters."""
        return self.values == {**self.scheme.headline, **moved}

    def setting(self, without: str | None = None) -> str:
        """'Q = 5, depth = 2'."""
        named = (name for name in self.values if name != without and name not in self.scheme.fixed)
        return ", ".join(f"{symbol_of(name)} = {self.values[name]}" for name in named)

    @property
    def spec(self) -> str:
        """As `--solvers` would name it."""
        swept = (name for name in self.values if name not in self.scheme.fixed)
        return self.scheme.label + "".join(f":{name}={self.values[name]}" for name in swept)

    def label(self, along: str | None = None) -> str:
        """For a curve, which may run `along` a parameter."""
        setting = self.setting(along if self.scheme.sweeps(along) else None)
        notes = filter(None, [setting, "a bound" if self.scheme.is_bound else ""])
        return f"{self.scheme.label} ({note})" if (note := ", ".join(notes)) else self.scheme.label


def symbol_of(parameter: str) -> str:
    return "Q" if parameter == "q" else parameter


def parameters_of(schemes: Sequence[Swept]) -> list[str]:
    """Each once, with Q first."""
    return sorted(dict.fromkeys(name for one in schemes for name in one.grid), key=lambda name: name != "q")


def parameter_axes(schemes: Sequence[Swept]) -> Axes:
    listed = {
        name: [value for one in schemes if one.sweeps(name) for value in one.grid[name]]
        for name in parameters_of(schemes)
    }
    return {name: in_order("", list(dict.fromkeys(values))) for name, values in listed.items() if values}


def column_of(parameter: str, taken: Any) -> str:
    """A plug-in's parameter may have any name, even that of a column."""
    return f"parameter_{parameter}" if parameter in taken else parameter


def grid_of(q: Any, sweep: Mapping[str, Any] | None) -> Axes:
    if not isinstance(sweep, Mapping | None):
        raise InputError(f"sweep must be a dictionary such as {{'depth': [1, 2]}}, not {repr(sweep)[:60]}")
    if q is not None and "q" in (sweep or {}):
        raise InputError("give the values of Q in --q or in --sweep, not both")
    grid = {}
    for name, given in {**({} if q is None else {"q": q}), **(sweep or {})}.items():
        if not isinstance(name, str) or not name.isidentifier():
            raise InputError(f"sweep: {name!r} is no parameter's name")
        values = as_list(name, given)
        for value in values:
            plain = isinstance(value, int | str | None) or (isinstance(value, float) and math.isfinite(value))
            if not plain:
                raise InputError(
                    f"{name}: a swept value must be a finite number or text, not {repr(value)[:60]}; "
                    "for others, give a function for each"
                )
            if name == "seed":
                check_count("a seed", value, 0, MAX_SEED)
        values = list(dict.fromkeys(values))
        grid[name] = sorted(values) if all(isinstance(one, int | float) for one in values) else values
    if math.prod(map(len, grid.values())) > MAX_STEPS:
        raise InputError(f"the swept values have more than {MAX_STEPS:,} combinations")
    return grid


def able(schemes: Sequence[Scheme], rules: Sequence[Rules], by_default: bool = False) -> list[Scheme]:
    """Without the bounds, or the methods that nobody named, which refuse these rules. Some always remain."""
    refusals: dict[str, str] = {}
    for scheme, one in product(schemes, rules):
        if scheme.method and (by_default or scheme.method.kind == "bound"):
            try:
                scheme.check(one)
            except InputError as error:
                refusals.setdefault(scheme.label, str(error))
    if len(refusals) == len(schemes):
        return list(schemes)
    for why in dict.fromkeys(refusals.values()):
        notice(f"leaving out {listing([label for label in refusals if refusals[label] == why])}: {why}")
    return [scheme for scheme in schemes if scheme.label not in refusals]


def settle(
    schemes: Sequence[Scheme],
    grid: Axes,
    problems: Problems,
    limits: Limits,
    runner: Runner,
    default_qs: Sequence[int] = (),
) -> Sweeps:
    """Each list goes to the schemes that take it. Refuses what makes no sense, and what does not load.

    A scheme that takes Q and has nothing swept gets the `default_qs`.
    """
    base = Task(problems.sample(), schemes[0], limits, rules=problems.rules[0])
    takes = {scheme.label: runner.parameters(replace(base, scheme=scheme)) for scheme in schemes}
    for name in grid:
        objections = [_objection(scheme, name, takes[scheme.label]) for scheme in schemes]
        if all(objections):
            hint = f"; give the list as {flag_of(name)}" if name in RULES else ""
            raise InputError(listing([str(one) for one in objections]) + hint)
    sweeps = {}
    for scheme in schemes:
        own = {name: grid[name] for name in grid if not _objection(scheme, name, takes[scheme.label])}
        fixed = []
        if "q" in scheme.options:
            own, fixed = {"q": [scheme.options["q"]], **own}, ["q"]
        elif not own and default_qs and "q" in takes[scheme.label]:
            own = {"q": list(default_qs)}
        swept = Swept(scheme.label, own, fixed, scheme.method.name if scheme.method else None)
        for one in problems.rules:
            tasks = swept.tasks(scheme, replace(base, rules=one))
            runner.check(tasks if scheme.method else tasks[:1])  # only we know our own parameters' ranges
        sweeps[swept] = scheme
    return sweeps


def _objection(scheme: Scheme, name: str, takes: Sequence[str]) -> str | None:
    if name in scheme.options:
        return f"{scheme.label} fixes {name}, so it cannot be swept too"
    if name == "seed" and not scheme.method:
        return None
    if name in SETTINGS or (name == "aim" and scheme.method):  # a plug-in may have its own
        return f"{name} cannot be swept for {scheme.label}"
    if name in takes or ANY_NAME in takes:
        return None
    has = f"it has {', '.join(takes)}" if takes else "it has none"
    return f"{scheme.label} has no parameter {name!r}{suggestion(name, takes)}; {has}"
