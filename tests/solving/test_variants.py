import pytest

import mbmh_opt
from mbmh_opt import InputError
from mbmh_opt.model.rules import Rules
from mbmh_opt.solving import one_run, provers
from mbmh_opt.solving.aims import order
from mbmh_opt.solving.methods import METHODS
from tests.awkward import awkward
from tests.enumeration import best_gains
from tests.shared import EXPECTED, case, cases, db

KEYS = {
    "two_hop_db": {"separation_hops": 2},
    "distinct_beams_db": {"distinct_beams": True},
    "any_direction_db": {"direction": "any"},
    "admission": {"admit": True},
    "leximin_db": {"leximin": True},
}
COMBINED = [
    {"separation_hops": 3, "admit": True},
    {"admit": True, "leximin": True},
    {"distinct_beams": True, "leximin": True},
    {"direction": "any", "admit": True, "leximin": True, "distinct_beams": True},
]


@cases("small-*")
@pytest.mark.parametrize("method", ["exact", "milp"])
def test_expected_values(name, method):
    for key in KEYS.keys() & EXPECTED[name].keys():
        solution, expected = mbmh_opt.solve(case(name), method, **KEYS[key]), EXPECTED[name][key]
        assert solution.status == ("optimal" if expected else "infeasible")
        if key == "admission":
            assert (
                len(solution.routes) == expected["served"] == len(case(name).users) - len(solution.unserved)
            )
            assert solution.min_gain_db == db(expected["min_gain_db"])
        else:
            assert (
                sorted(solution.gains_db.values()) if key == "leximin_db" else solution.min_gain_db
            ) == db(expected)


@pytest.mark.parametrize("options", [*KEYS.values(), *COMBINED], ids=str)
def test_variants_agree_with_enumeration(options):
    rules, feasible = Rules(**options), 0
    for seed in range(24):
        instance = awkward(seed, irs=8 if rules.direction == "any" else None)
        if seed % 6 == 0 and rules.direction == "outward":  # many ties
            instance = mbmh_opt.generate("lattice", irs=20, users=3, seed=seed, bits=None)
        expected = best_gains(instance, rules)
        feasible += bool(expected)
        engine = ("cbc", "highs", "scip", "cp-sat")[seed % 4]
        for method, more in (
            ("exact", {}),
            ("milp", {"solver": engine, "formulation": ("capped", "textbook")[seed % 3 == 0]}),
        )[: 2 if seed < 12 else 1]:
            solution = mbmh_opt.solve(instance, method, **options, **more)
            gains, compared = sorted(solution.gains_db.values()), None if rules.leximin else 1
            assert solution.status == ("optimal" if expected else "infeasible"), seed
            assert (len(gains), gains[:compared]) == (len(expected), db(expected[:compared])), seed
            assert solution.rules == rules
    assert feasible >= 4


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_leximin_takes_one_solve_for_each_user_however_many_tie(method, monkeypatch):
    instance, rules = (
        mbmh_opt.generate("lattice", irs=64, users=4, seed=1, bits=None),
        Rules(leximin=True, slots=2),
    )
    goals, optimise = [], order.optimise

    def counted(network, prove, incumbent):
        optimise(network, lambda goal, found: (goals.append(goal), prove(goal, found)), incumbent)

    expected = sorted(
        mbmh_opt.solve(instance, "exact" if method == "milp" else "milp", rules=rules).gains_db.values()
    )
    mbmh_opt.solve(instance, method, rules=rules)  # so that its warm-up is not counted
    for module in (one_run, provers):
        monkeypatch.setattr(module, "optimise", counted)
    solution = mbmh_opt.solve(instance, method, rules=rules)
    assert (solution.status, len(goals)) == ("optimal", 4)
    assert sorted(solution.gains_db.values()) == db(expected)
    assert len({round(gain, 5) for gain in expected}) == 2


@pytest.mark.parametrize("method", ["yen-clique", "sequential", "min-path-loss", "max-cpb"])
@pytest.mark.parametrize("options", [{"separation_hops": 2}, {"distinct_beams": True}], ids=str)
def test_heuristics_keep_the_stricter_rules(method, options):
    changed = 0
    for seed in range(60):
        instance = awkward(seed, users=2)
        solution = mbmh_opt.solve(instance, method, **options)
        assert not solution.routes or mbmh_opt.verify(instance, solution.routes, **options)
        changed += solution.routes != mbmh_opt.solve(instance, method).routes
    assert changed


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("sequential", {"leximin": True}, "these do: exact, milp"),
        ("unseparated", {"admit": True}, "does not support --admit"),
        ("exact", {"admit": True, "certificate": "proof.json"}, "no variant"),
        ("exakt", {}, "did you mean 'exact'"),
        ("yen-clique", {"q": 0}, "whole number"),
        ("exact", {"time_limit": float("nan")}, "positive number"),
        ("exact", {"separation_hops": 0}, "whole number"),
        ("milp", {"solver": "hihgs"}, "not installed"),
    ],
)
def test_senseless_options_are_refused(method, options, words):
    with pytest.raises(InputError, match=words):
        mbmh_opt.solve(awkward(0), method, **options)


def test_a_rule_that_nothing_implements_is_refused_by_every_method_and_the_verifier(monkeypatch):
    instance = awkward(0)
    monkeypatch.setattr(Rules, "changed", {"novel": True})
    for method in METHODS:
        with pytest.raises(InputError, match="does not support --novel"):
            mbmh_opt.solve(instance, method)
    with pytest.raises(InputError, match="cannot check the rule novel"):
        mbmh_opt.verify(instance, {})
