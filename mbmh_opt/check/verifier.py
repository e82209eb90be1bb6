"""The independent verifier: are these routes allowed, and what do they gain?"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations, pairwise
from numbers import Integral
from typing import Any

from mbmh_opt.check.claims import Fault, false_claims
from mbmh_opt.check.physics import Physics
from mbmh_opt.check.sinr import slot_sinrs_db
from mbmh_opt.check.verdict import Verdict, Violation, as_verified
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import TOLERANCE_DB

Chains = dict[str, list[str]]  # by user: its nodes, from the BS to itself
CHECKED_RULES = {
    *("direction", "admit", "leximin", "separation_hops", "distinct_beams", "slots", "floor_db"),
    *("objective", "precoder", "power_dbm", "noise_dbm", "surfaces"),
}
SEPARATION_RULES = ("conflict", "shared-irs", "shared-beam")
_ROUNDING_DB = 2e-8  # the solvers round each hop's cost, which must not put a route under the floor


def check_solution(instance: Instance, solution: Solution) -> Verdict:
    """Its routes under the rules it records, and all that it claims about them."""
    if not solution.routes and solution.status == "infeasible":
        verdict = Verdict([])  # nothing to break; only a certificate can check this claim
    else:
        verdict = check_routes(instance, solution.routes, solution.rules, solution.slots)
    true = as_verified(solution, verdict)
    false = [Violation(*fault) for fault in false_claims(instance, solution, true, verdict.ok)]
    return replace(verdict, violations=[*verdict.violations, *false])


def check_routes(instance: Instance, routes: Any, rules: Rules, slots: Any = None) -> Verdict:
    """Without `slots`, all users share one."""
    for rule in rules.changed.keys() - CHECKED_RULES:
        raise InputError(f"the verifier cannot check the rule {rule}")
    for what, given in (("routes", routes), ("slots", {} if slots is None else slots)):
        if not isinstance(given, Mapping):
            fault = f"expected a mapping from users to {what}, not {repr(given)[:60]}"
            return Verdict([Violation("malformed", fault)])
    physics = Physics(instance)
    users = [user.id for user in instance.users]
    faults = [("unknown-id", f"{name!r} is not a user") for name in routes if name not in users]
    gains: dict[str, float] = {}
    chains: Chains = {}
    for user in users:
        if user not in routes:
            faults += [] if rules.admit else [("missing-route", f"{user} has no route")]
        elif misnamed := list(_naming_faults(physics, user, routes[user])):
            faults += misnamed
        else:
            chain = chains[user] = [instance.bs.id, *routes[user], user]
            own = list(_hop_faults(physics, chain, rules))
            turns = [] if own else [chain[i : i + 3] for i in range(len(chain) - 2)]
            turns_db = [physics.turn_db(*turn) for turn in turns]
            for turn, turn_db in zip(turns, turns_db, strict=True):
                if not math.isfinite(turn_db):
                    own.append(("unusable-turn", f"{user}: no codeword makes the turn {' → '.join(turn)}"))
            faults += own
            if not own:
                gains[user] = physics.first_hop_db(chain[1]) + math.fsum(turns_db)

    for user, gain in gains.items():
        if rules.floor_db is not None and gain < rules.floor_db - TOLERANCE_DB - _ROUNDING_DB:
            faults.append(("below-floor", f"{user} gains {gain:.6f} dB, under {rules.floor_db:g} dB"))
    if (built := len({irs for chain in chains.values() for irs in chain[1:-1]})) > rules.most_surfaces:
        faults.append(("too-many-surfaces", f"the routes use {built} IRSs, not {rules.surfaces}"))
    slot_faults = list(_slot_faults(routes, slots, rules)) if slots else []
    faults += slot_faults
    groups = [] if slot_faults else _grouped(chains, lambda user: slots[user] if slots else 0)
    shared = []
    for group in groups:
        faults += _conflicts(physics, group, rules.separation_hops)
        beams = _grouped(group, lambda user: physics.bs_codeword(chains[user][1]))
        shared += [list(on_beam) for on_beam in beams if len(on_beam) > 1]
    if rules.distinct_beams:
        faults += [("shared-beam", f"{' and '.join(on_beam)} share a BS codeword") for on_beam in shared]
    hops = [hop for user in gains for hop in pairwise(chains[user])]
    amplifying, grazing = (sum(test(*hop) for hop in hops) for test in (physics.amplifies, physics.grazes))
    verdict = Verdict([Violation(*fault) for fault in faults], gains, amplifying, shared, grazing)
    if faults or not gains or rules.objective == "gain":
        return verdict
    return _with_sinrs(verdict, physics, rules, groups)


def _with_sinrs(verdict: Verdict, physics: Physics, rules: Rules, groups: list[Chains]) -> Verdict:
    sinrs: dict[str, float] = {}
    for chains in groups:
        firsts, gains = [chain[1] for chain in chains.values()], [verdict.gains_db[user] for user in chains]
        sinrs.update(zip(chains, slot_sinrs_db(physics, rules, firsts, gains), strict=True))
    least, slots = min(sinrs.values()), rules.slots if isinstance(rules.slots, int) else len(groups)
    rate = math.log1p(10 ** (least / 10)) / math.log(2) / slots
    in_order = {user: sinrs[user] for user in verdict.gains_db}
    return replace(verdict, sinrs_db=in_order, min_sinr_db=least, min_rate_bps_hz=rate)


def _slot_faults(routes: Mapping[Any, Any], slots: Mapping[Any, Any], rules: Rules) -> Iterator[Fault]:
    for user in routes:
        if user not in slots:
            yield "missing-slot", f"{user} has a route, but no slot"
    for user, slot in slots.items():
        if user not in routes:
            yield "bad-slot", f"{user!r} has a slot, but no route"
        elif isinstance(slot, bool) or not isinstance(slot, Integral) or int(slot) < 0:
            yield "bad-slot", f"{user}: a slot is a whole number from 0, not {repr(slot)[:60]}"
        elif int(slot) >= rules.most_slots:
            allowed = f"the rules allow {rules.slots}, counted from 0"
            yield "bad-slot", f"{user} has the slot {slot}, but {allowed}"


def _grouped(chains: Chains, key: Callable[[str], int]) -> list[Chains]:
    groups: dict[int, Chains] = {}
    for user, chain in chains.items():
        groups.setdefault(key(user), {})[user] = chain
    return list(groups.values())


def _naming_faults(physics: Physics, user: str, route: Any) -> Iterator[Fault]:
    if not isinstance(route, list | tuple) or not all(isinstance(name, str) for name in route):
        yield "malformed", f"{user}: expected a list of IRS ids, not {repr(route)[:60]}"
    elif not route:
        yield "empty-route", f"{user}: a route needs at least one IRS"
    else:
        for name in route:
            if not physics.is_irs(name):
                yield "unknown-id", f"{user}: {name!r} is not an IRS"


def _hop_faults(physics: Physics, chain: list[str], rules: Rules) -> Iterator[Fault]:
    user = chain[-1]
    if len(set(chain)) < len(chain):
        name, visits = Counter(chain).most_common(1)[0]
        yield "revisit", f"{user}: the route visits {name} {visits} times"
    for start, end in pairwise(chain):
        if end not in physics.instance.neighbours[start]:
            yield "no-los", f"{user}: there is no LoS from {start} to {end}"
    if rules.direction == "outward":
        for start, end in pairwise(chain[1:-1]):
            if not physics.is_outward(start, end):
                yield "not-outward", f"{user}: {end} is no farther from the BS than {start}"


def _conflicts(physics: Physics, chains: Chains, hops: int) -> Iterator[Fault]:
    near = {name: _within(physics, name, hops) for chain in chains.values() for name in chain[1:]}
    zone = {user: set(chain[1:]).union(*map(near.__getitem__, chain[1:])) for user, chain in chains.items()}
    relation = "has LoS to" if hops == 1 else f"is within {hops} LoS links of"
    for (user, chain), (other, other_chain) in combinations(chains.items(), 2):
        if zone[user].isdisjoint(other_chain[1:]):
            continue
        for name in chain[1:]:
            for seen in other_chain[1:]:
                if name == seen:
                    yield "shared-irs", f"conflict: {user} and {other} both use {name}"
                elif seen in near[name]:
                    yield "conflict", f"{name} (route of {user}) {relation} {seen} (route of {other})"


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
