"""The MILP under time slots, floors, inward hops and every mixture of the rules."""

from dataclasses import replace
from itertools import count, islice

import networkx as nx
import pytest

import mbmh_opt
from mbmh_opt import Rules
from mbmh_opt.graph.goal import Goal, Incumbent
from mbmh_opt.graph.network import build_network
from mbmh_opt.milp.driver import Milp
from mbmh_opt.milp.engines import ENGINES, FORMULATIONS
from mbmh_opt.milp.tolls import with_tolls
from mbmh_opt.model.units import gain_db
from tests.awkward import awkward
from tests.milp.splits import agrees, settled, varied
from tests.shared import EXPECTED, case, cases, db

every_engine = pytest.mark.parametrize("solver", ENGINES)


def solve(instance, **options):
    return mbmh_opt.solve(instance, "milp", explain=False, **options)


def has_negative_cycle(network):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        zip(network.edge_tails(), network.edges.to, network.edges.cost, strict=True)
    )
    return nx.negative_edge_cycle(graph)


def gaining(seed):
    """Panels so large that most hops gain power."""
    instance = awkward(seed, irs=10, users=1 + seed % 3)
    return replace(instance, radio=replace(instance.radio, irs_elements=(64, 64), codebook_bits=None))


@every_engine
def test_agrees_with_every_split_of_the_users(solver):
    seeds = count(1000 * list(ENGINES).index(solver))
    problems = (varied(awkward(seed, irs=11, users=2 + seed % 3), seed) for seed in seeds)
    for instance, rules, slots, gains in islice(settled(problems), 8):
        for formulation in FORMULATIONS:
            solution = solve(instance, solver=solver, formulation=formulation, rules=rules)
            assert agrees(solution, slots, gains), (instance.name, rules, formulation)


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_where_cycles_gain_power(formulation):
    problems = (
        (gaining(seed), Rules("any", slots=1 + seed % 2, distinct_beams=seed % 5 == 0)) for seed in count()
    )
    problems = (one for one in problems if has_negative_cycle(build_network(*one, line_graph=True)))
    for instance, rules, slots, gains in islice(settled(problems), 8):
        assert agrees(solve(instance, formulation=formulation, rules=rules), slots, gains), instance.name


def test_tolls_are_charged_only_against_negative_cycles_and_end_them():
    charged = set()
    for seed in range(40):
        network = build_network(gaining(seed), Rules("any"), line_graph=seed % 2 == 0)
        tolled = with_tolls(network, lambda: None)
        assert (tolled.refund > 0) == has_negative_cycle(network)
        assert not has_negative_cycle(tolled.network)
        charged.add(tolled.refund > 0)
    assert charged == {True, False}


@every_engine
@cases("slots-small*")
def test_the_expected_slots(name, solver):
    expected = EXPECTED[name]
    for slots, optimum in expected["slots_db"].items():
        assert solve(case(name), solver=solver, slots=int(slots)).min_gain_db == db(optimum)
    fewest = solve(case(name), solver=solver, slots="fewest")
    assert (fewest.status, fewest.slots_used) == ("optimal", expected["fewest"])


def test_the_fewest_slots_under_a_floor():
    expected = EXPECTED["slots-120"]
    solution = solve(case("slots-120"), slots="fewest", floor_db=expected["floor_db"])
    assert (solution.status, solution.slots_used) == ("optimal", expected["fewest_at_floor"])
    assert solution.min_gain_db == db(expected["slots_db"][str(solution.slots_used)])


@cases("aperture-[!12][!0]*", "aperture-120", "aperture-250", "link-losses")
def test_the_expected_optimum_in_any_direction(name):
    for solver in ENGINES:
        solution = solve(case(name), solver=solver, direction="any")
        assert (solution.status, solution.min_gain_db) == ("optimal", db(EXPECTED[name]["any_direction_db"]))


@pytest.mark.parametrize("rules", [Rules("any"), Rules("any", distinct_beams=True)], ids=repr)
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_route_passes_no_irs_twice(formulation, rules):
    solution = solve(case("aperture-revisit"), formulation=formulation, rules=rules)
    assert solution.min_gain_db == db(EXPECTED["aperture-revisit"]["any_direction_db"])


@pytest.mark.parametrize("name", ["aperture-small", "aperture-revisit"])
def test_routes_in_the_incumbent_are_beaten_or_proven(name):
    network = build_network(case(name), Rules("any"))
    outward = solve(case(name))
    incumbent = Incumbent()
    incumbent.offer({0: []}, outward.min_gain_db / gain_db(1))
    Milp(network, "capped", ENGINES["cp-sat"])(Goal.everyone(network.users), incumbent)
    assert incumbent.proven
    assert gain_db(incumbent.cost) == db(EXPECTED[name]["any_direction_db"])


def test_what_any_answer_proved_is_not_proven_again():
    network, first = build_network(case("slots-small"), line_graph=True), Incumbent()
    milp = Milp(network, "capped", ENGINES["cp-sat"])
    goal = replace(Goal.everyone(network.users), slots=2)
    milp(replace(goal, any_will_do=True), first)
    milp(goal, best := Incumbent(paths=first.paths, cost=first.cost))
    assert best.proven and "models" not in best.stats
    milp(replace(goal, slots=3), other := Incumbent())
    assert gain_db(other.bound) == db(EXPECTED["slots-small"]["slots_db"]["3"])
