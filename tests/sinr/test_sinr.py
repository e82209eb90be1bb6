import json
import random
from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import mbmh_opt
from mbmh_opt import InputError, Rules
from mbmh_opt.graph.goal import Incumbent, OutOfTime
from mbmh_opt.graph.network import build_network
from mbmh_opt.graph.work import OutOfWork, Work
from mbmh_opt.milp.engines import ENGINES
from mbmh_opt.model.downlink import Downlink
from mbmh_opt.runtime import jit
from mbmh_opt.search import driver, parameters
from mbmh_opt.solving.aims.order import optimise
from mbmh_opt.solving.answer import verified_solution
from mbmh_opt.solving.curve import gap_curve
from mbmh_opt.solving.methods import EXACT
from mbmh_opt.solving.provers import searcher
from tests.definitions import any_rules, best, fault, tiny
from tests.enumeration import TooMany
from tests.shared import case, cases_in

CASES = cases_in("sinr")


def near(expected, tolerance=1e-3):
    return None if expected is None else pytest.approx(expected, abs=tolerance, rel=0)


def posed(name, **rules):
    path, expected = CASES[name]
    own = {key: expected[key] for key in ("power_dbm", "direction") if key in expected}
    return mbmh_opt.load(path), Rules(**{"objective": "sinr"} | own | rules), expected


@pytest.mark.parametrize("name", CASES)
def test_expected_values(name):
    instance, rules, expected = posed(name)
    for precoder, value in expected.get("sinr_db", {}).items():
        found = mbmh_opt.solve(instance, rules=rules, precoder=precoder)
        assert (found.status, found.min_sinr_db, found.bound, found.bound_db) == (
            "optimal",
            near(value),
            found.value,
            None,
        )
    for q, value in expected.get("yen_clique_db", {}).items():
        assert mbmh_opt.solve(instance, "yen-clique", q=int(q), rules=rules, precoder="paper").value == near(
            value
        )
    for precoder, values in expected.get("slots_db", {}).items():
        for slots, value in values.items():
            assert mbmh_opt.solve(instance, rules=rules, precoder=precoder, slots=int(slots)).value == near(
                value
            )
    for precoder, rate in expected.get("rate", {}).items():
        found = mbmh_opt.solve(instance, rules=rules, precoder=precoder, objective="rate", slots="best")
        assert (found.status, found.slots_used, found.value) == (
            "optimal",
            rate["slots"],
            near(rate["bps_hz"], 5e-4),
        )


@pytest.mark.parametrize(("solver", "name"), list(product(ENGINES, ["small-dft", "small-negative-costs"])))
def test_the_milp(solver, name):
    instance, rules, expected = posed(name, precoder="paper")
    found = mbmh_opt.solve(instance, "milp", solver=solver, rules=rules)
    assert (found.status, found.value) == ("optimal", near(expected["sinr_db"]["paper"]))


@pytest.mark.parametrize("listing", [False, True])
def test_each_encoding_agrees_with_enumeration_in_the_checked_mode_too(monkeypatch, listing):
    monkeypatch.setattr(driver, "ALL_ON", driver.ALL_ON._replace(quick_start=False, listing=listing))
    tried = 0
    for seed in range(40):
        rng = random.Random(seed)
        with suppress(TooMany):
            instance, rules = tiny(seed, any_rules(rng, objective=rng.choice(["sinr", "rate"])))
            with jit.uncompiled(checked=True) if seed < 4 else nullcontext():
                assert fault("exact", instance, rules) is None, seed
            tried += 1
    assert tried > 25


@pytest.mark.parametrize(("listing", "work"), [(False, 1e9), (True, 1e9), (False, 400_000)])
def test_forks_tight_caps_and_threads_change_no_optimum(monkeypatch, listing, work):
    instance, rules, expected = posed("medium-aperture-any", precoder="power-control")
    for name, value in {
        "WORK_PER_FORK": 5000,
        "FIRST_TURN": 20_000,
        "LONGEST_TURN": 20_000,
    }.items():
        monkeypatch.setattr(parameters, name, value)
    monkeypatch.setattr(driver, "ALL_ON", driver.ALL_ON._replace(quick_start=False, listing=listing))
    monkeypatch.setattr("mbmh_opt.solving.aims.sinr.FIRST_WORK", work)
    one, two = (mbmh_opt.solve(instance, rules=rules, threads=threads) for threads in (1, 2))
    assert one.stats["forks"] and one.routes == two.routes
    assert one.value == near(expected["sinr_db"]["power-control"])


@pytest.mark.parametrize(
    "rules", [{}, {"objective": "rate", "slots": "best"}, {"objective": "rate", "slots": "fewest"}]
)
def test_every_interim_answer_is_valid_and_every_bound_true(rules):
    instance, held, _ = posed("slots-aperture", precoder="paper", **rules)
    found = mbmh_opt.solve(instance, rules=held, progress=(seen := []).append)
    assert sum(bool(one.routes) for one in seen) > 1 and any(one.bound for one in seen)
    for one in seen:
        assert not one.routes or mbmh_opt.verify(instance, one)
        assert one.bound is None or one.rank != found.rank or one.bound >= found.value - 5e-4


def test_a_search_that_is_cut_short_is_no_worse_than_the_best_gain_and_proves_nothing():
    instance, rules = case("slots-250"), Rules(objective="rate", slots="best")
    network, incumbent = build_network(instance, rules), Incumbent(work=Work(40_000_000))
    with pytest.raises(OutOfWork):
        optimise(network, searcher(network), incumbent)
    found = verified_solution(network, EXACT, incumbent, 0, False)
    assert found.status == "feasible" and found.value < found.bound
    instance, rules, _ = posed("medium-250", precoder="paper")
    network, incumbent = build_network(instance, rules), Incumbent()

    def gain_alone(goal, found):
        if goal.by_sinr:
            raise OutOfTime
        searcher(network)(goal, found)

    with pytest.raises(OutOfTime):
        optimise(network, gain_alone, incumbent)
    by_gain = mbmh_opt.verify(instance, mbmh_opt.solve(instance).routes, rules=rules)
    assert verified_solution(network, EXACT, incumbent, 0, False).value >= by_gain.min_sinr_db - 1e-6


@pytest.mark.parametrize("slots", [1, 3, "fewest", "best"])
def test_the_shortcut_keeps_the_leximin_routes_and_regroups_them(slots):
    instance, rules, _ = posed("slots-aperture", objective="rate", precoder="paper", slots=slots)
    found = mbmh_opt.solve(instance, rules=rules, aim="gain")
    assert (found.status, found.bound) == ("feasible", None)
    rates = []
    for count in range(1, 7) if slots == "best" else [slots]:
        by_gain = mbmh_opt.solve(instance, leximin=True, slots=count)
        routes = {user: [(by_gain.gains_db[user], tuple(route))] for user, route in by_gain.routes.items()}
        held = replace(rules, slots=count)
        rates.append(best(instance, held, routes)[1][0])
    assert found.value >= max(rates) - 5e-4 if slots == "best" else found.value == near(rates[0], 5e-4)
    assert found.value <= mbmh_opt.solve(instance, rules=rules).value + 5e-4


def test_the_least_q_is_what_trying_each_q_finds():
    instance, rules, _ = posed("small", precoder="paper")
    optimum = mbmh_opt.solve(instance, rules=rules)
    values = {q: mbmh_opt.solve(instance, "yen-clique", q=q, rules=rules).value for q in range(1, 21)}
    curve = gap_curve(instance, [], optimum, rules=rules)
    assert curve.q_optimal == min(q for q, value in values.items() if value == near(optimum.value)) > 5


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("exact", {"power_dbm": 30}, "--power-dbm needs --objective sinr or rate"),
        ("exact", {"objective": "sinr", "slots": "best"}, "--slots best needs --objective rate"),
        ("exact", {"objective": "rate", "rules": Rules(leximin=True)}, "--leximin needs --objective gain"),
        ("exact", {"objective": "sinr", "surfaces": 3}, "--surfaces needs --objective gain"),
        ("exact", {"objective": "sinr", "aim": "rate"}, "aim"),
        ("unseparated", {"objective": "sinr"}, "does not support --objective"),
        ("milp", {"objective": "sinr"}, "only with --precoder paper"),
        ("milp", {"objective": "sinr", "precoder": "paper", "slots": 2}, "in one slot"),
    ],
)
def test_what_is_not_defined_is_refused(method, options, words):
    with pytest.raises(InputError, match=words):
        mbmh_opt.solve(posed("small")[0], method, **options)


def test_a_new_objective_drops_the_inherited_rules_that_it_cannot_have():
    own = Rules("any", objective="rate", slots="best", power_dbm=10)
    assert own.overridden({"objective": "gain"}) == Rules("any")
    assert own.overridden({"objective": "sinr"}) == Rules("any", objective="sinr", power_dbm=10)


def test_the_file_holds_the_values_and_a_precoder_that_reaches_them(mbmh, tmp_path):
    path, saved = CASES["small-dft"][0], tmp_path / "a.json"
    shown = mbmh("solve", path, "--objective", "rate", "--beams", "-o", saved).out
    assert shown.count("SINR") == 3 and "least rate" in shown and mbmh("verify", path, saved).status == 0
    content, instance = json.loads(saved.read_bytes()), mbmh_opt.load(path)
    assert (content["version"], content["bound_db"], content["value"]) == (
        3,
        None,
        content["min_rate_bps_hz"],
    )
    downlink = Downlink(instance, Rules(objective="rate"))
    hops = downlink.nodes.searchsorted(
        [instance.layout.index[route[0]] for route in content["routes"].values()]
    )
    vectors = np.array([[complex(*entry) for entry in one["precoder"]] for one in content["beams"].values()])
    heard = np.abs(downlink.rows[hops] @ vectors.T) ** 2 * 10 ** (
        np.array([[*content["gains_db"].values()]]).T / 10
    )
    reached = heard.diagonal() / (heard.sum(axis=1) - heard.diagonal() + 10**-12.4)
    assert 10 * np.log10(reached) == near([content["min_sinr_db"]] * 3)
    for key, words in (("min_sinr_db", "false-sinr"), ("bound", "false-status")):
        saved.write_text(json.dumps(content | {key: content[key] + 0.01}))
        assert words in mbmh("verify", path, saved).out


def test_a_plug_in_keeps_its_own_parameters_and_is_scored_by_the_objective():
    instance, told = posed("small")[0], []

    def route(instance, objective="mine", surfaces=7):
        told.append((objective, surfaces))
        return mbmh_opt.solve(instance)

    assert mbmh_opt.solve(instance, route).value == mbmh_opt.solve(instance).value
    found = mbmh_opt.solve(instance, route, objective="sinr")
    assert told == [("mine", 7), ("sinr", 7)]
    assert found.value == near(mbmh_opt.graphs(instance, objective="sinr").value(found.routes))


@pytest.mark.parametrize("precoder", ["paper", "optimal"])
@pytest.mark.parametrize("slots", [3, 4])
def test_rising_caps_alone_reach_the_same_optimum(monkeypatch, precoder, slots):
    instance, rules = case("slots-120"), Rules(objective="sinr", precoder=precoder, slots=slots, floor_db=-85)
    instance = replace(
        instance,
        users=instance.users[:8],
        los=[one for one in instance.los if not {"U9", "U10", "U11", "U12"} & set(one)],
    )
    expected = mbmh_opt.solve(instance, rules=rules)
    monkeypatch.setattr("mbmh_opt.solving.aims.sinr.FIRST_WORK", 0)
    found = mbmh_opt.solve(instance, rules=rules)
    assert (found.status, found.value) == ("optimal", near(expected.value))


@pytest.mark.parametrize("slots", [1, 2, "best"])
def test_running_out_of_work_under_a_rising_cap_proves_nothing(slots):
    instance, rules, _ = posed("medium-250", objective="rate", precoder="paper", slots=slots)
    network, incumbent = build_network(instance, rules), Incumbent(work=Work(1e9))

    def endless_under_sinr(goal, found):
        while goal.by_sinr:
            found.work.left -= 1e6
            found.check()
        searcher(network)(goal, found)

    with pytest.raises(OutOfWork):
        optimise(network, endless_under_sinr, incumbent)
    assert incumbent.paths and not incumbent.proven
