"""Holding the search, with each technique on and off, against enumeration or the MILP.

The rules that are tried come from the table of rules, and the techniques from `Switches`.
"""

import math
import random
from dataclasses import replace

import mbmh_opt
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.graph.goal import Incumbent
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.rules import FEWEST, LINK_RULES, RULES, Rules
from mbmh_opt.search.driver import Search
from mbmh_opt.search.state import Switches
from mbmh_opt.solving.aims.order import optimise
from mbmh_opt.solving.answer import verified_solution
from mbmh_opt.solving.methods import EXACT
from tests.awkward import awkward
from tests.enumeration import TooMany, all_routes, best_answer

GAIN_RULES = {
    name: rule for name, rule in RULES.items() if name not in ("objective", *LINK_RULES, "surfaces")
}
FAMILIES = ("awkward", "paper", "hall", "office", "factory", "streets", "lattice", "trap")
# The quick start would settle small instances before any other technique ran, and listing before the lanes.
_FULL = Switches(quick_start=False)
SETTINGS = list(
    dict.fromkeys(
        [
            *(
                base._replace(**{name: False})
                for base in (_FULL, _FULL._replace(listing=False))
                for name in Switches._fields
            ),
            Switches(*[False] * len(Switches._fields)),
        ]
    )
)


def some_rules(rng, **fixed):
    """Each rule is changed one time in five."""
    changed = {name: rng.choice(rule.examples) for name, rule in GAIN_RULES.items() if rng.random() < 0.2}
    return Rules(**changed | fixed)


def draw(seed, **fixed):
    """An instance of each family in turn, under either channel, and the rules to solve it under."""
    rng, family = random.Random(seed), FAMILIES[seed % len(FAMILIES)]
    rules = some_rules(rng, **fixed)
    if family == "awkward":
        instance = awkward(seed, irs=rng.randint(7, 11) if rules.direction == "any" else None)
    else:
        small = family == "trap" or rules.scheduled
        irs = rng.choice([13, 20, 30] if small else [13, 20, 30, 45, 60, 90, 120])
        users = 2 if family == "trap" else rng.randint(2, 4 if rules.scheduled else 3 + irs // 30)
        hardware = {"elements": rng.choice([None, None, 40]), "bits": rng.choice([7, 7, 4, None])}
        hardware = {} if family == "trap" else hardware  # its construction fixes them
        instance = mbmh_opt.generate(family, irs=irs, users=users, seed=seed, **hardware)
    if rng.random() < 0.25:
        instance = replace(instance, los=[(*pair, rng.choice([0, 0, 3, 9.5])) for pair in instance.los])
    if rng.random() < 0.4 or (len(instance.irs) > 13 and build_network(instance, rules).cycles_gain_power):
        instance = retuned(instance, channel="aperture")
    if rules.floor_db is not None:  # where it bites
        alone = mbmh_opt.solve(instance, "unseparated", explain=False).min_gain_db or rules.floor_db
        rules = replace(rules, floor_db=alone + rng.choice([2, 0, -1, -5, -15]))
    return instance, rules


def essence(solution):
    """What all optimal answers share: the users served, the slots if they count, and the gains that do."""
    assert solution.status == ("optimal" if solution.routes else "infeasible")
    gains, slots = sorted(solution.gains_db.values()), solution.slots_used or None
    return _essence(solution.rules, gains, slots if solution.rules.slots == FEWEST else None)


def _essence(rules, gains, slots):
    return len(gains), slots, gains if rules.leximin else gains[:1]


def same(one, other):
    return one[:2] == other[:2] and all(
        math.isclose(a, b, abs_tol=1e-5, rel_tol=0) for a, b in zip(one[2], other[2], strict=True)
    )


def enumerated(instance, rules, most, most_routes=3000):
    routes = {user.id: all_routes(instance, user.id, rules.direction, most_routes) for user in instance.users}
    return _essence(rules, *best_answer(instance, rules, most, routes))


def reference(instance, rules, milp_limit=math.inf):
    """Who says so, and the `essence` of the answer. Nobody does, if the MILP is out of time."""
    try:  # where the MILP may judge, it is quicker than listing many routes in vain
        return "enumeration", enumerated(instance, rules, 5000, 150 if 0 < milp_limit < math.inf else 3000)
    except TooMany:
        if milp_limit:
            limit = None if milp_limit == math.inf else milp_limit
            found = mbmh_opt.solve(instance, "milp", explain=False, rules=rules, time_limit=limit)
            if not found.timed_out:
                return "milp", essence(found)
    return None, None


def searched(network, switches):
    incumbent = Incumbent()
    optimise(network, Search(network, switches), incumbent)
    return verified_solution(network, EXACT, incumbent, 0, True)


def disagreements(instance, rules, expected, settings=SETTINGS):
    network = build_network(instance, rules)
    for switches in [] if network.cycles_gain_power else settings:
        if not same(found := essence(searched(network, switches)), expected):
            yield switches, found
    if not same(found := essence(mbmh_opt.solve(instance, rules=rules)), expected):
        yield "solve", found
