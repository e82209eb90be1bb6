"""The independent verifier: are these routes allowed, and what do they gain?"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import Any

from mbmh_opt.check.physics import Physics
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import TOLERANCE_DB


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True)
class Verdict:
    """True if no rule is broken. Gains are given for each route that is sound on its own."""

    violations: list[Violation]
    gains_db: dict[str, float]
    amplifying_hops: int
    shared_beams: list[list[str]]

    @property
    def ok(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok

    @property
    def min_gain_db(self) -> float | None:
        """The weakest user's gain, or None if a rule is broken."""
        return min(self.gains_db.values(), default=None) if self.ok else None


def check_solution(instance: Instance, solution: Solution) -> Verdict:
    """Its routes under the rules it records, and all that it claims about them."""
    if not solution.routes and solution.status == "infeasible":
        verdict = Verdict([], {}, 0, [])  # nothing to break; only a certificate can check this claim
    else:
        verdict = check_routes(instance, solution.routes, solution.rules)
    return replace(verdict, violations=[*verdict.violations, *_false_claims(instance, solution, verdict)])


def check_routes(instance: Instance, routes: Any, rules: Rules) -> Verdict:
    if not isinstance(routes, Mapping):
        fault = Violation("malformed", f"expected a mapping from users to routes, not {repr(routes)[:60]}")
        return Verdict([fault], {}, 0, [])
    physics = Physics(instance)
    users = [user.id for user in instance.users]
    violations = [Violation("unknown-id", f"{name!r} is not a user") for name in routes if name not in users]
    gains: dict[str, float] = {}
    chains: dict[str, list[str]] = {}
    amplifying = 0
    for user in users:
        if user not in routes:
            violations += [] if rules.admit else [Violation("missing-route", f"{user} has no route")]
        elif faults := list(_naming_faults(physics, user, routes[user])):
            violations += faults
        else:
            chain = chains[user] = [instance.bs.id, *routes[user], user]
            faults = list(_hop_faults(physics, chain, rules))
            turns = [] if faults else [physics.turn_db(*chain[i : i + 3]) for i in range(len(chain) - 2)]
            faults += [
                Violation(
                    "unusable-turn", f"{user}: no codeword makes the turn {' → '.join(chain[i : i + 3])}"
                )
                for i, turn_db in enumerate(turns)
                if not math.isfinite(turn_db)
            ]
            violations += faults
            if not faults:
                gains[user] = physics.first_hop_db(chain[1]) + math.fsum(turns)
                amplifying += sum(turn_db > 0 for turn_db in turns)

    violations += _conflicts(physics, chains, rules.separation_hops)
    on_codeword: dict[int, list[str]] = {}
    for user, chain in chains.items():
        on_codeword.setdefault(physics.bs_codeword(chain[1]), []).append(user)
    shared = [group for group in on_codeword.values() if len(group) > 1]
    if rules.distinct_beams:
        violations += [
            Violation("shared-beam", f"{' and '.join(group)} share a BS codeword") for group in shared
        ]
    return Verdict(violations, gains, amplifying, shared)


def _naming_faults(physics: Physics, user: str, route: Any) -> Iterator[Violation]:
    if not isinstance(route, list | tuple) or not all(isinstance(name, str) for name in route):
        yield Violation("malformed", f"{user}: expected a list of IRS ids, not {repr(route)[:60]}")
    elif not route:
        yield Violation("empty-route", f"{user}: a route needs at least one IRS")
    else:
        for name in route:
            if not physics.is_irs(name):
                yield Violation("unknown-id", f"{user}: {name!r} is not an IRS")


def _hop_faults(physics: Physics, chain: list[str], rules: Rules) -> Iterator[Violation]:
    user = chain[-1]
    if len(set(chain)) < len(chain):
        name, visits = Counter(chain).most_common(1)[0]
        yield Violation("revisit", f"{user}: the route visits {name} {visits} times")
    for start, end in pairwise(chain):
        if end not in physics.instance.neighbours[start]:
            yield Violation("no-los", f"{user}: there is no LoS from {start} to {end}")
    if rules.direction == "outward":
        for start, end in pairwise(chain[1:-1]):
            if not physics.is_outward(start, end):
                yield Violation("not-outward", f"{user}: {end} is no farther from the BS than {start}")


def _conflicts(physics: Physics, chains: dict[str, list[str]], hops: int) -> Iterator[Violation]:
    near = {name: _within(physics, name, hops) for chain in chains.values() for name in chain[1:]}
    zone = {user: set(chain[1:]).union(*map(near.__getitem__, chain[1:])) for user, chain in chains.items()}
    relation = "has LoS to" if hops == 1 else f"is within {hops} LoS links of"
    for (user, chain), (other, other_chain) in combinations(chains.items(), 2):
        if zone[user].isdisjoint(other_chain[1:]):
            continue
        for name in chain[1:]:
            for seen in other_chain[1:]:
                if name == seen:
                    yield Violation("shared-irs", f"conflict: {user} and {other} both use {name}")
                elif seen in near[name]:
                    yield Violation(
                        "conflict", f"{name} (route of {user}) {relation} {seen} (route of {other})"
                    )


def _within(physics: Physics, name: str, hops: int) -> frozenset[str]:
    """The nodes that at most `hops` LoS links reach, passing through IRSs only."""
    neighbours = physics.instance.neighbours
    reached = rim = neighbours[name]
    for _ in range(hops - 1):
        rim = frozenset(far for near in rim if physics.is_irs(near) for far in neighbours[near]) - reached
        if not rim:
            break
        reached |= rim
    return reached


def _false_claims(instance: Instance, claimed: Solution, verdict: Verdict) -> Iterator[Violation]:
    if (
        claimed.instance_hash
        and not instance.turn_correction
        and claimed.instance_hash != instance.content_hash
    ):
        yield Violation("other-instance", "the solution records the content hash of a different instance")
    if claimed.routes and claimed.status in ("infeasible", "no_solution"):
        yield Violation("false-status", f"the status is {claimed.status}, but there are routes")
    if not claimed.routes and claimed.status in ("optimal", "feasible"):
        yield Violation("false-status", f"the status is {claimed.status}, but there are no routes")
    left_out = {user.id for user in instance.users} - set(claimed.routes)
    if claimed.unserved and set(claimed.unserved) != left_out:
        yield Violation("false-status", f"the unserved users are {sorted(left_out)}, not {claimed.unserved}")
    for user, gain in claimed.gains_db.items():
        if user not in claimed.routes:
            yield Violation("false-gain", f"a gain is claimed for {user!r}, who has no route")
        elif user in verdict.gains_db and not abs(gain - verdict.gains_db[user]) <= TOLERANCE_DB:
            yield Violation("false-gain", f"{user} gains {verdict.gains_db[user]:.6f} dB, not {gain:.6f} dB")
    if not claimed.routes and claimed.min_gain_db is not None:
        yield Violation("false-gain", "min_gain_db is claimed, but there are no routes")
    if (least := verdict.min_gain_db) is None:
        return
    if claimed.min_gain_db is not None and not abs(claimed.min_gain_db - least) <= TOLERANCE_DB:
        yield Violation("false-gain", f"min_gain_db is {least:.6f} dB, not {claimed.min_gain_db:.6f} dB")
    if (
        claimed.status == "optimal"
        and claimed.bound_db is not None
        and claimed.bound_db > least + TOLERANCE_DB
    ):
        yield Violation("false-status", f"the status is optimal, but bound_db is {claimed.bound_db:.6f}")
    if claimed.bound_db is not None and claimed.bound_db < least - TOLERANCE_DB:
        yield Violation(
            "false-bound", f"the routes gain {least:.6f} dB, above bound_db {claimed.bound_db:.6f}"
        )
