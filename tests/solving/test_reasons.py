import math
import re
from dataclasses import replace
from itertools import product

import pytest

import mbmh_opt
from mbmh_opt import BaseStation, Instance, Irs, Rules, User
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.parts import PAPER_RADIO
from tests.awkward import awkward
from tests.enumeration import all_routes, best_gains

BS = BaseStation("BS", (0, 0, 2), 90)
IRS = [Irs("R1", (0, 10, 2), 300), Irs("R2", (5, 5, 2), 100)]
LOS = [("BS", "R1"), ("R1", "R2"), ("R2", "U")]
INWARD = Instance("in", PAPER_RADIO, BS, IRS, [User("U", (8, 9, 1))], LOS)


@pytest.mark.parametrize(
    ("changes", "words", "marks"),
    [
        ({}, "only an inward hop leads on, from R1 to R2", [("R1", "R2")]),
        ({"los": LOS[:2]}, "no IRS sees it; R2 has no LoS to U", [("R2", "U")]),
        ({"los": LOS[1:]}, "the BS sees no IRS", [("R2", "R2")]),
        ({"los": LOS[::2]}, "no chain of LoS joins the BS to an IRS that sees it (R2)", [("R2", "R2")]),
        ({"irs": [IRS[0], replace(IRS[1], facing_deg=190)]}, "R2 faces away from U", [("R2", "R2")]),
        ({"irs": [IRS[0], replace(IRS[1], facing_deg=10)]}, "R2 faces away from R1", [("R2", "R2")]),
    ],
)
def test_where_the_chain_breaks(changes, words, marks):
    solution = mbmh_opt.solve(replace(INWARD, **changes))
    assert solution.reason.startswith("no route reaches U\nU: ")
    assert words in solution.reason
    assert solution.blocking_users == ["U"]
    assert solution.bottlenecks == marks
    assert ("--direction any" in solution.reason) == (not changes)


def test_a_floor_that_is_too_high():
    solution = mbmh_opt.solve(INWARD, direction="any", floor_db=-20)
    best_db = mbmh_opt.solve(INWARD, direction="any").min_gain_db
    assert f"its best route gains {best_db:.2f} dB, under the floor" in solution.reason
    assert f"--floor-db {math.floor(best_db)} would do" in solution.reason


def test_a_user_reached_only_by_a_revisit_is_named():
    irs = [Irs("A", (0, 4, 2), 0), Irs("B", (6, 6, 2), 225), Irs("C", (6, 0, 2), 135)]
    los = [("BS", "A"), ("A", "B"), ("B", "C"), ("C", "A"), ("A", "U")]
    instance = Instance(
        "loop", PAPER_RADIO, replace(BS, position=(1, 0, 2)), irs, [User("U", (2, 8, 1))], los
    )
    instance = instance.with_turn_correction(lambda *turn: math.inf if turn == ("BS", "A", "U") else 0)
    solution = mbmh_opt.solve(instance, direction="any")
    assert (solution.status, solution.blocking_users) == ("infeasible", ["U"])


def test_the_papers_admission_rule_names_an_unreachable_first_user():
    instance = mbmh_opt.generate("paper")
    instance = replace(instance, los=[pair for pair in instance.los if "U1" not in pair])
    assert mbmh_opt.solve(instance, "yen-clique", admit=True).reason == "no route reaches U1"


def only(instance, names):
    gone = {user.id for user in instance.users} - set(names)
    users = [user for user in instance.users if user.id in names]
    return replace(instance, users=users, los=[pair for pair in instance.los if gone.isdisjoint(pair)])


def gets_past(instance, users, links, direction):
    """Whether the users have routes that run into none of these conflicts."""
    chains = [[{*route, user} for _, route in all_routes(instance, user, direction)] for user in users]
    return any(
        not any(
            a in one and b in other
            for a, b in links
            for one, other in product(choice, choice)
            if one is not other
        )
        for choice in product(*chains)
    )


@pytest.mark.parametrize("rules", [Rules(), Rules(direction="any"), Rules(slots=2)], ids=repr)
def test_blocking_users_and_bottlenecks_are_minimal_and_every_remedy_works(rules):
    sizes, remedies = set(), set()
    for seed in range(40):
        instance = awkward(seed, irs=8, users=4)
        if (solution := mbmh_opt.solve(instance, rules=rules)).status != "infeasible":
            continue
        blocking, links = solution.blocking_users, solution.bottlenecks
        sizes.add(len(blocking))
        assert not best_gains(only(instance, blocking), rules)
        assert all(user in solution.reason for user in blocking)
        if len(blocking) > 1:
            assert all(best_gains(only(instance, set(blocking) - {user}), rules) for user in blocking)
            assert links
        if len(blocking) == 2:
            assert not gets_past(instance, blocking, links, rules.direction)
            assert all(gets_past(instance, blocking, set(links) - {link}, rules.direction) for link in links)
        helps = solution.reason.partition("what would help: ")[2]
        assert ("--direction any" in helps) == bool(best_gains(instance, replace(rules, direction="any")))
        for slots in re.findall(r"--slots (\d)", helps):
            assert best_gains(instance, replace(rules, slots=int(slots)))
            assert not best_gains(instance, replace(rules, slots=int(slots) - 1))
        for names in re.findall(r"leaving out (.*) \(--admit", helps):
            assert best_gains(
                only(instance, {user.id for user in instance.users} - set(names.split(", "))), rules
            )
        remedies |= set(re.findall(r"--[a-z]+", helps))
    assert {1, rules.slots + 1} <= sizes
    assert {"--slots", "--admit"} <= remedies


@pytest.mark.parametrize("slots", [1, 2, "fewest"])
def test_a_floor_where_inward_cycles_gain_power(slots):
    instance = mbmh_opt.generate("lattice", irs=13, users=2, seed=214, elements=40)
    assert build_network(instance, Rules("any")).cycles_gain_power
    solution = mbmh_opt.solve(instance, slots=slots, floor_db=0)
    assert (solution.status, "under the floor" in solution.reason) == ("infeasible", True)
