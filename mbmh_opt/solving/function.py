"""A user's function as a heuristic: how it is called, and what is believed of its answer.

`solve` calls one in this process, and a study in a worker. Both go through here.
"""

import inspect
import math
import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from mbmh_opt.check.verdict import as_verified
from mbmh_opt.check.verifier import SEPARATION_RULES, check_solution
from mbmh_opt.formats.json_files import solution_from_dict, solution_to_dict
from mbmh_opt.model.errors import InputError, WrongAnswerError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import RULES, Rules, rules_in_force
from mbmh_opt.model.solution import PROVEN, Solution, Status
from mbmh_opt.solving.options import SolveOptions
from mbmh_opt.solving.verification import under

Heuristic = Callable[..., Any]
# A later rule is passed only where it is in force, since a function may have its own of that name.
_ALWAYS = [name for name, rule in RULES.items() if rule.since < 3]
SETTINGS = ("seed", "time_limit", "threads", "progress", "rules", *_ALWAYS)  # given to one that asks by name
ANY_NAME = "*"  # stands for **options
MOST_FAULTS = 3
NO_BOUNDS: dict[str, Any] = dict.fromkeys(["bound_db", "objective_bound", "bound_slots", "bound_surfaces"])


def name_of(function: Heuristic) -> str:
    if isinstance(function, partial):
        fixed = (f":{name}={str(value)[:20]}" for name, value in function.keywords.items())
        return name_of(function.func) + "".join(fixed)
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def parameters_of(function: Heuristic) -> list[str]:
    """The keywords that it takes after the instance, less those that a `partial` has fixed."""
    parameters = list(_signature(function).parameters.values())
    if not parameters:
        raise InputError(f"{name_of(function)}() must take the instance as its first argument")
    fixed = function.keywords if isinstance(function, partial) else {}
    named = (one for one in parameters[1:] if one.name not in fixed and one.kind is not one.VAR_POSITIONAL)
    return [ANY_NAME if one.kind is one.VAR_KEYWORD else one.name for one in named]


def _signature(function: Heuristic) -> inspect.Signature:
    try:
        return inspect.signature(function)
    except ValueError:  # compiled functions may have none
        return inspect.signature(lambda instance, **options: None)


class Caller:
    """A function with its own options. InputError if it cannot be called with them."""

    def __init__(self, function: Heuristic, options: Mapping[str, Any]) -> None:
        self._function, self._options, own = function, options, _signature(function).parameters
        self._asked = [name for name in parameters_of(function) if name in (*SETTINGS, *RULES)]
        self._required = [name for name in RULES if name in own and own[name].default is own[name].empty]
        try:
            _signature(function).bind(None, **dict.fromkeys([*self._asked, *options]))
        except TypeError as error:
            raise InputError(f"{name_of(function)}{_signature(function)} cannot be called: {error}") from None

    def __call__(
        self,
        instance: Instance,
        rules: Rules,
        settings: Mapping[str, Any],
        progress: Callable[[Solution, float], None],
    ) -> tuple[Solution, float]:
        """Its claim, and the seconds that it took. `progress` gets the same for each interim answer."""
        ours = 0.0  # the interim answers are our cost, not the function's

        def interim(answer: object) -> None:
            nonlocal ours
            now = perf_counter()
            progress(_claim_in(answer), now - start - ours)
            ours += perf_counter() - now

        passed = {name: getattr(rules, name) for name in (*_ALWAYS, *rules.in_force, *self._required)}
        offered = {**settings, **passed, "rules": rules, "progress": interim}
        keywords = {name: offered[name] for name in self._asked if name in offered} | dict(self._options)
        with _posed(rules, settings["seed"]):
            start = perf_counter()
            answer = self._function(instance, **keywords)
            seconds = perf_counter() - start - ours
        return _claim_in(answer), seconds


@contextmanager
def _posed(rules: Rules, seed: int) -> Iterator[None]:
    """The rules are in force and the global generators seeded; afterwards all is as it was."""
    token, plain, legacy = rules_in_force.set(rules), random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        rules_in_force.reset(token)
        random.setstate(plain)
        np.random.set_state(legacy)


def _claim_in(answer: object) -> Solution:
    """What a function returned: routes, None, a Solution, or the content of a solution file."""
    if isinstance(answer, Solution):
        answer = solution_to_dict(answer)
    elif answer is not None and not isinstance(answer, Mapping):
        raise WrongAnswerError(f"malformed: expected {{user: [IRS ids]}} or None, not {repr(answer)[:60]}")
    elif answer is None or not isinstance(answer.get("routes", ()), Mapping | None):
        answer = {"routes": answer}
    try:
        return solution_from_dict(dict(answer))
    except InputError as error:
        raise WrongAnswerError(f"malformed: {error}") from None


def verified_claim(instance: Instance, claim: Solution, rules: Rules, bound: bool = False) -> Solution:
    """The claim under these rules, with the verifier's gains; WrongAnswerError if it breaks a rule.

    A claimed proof or bound is kept, and is still only a claim. The routes of a `bound` may conflict.
    """
    # A plug-in need not repeat the rules. One that passes on what `solve` gave may have had others.
    claim = replace(under(claim, rules) if claim.method else claim, rules=rules, radio={})
    verdict = check_solution(instance, claim)
    allowed = SEPARATION_RULES if bound else () if claim.routes else ("missing-route",)
    if faults := [str(fault) for fault in verdict.violations if fault.rule not in allowed]:
        more = f"; and {len(faults) - MOST_FAULTS} more" if faults[MOST_FAULTS:] else ""
        raise WrongAnswerError("; ".join(faults[:MOST_FAULTS]) + more)
    if not bound and claim.status not in PROVEN:
        claim = replace(claim, status="feasible" if claim.routes else "no_solution")
    slots = {user: claim.slots.get(user, 0) for user in claim.routes} if rules.scheduled and not bound else {}
    left_out = [user.id for user in instance.users if rules.admit and user.id not in claim.routes]
    return as_verified(replace(claim, slots=slots, unserved=left_out), verdict)


def solve_with(
    instance: Instance,
    function: Heuristic,
    options: SolveOptions,
    time_limit: float | None,
    q: int | None,
    progress: Callable[[Solution], None] | None,
) -> Solution:
    """Call a heuristic in this process, and verify its answer. A proof or a bound that it claims is dropped.

    The function is told the time limit if it asks, but nothing stops it there. What it raises is passed on.
    """
    name, takes, rules = name_of(function), parameters_of(function), options.rules
    if q is not None and not {"q", ANY_NAME} & set(takes):
        notice(f"q has no effect on {name}, which has no such parameter")
        q = None
    settings: dict[str, Any] = {"seed": options.seed, "threads": options.threads}
    own_limit = _signature(function).parameters.get("time_limit")
    if time_limit is not None or own_limit is None or own_limit.default is own_limit.empty:
        settings["time_limit"] = math.inf if time_limit is None else time_limit

    def believed(claim: Solution, seconds: float) -> Solution:
        try:
            checked = verified_claim(instance, claim, rules)
        except WrongAnswerError as error:
            fault = f"{name} gave an answer that the verifier rejects: {error}"
            raise WrongAnswerError(f"{instance.name}: {fault}") from None
        status: Status = "feasible" if checked.routes else "no_solution"
        checked = replace(checked, status=status, reason=None, blocking_users=[], **NO_BOUNDS)
        return replace(checked, instance=instance.name, method=name, seconds=seconds)

    def interim(claim: Solution, seconds: float) -> None:
        solution = believed(claim, seconds)
        if progress is not None:
            progress(solution)

    solution = believed(*Caller(function, {} if q is None else {"q": q})(instance, rules, settings, interim))
    if time_limit is not None and solution.seconds > time_limit:
        notice(f"{name} ran past the time limit: only a study, such as gap, can stop a function")
    return solution
