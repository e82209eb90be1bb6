"""Every method with every pair of rules, against enumeration of what it is defined to do."""

import random
import threading
from contextlib import suppress
from itertools import combinations

import pytest

import mbmh_opt
from mbmh_opt import Rules
from mbmh_opt.milp.engines import ENGINES, FORMULATIONS
from mbmh_opt.model.rules import RULES
from mbmh_opt.solving.methods import METHODS
from tests.definitions import VALUES, completed, fault, supports, tiny
from tests.enumeration import TooMany
from tests.shared import ROOT, db


@pytest.mark.parametrize("pair", list(combinations(RULES, 2)), ids="+".join)
def test_a_pair_of_rules(pair):
    rng, waiting, tried = random.Random(str(pair)), set(METHODS), set()
    for _ in range(30):
        changes = {name: rng.choice([value for rule, value in VALUES if rule == name]) for name in pair}
        rules = completed(changes, rng)
        for method in sorted(one for one in waiting if rules and supports(one, rules)):
            tried.add(method)
            engine = {"solver": rng.choice(list(ENGINES)), "formulation": rng.choice(FORMULATIONS)}
            with suppress(TooMany):
                instance, held = tiny(seed := rng.randrange(10**6), rules)
                options = engine if method == "milp" else {}
                assert fault(method, instance, held, rng.choice([1, 3, 50]), **options) is None, (
                    method,
                    seed,
                    held,
                )
                waiting.remove(method)
    assert not tried & waiting


@pytest.mark.parametrize("method", ["min-path-loss", "max-cpb"])
@pytest.mark.parametrize("name", ["paper-j13-k4-s0", "paper-j13-k4-s12", "hall-j30-k2-s0"])
@pytest.mark.parametrize("slots", [2, "fewest"])
def test_a_floor_that_every_route_meets_changes_no_baseline(method, name, slots):
    free, floored = (
        mbmh_opt.solve(mbmh_opt.load(name), method, slots=slots, floor_db=floor_db)
        for floor_db in (None, -1000)
    )
    assert free.routes and (floored.rank, floored.min_gain_db) == (free.rank, db(free.min_gain_db))
    assert mbmh_opt.solve(mbmh_opt.load(name), method, slots=slots, floor_db=-120).status == "feasible"


def test_threads_change_nothing_where_an_engine_takes_over():
    instance, rules = mbmh_opt.load(ROOT / "tests/cases/threads.json"), Rules("any", leximin=True, slots=2)
    one, two = (mbmh_opt.solve(instance, rules=rules, threads=threads) for threads in (1, 2))
    assert one.stats["models"] and (one.routes, one.slots) == (two.routes, two.slots)


@pytest.mark.parametrize("rules", [{}, {"slots": 2}, {"slots": "fewest", "admit": True}])
def test_a_long_listing_in_a_thread_gives_the_same_answer(monkeypatch, rules):
    instance = mbmh_opt.load("hall-j60-k3-s0")
    plain = mbmh_opt.solve(instance, "yen-clique", q=30, **rules)
    monkeypatch.setattr("mbmh_opt.solving.cliques.FEW", 2)
    watched = mbmh_opt.solve(instance, "yen-clique", q=30, time_limit=60, **rules)
    assert plain.routes and (watched.status, watched.routes, watched.bound) == (
        plain.status,
        plain.routes,
        plain.bound,
    )


def test_a_step_that_never_looks_at_the_clock_is_left_behind(monkeypatch):
    from mbmh_opt.solving import cliques

    instance, honest, never = mbmh_opt.load("hall-j60-k3-s0"), cliques.PathGraph, threading.Event()
    monkeypatch.setattr(
        cliques,
        "PathGraph",
        lambda network, q, it: never.wait() if q > 1000 else honest(network, q, it),
    )
    found = mbmh_opt.solve(instance, "yen-clique", q=2000, time_limit=0.2)
    assert found.timed_out and found.routes
