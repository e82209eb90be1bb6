"""Holding the search, with each technique on and off, against enumeration or the MILP."""

import math
import random

import mbmh_opt
from mbmh_opt.graph.goal import Tally
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.rules import Rules
from mbmh_opt.search.driver import Search
from mbmh_opt.search.state import Switches
from mbmh_opt.solving.answer import verified_solution
from mbmh_opt.solving.methods import EXACT
from mbmh_opt.solving.variants import optimise
from tests.awkward import awkward
from tests.enumeration import TooMany, best_gains

FAMILIES = ("awkward", "paper", "hall", "office", "factory", "streets", "lattice", "trap")
SETTINGS = [Switches(), *(Switches(**{name: False}) for name in Switches._fields if name != "quick_start")]
SETTINGS.append(Switches(*[False] * len(Switches._fields)))
VARIANTS = [{}] * 5 + [{"admit": True}, {"separation_hops": 2}, {"distinct_beams": True}]


def draw(seed):
    """An instance of each family in turn, and the rules to solve it under."""
    rng, family = random.Random(seed), FAMILIES[seed % len(FAMILIES)]
    rules = Rules(**rng.choice(VARIANTS))
    if family == "awkward":
        return awkward(seed), rules
    irs = rng.choice([13, 20, 30] if family == "trap" else [13, 20, 30, 45, 60, 90, 120])
    users = 2 if family == "trap" else rng.randint(2, 3 + irs // 30)
    hardware = {"elements": rng.choice([None, None, 40]), "bits": rng.choice([7, 7, 4, None])}
    hardware = {} if family == "trap" else hardware  # its construction fixes them
    return mbmh_opt.generate(family, irs=irs, users=users, seed=seed, **hardware), rules


def reference(instance, rules):
    """(who says so, users served, least gain)."""
    try:
        gains = best_gains(instance, rules, most=5000)
        return "enumeration", len(gains), min(gains, default=None)
    except TooMany:
        solution = mbmh_opt.solve(instance, "milp", explain=False, **vars(rules))
        assert solution.status in ("optimal", "infeasible")
        return "milp", len(solution.routes), solution.min_gain_db


def disagreements(instance, rules, served, least_db):
    """The quick plain stage is left out, or it would settle small instances before any technique ran."""
    network = build_network(instance, rules)
    for switches in SETTINGS:
        tally = Tally()
        optimise(network, Search(network, switches._replace(quick_start=False)), tally)
        found = verified_solution(network, EXACT, tally, 0, True)
        if not agrees(found, served, least_db):
            yield switches, found
    if not agrees(found := mbmh_opt.solve(instance, **vars(rules)), served, least_db):
        yield "solve", found


def agrees(found, served, least_db):
    return (
        found.status == ("optimal" if served else "infeasible")
        and len(found.routes) == served
        and (not served or math.isclose(found.min_gain_db, least_db, abs_tol=1e-5, rel_tol=0))
    )
