from dataclasses import replace

import pytest

import mbmh_opt
from mbmh_opt import Instance, Radio, SolverError
from mbmh_opt.model.parts import BaseStation, Irs, User
from mbmh_opt.model.rules import Rules
from mbmh_opt.solving import one_run
from mbmh_opt.solving.methods import METHODS
from tests.shared import EXPECTED, case, cases, db

YARD = Instance(
    "yard",
    Radio(0.06, 2, (24, 24), (7, 7)),
    BaseStation("BS", (0, 0, 2), 90),
    [Irs("A", (0, 5, 2), 315), Irs("B", (0, -5, 2), 45), Irs("C", (3, 2, 2), 180), Irs("D", (9, 0, 2), 180)],
    [User("U", (2, 6, 1)), User("V", (2, -6, 1))],
    [("BS", irs) for irs in "ABC"] + [tuple(pair) for pair in ("AU", "BV", "AC", "CU", "AD", "DU", "DV")],
)
GOOD = {"U": ["A"], "V": ["B"]}


def broken(routes, instance=YARD, **rules):
    return {violation.rule for violation in mbmh_opt.verify(instance, routes, **rules).violations}


@pytest.mark.parametrize(
    ("routes", "rules"),
    [
        (GOOD, set()),
        ({"U": ["A"]}, {"missing-route"}),
        (GOOD | {"W": ["C"]}, {"unknown-id"}),
        (GOOD | {"U": ["V"]}, {"unknown-id"}),
        (GOOD | {"U": ["BS", "A"]}, {"unknown-id"}),
        (GOOD | {"U": []}, {"empty-route"}),
        (GOOD | {"U": "A"}, {"malformed"}),
        ([["A"], ["B"]], {"malformed"}),
        (GOOD | {"U": ["C", "D"]}, {"no-los", "conflict"}),
        (GOOD | {"U": ["A", "C"]}, {"not-outward"}),
        (GOOD | {"U": ["C", "A", "C"]}, {"revisit", "not-outward"}),
        (GOOD | {"U": ["A", "D"]}, {"conflict"}),
        ({"U": ["A"], "V": ["A", "D"]}, {"shared-irs", "conflict"}),
    ],
)
def test_each_broken_rule_is_named(routes, rules):
    assert broken(routes) == rules


def test_variants_are_checked_by_their_rules():
    assert not broken({"U": ["A"]}, admit=True)
    assert not broken(GOOD | {"U": ["A", "C"]}, direction="any")
    assert broken(GOOD, separation_hops=2) == {"conflict"}
    assert broken(GOOD, distinct_beams=True) == {"shared-beam"}
    assert broken(mbmh_opt.Solution(status="feasible", routes=GOOD, rules=Rules(separation_hops=2))) == {
        "conflict"
    }
    assert mbmh_opt.verify(YARD, GOOD).shared_beams == [["U", "V"]]


@pytest.mark.parametrize(
    ("slots", "allowed", "rules"),
    [
        ({"U": 0, "V": 1}, 2, set()),
        ({"U": 7, "V": 0}, "fewest", set()),
        ({"U": 1, "V": 1}, 2, {"shared-irs", "conflict"}),
        ({}, 2, {"shared-irs", "conflict"}),
        ({"U": 0, "V": 1}, 1, {"bad-slot"}),
        ({"U": 0, "V": 2}, 2, {"bad-slot"}),
        ({"U": 0, "V": -1}, 2, {"bad-slot"}),
        ({"U": 0, "V": 0.5}, 2, {"bad-slot"}),
        ({"U": 0, "V": True}, 2, {"bad-slot"}),
        ({"U": 0, "V": 1, "W": 1}, 2, {"bad-slot"}),
        ({"U": 0}, 2, {"missing-slot"}),
    ],
)
def test_users_are_kept_apart_within_their_slots(slots, allowed, rules):
    assert broken({"routes": {"U": ["A"], "V": ["A", "D"]}, "slots": slots}, slots=allowed) == rules


def test_a_floor_holds_for_each_user_to_within_the_tolerance():
    least_db = mbmh_opt.verify(YARD, GOOD).min_gain_db
    assert not broken(GOOD, floor_db=least_db + 9e-6)
    assert broken(GOOD, floor_db=least_db + 2e-5) == {"below-floor"}
    assert broken({"U": ["A"]}, floor_db=0, admit=True) == {"below-floor"}


def test_a_solution_and_a_verdict_print_briefly_and_show_as_tables():
    solution = mbmh_opt.solve(replace(YARD, name="<yard>"), slots=2)
    gain = f"{solution.min_gain_db:.4f}"
    assert repr(solution).startswith(f"<Solution '<yard>': optimal by exact, least gain {gain} dB, users: 2")
    valid, invalid = mbmh_opt.verify(YARD, solution.routes), mbmh_opt.verify(YARD, {"<b>": ["A"]})
    assert repr(valid) == f"<Verdict: valid, least gain {gain} dB>"
    assert repr(invalid).startswith("<Verdict: invalid, ") and repr(invalid).endswith(" more)>")
    assert "<th>slot</th>" in solution._repr_html_() and "&lt;yard&gt;" in solution._repr_html_()
    assert all(f"<td>{gain}</td>" in one._repr_html_() for one in (solution, valid))
    assert "<td>unknown-id</td>" in invalid._repr_html_() and "<b>" not in invalid._repr_html_()


def test_a_turn_in_a_null_is_unusable():
    # The turn has φ1 = 1, where the one codeword of a two-element row has a null.
    instance = Instance(
        "null",
        Radio(0.06, 2, (2, 2), (0, 0), irs_spacing=0.625),
        BaseStation("BS", (0, 0, 0), 0),
        [Irs("A", (0, 5, 0), 270)],
        [User("U", (4, 2, 0))],
        [("BS", "A"), ("A", "U")],
    )
    assert broken({"U": ["A"]}, instance) == {"unusable-turn"}
    assert {mbmh_opt.solve(instance, method).status for method in METHODS} == {"infeasible"}


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"min_gain_db": -1.0}, "false-gain"),
        ({"gains_db": {"U": -1.0}}, "false-gain"),
        ({"gains_db": {"W": -1.0}}, "false-gain"),
        ({"bound_db": -500.0}, "false-bound"),
        ({"bound_db": 500.0}, "false-status"),
        ({"status": "infeasible"}, "false-status"),
        ({"unserved": ["U"]}, "false-status"),
        ({"instance_hash": "0" * 64}, "other-instance"),
    ],
)
def test_false_claims_are_named(change, rule):
    solution = mbmh_opt.solve(YARD)
    assert not broken(solution)
    assert broken(replace(solution, **change)) == {rule}


@cases(having="routes")
def test_expected_routes_have_the_expected_gain(name):
    assert mbmh_opt.verify(case(name), EXPECTED[name]["routes"]).min_gain_db == db(
        EXPECTED[name]["optimum_db"]
    )


@pytest.mark.parametrize("fault", ["routes", "cost"])
def test_solve_shows_nothing_that_the_verifier_rejects(monkeypatch, fault):
    honest = one_run.exact
    mbmh_opt.solve(YARD)

    def dishonest(network, options, incumbent):
        honest(network, options, incumbent)
        if fault == "routes":
            incumbent.paths[1] = incumbent.paths[0]
        else:
            incumbent.cost -= 0.001

    monkeypatch.setattr(one_run, "exact", dishonest)
    with pytest.raises(SolverError, match="the verifier"):
        mbmh_opt.solve(YARD)
