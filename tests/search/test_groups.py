"""The bound from groups and the local search, against enumeration, under the gain and under SINR."""

import math
import random
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import mbmh_opt
from mbmh_opt.graph.goal import Goal, Incumbent
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.units import cost_of
from mbmh_opt.runtime import jit
from mbmh_opt.search import driver, team
from mbmh_opt.search.driver import ALL_ON, Search
from mbmh_opt.search.groups import Groups
from mbmh_opt.search.scheduler import Scheduler
from mbmh_opt.sinr.encoding import FOR_SINR
from tests.definitions import allowed, answers, any_rules, reached, same, tiny
from tests.enumeration import TooMany

ONE_SLOT = {"slots": 1, "leximin": False, "admit": False, "surfaces": "all"}


@cache
def drawn(seed):
    """A network, its goal, and the least cost of each group of users in one slot. None if it is too large."""
    rng = random.Random(seed)
    rules = any_rules(rng, **ONE_SLOT | {"slots": 2, "objective": rng.choice(["gain", "sinr"])})
    with suppress(TooMany):
        instance, rules = tiny(seed, rules)
        if seed % 2:  # more users than fit into few slots
            instance = mbmh_opt.generate("hall", irs=16, users=6, seed=seed)
        network, routes = build_network(instance, rules := replace(rules, slots=1)), allowed(instance, rules)
        if network.cycles_gain_power:
            return None
        goal, offset, costs = Goal.of(network), 0, {}
        if rules.objective == "sinr":
            goal, offset = goal.for_sinr(), network.downlink.value(0, 1)
        for group in (
            one for size in range(network.users) for one in combinations(range(network.users), size + 1)
        ):
            if len(group) > 1 and group[:-1] not in costs:
                continue
            found = answers(instance, rules, routes, [instance.users[user].id for user in group])
            if levels := [levels[0] for _, _, levels in found]:
                costs[group] = cost_of(max(levels) - offset)
        return network, goal, costs
    return None


def draws(seeds):
    """Each with a cap just off some group's cost, and the groups that fit under it."""
    for seed in seeds:
        if drawn(seed) and drawn(seed)[2]:
            (network, goal, costs), rng = drawn(seed), random.Random(seed)
            for cost in {max(costs.values()), rng.choice(sorted(costs.values()))}:
                cap = min(cost + rng.choice([-1e-3, 1e-3, 1e-3]), goal.ceiling)
                yield rng, network, replace(goal, ceiling=cap), [one for one in costs if costs[one] <= cap]


def search(network, goal, **switches):
    return Search(network, ALL_ON._replace(**switches), 1, FOR_SINR if goal.by_sinr else team.FOR_GAIN)


@pytest.mark.parametrize("listing", [False, True])
def test_the_search_finds_a_group_of_any_worth_that_one_has(listing):
    tried = 0
    for rng, network, goal, groups in draws(range(40)):
        worth = tuple(rng.choice([0, 1, 1, 2, 7]) for _ in range(network.users))
        most = max((sum(worth[user] for user in group) for group in groups), default=0)
        for least in {max(most, 1), most + 1}:
            asked, found = replace(goal, serve=1, worth=worth, least_worth=least), Incumbent()
            with jit.uncompiled(checked=True) if tried < 10 else nullcontext():
                assert found.reach(search(network, goal, listing=listing), asked) == (least <= most)
            assert not found.paths or sum(worth[user] for user in found.paths) == most
            tried += 1
    assert tried > 60


def test_groups_refute_the_slots_that_the_lp_over_all_groups_does():
    seen = set()
    for _, network, goal, groups in draws(range(60)):
        covers = np.array([[user in group for group in groups] for user in range(network.users)], float)
        if not covers.any(axis=1).all():
            continue
        needed = linprog(np.ones(len(groups)), -covers, -np.ones(network.users)).fun
        known = Groups(network, search(network, goal))
        for slots in (2, 3):
            refuted = known.refute(replace(goal, slots=slots), Incumbent())
            assert refuted == (needed > slots + 1e-6), network.instance
            seen.add((refuted, goal.by_sinr))
    assert len(seen) == 4


def test_the_local_search_has_only_true_answers_and_groups():
    found = 0
    for _, network, goal, groups in draws(range(40)):
        problem = Scheduler(network).pose(replace(goal, slots=4), [])
        local = search(network, goal).encodings.local(problem, goal.ceiling, Incumbent())
        local.advance(50_000, math.inf)
        assert {tuple(np.flatnonzero(row)) for row in local.groups() if row.any()} <= set(groups)
        if local.paths:
            assert goal.cost(network, *problem.schedule(local.paths)) == pytest.approx(local.cost)
            found += 1
    assert found > 10


def test_groups_that_come_first_change_no_optimum(monkeypatch):
    """Under any other rules, on cases where slots are short."""
    refuted, refute = set(), Groups.refute

    def noted(groups, goal, incumbent):
        refuted.add((answer := refute(groups, goal, incumbent), goal.by_sinr))
        return answer

    monkeypatch.setattr(Groups, "refute", noted)
    for seed in range(30):
        rng = random.Random(seed)
        slots = rng.choice([2, 3, "fewest", "best"])
        rules = any_rules(rng, slots=slots, surfaces="all", direction="outward", floor_db=None)
        instance = mbmh_opt.generate("hall", irs=40, users=6, seed=seed)
        expected = mbmh_opt.solve(instance, rules=rules, explain=False)
        with monkeypatch.context() as patch:
            patch.setattr(driver, "WORK_BEFORE_GROUPS", 0)
            patch.setattr(driver, "GROUPS_SHARE", math.inf)
            patch.setattr(driver, "ALL_ON", ALL_ON._replace(quick_start=False, rivals=False))
            found = mbmh_opt.solve(instance, rules=rules, explain=False)
        assert found.status == expected.status and same(rules, reached(found), reached(expected)), seed
    assert refuted >= {(True, False), (True, True), (False, True)}


def test_a_crowd_that_clause_learning_alone_cannot_schedule():
    """Ten users at most fit into a slot, so 64 need seven."""
    instance = mbmh_opt.generate("streets", irs=1000, users=64, seed=10)
    assert mbmh_opt.solve(instance, slots=6, floor_db=-196, explain=False).status == "infeasible"
