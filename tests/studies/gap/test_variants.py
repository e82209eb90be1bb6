"""The built-in heuristics and an unchanged plug-in under every rule."""

import runpy
from pathlib import Path

import pytest

import mbmh_opt
from mbmh_opt import Rules
from mbmh_opt.model.rules import LINK_RULES, RULES
from tests.shared import ROOT, case, db
from tests.studies.helpers import rows

pytestmark = pytest.mark.usefixtures("work", "warm_workers", "no_pictures")
PRUNED = ROOT / "examples/pruned_yen.py"


# A limit on the surfaces is no conflict between two routes, so a plug-in must count them itself.
VARIANTS = [
    (name, one) for name in RULES for one in RULES[name].examples if name != "surfaces" or one == "fewest"
]


@pytest.mark.parametrize(("rule", "value"), VARIANTS)
def test_the_example_is_valid_under_every_variant(rule, value):
    """`solve` raises if the verifier rejects its routes."""
    route, found = runpy.run_path(str(PRUNED))["route"], 0
    needs = {"objective": "sinr"} if rule in LINK_RULES else {}
    for seed in range(6):
        instance = mbmh_opt.generate(
            "paper", seed=seed, users=2, channel="aperture" if rule == "direction" else None
        )
        found += bool(mbmh_opt.solve(instance, route, q=20, rules=Rules(**needs | {rule: value})).routes)
    assert found


def test_a_refusal_is_counted_and_explained_and_ends_nothing(mbmh):
    mbmh_opt.save(case("small-negative-costs"), "in/1.json")
    both = ["--heuristic", "yen-clique", "--heuristic", f"{PRUNED}:route"]
    done = mbmh("gap", "in", "--direction", "any", "--q", 9, *both)
    assert [row["outcome"] for row in rows("mbmh-gap/gaps.csv")] == ["optimal"] * 2 + ["refused"] * 2
    assert done.status == 0 and done.err.count("refused 1 instance") == 2 and "Traceback" not in done.err
    assert "aperture" in done.err and "refused 1 instance" in Path("mbmh-gap/report.html").read_text("utf-8")


def test_slots_lost_at_a_small_q_and_the_least_q_that_needs_none():
    instance = case("slots-small")
    study = mbmh_opt.gap(instance, q=[1, 1000], slots="fewest", progress=False)
    [best], (few, many) = study.instances.itertuples(), study.runs.itertuples()
    optimum = mbmh_opt.solve(instance, slots="fewest")
    assert (best.slots_used, best.optimum_db) == (optimum.slots_used, db(optimum.min_gain_db))
    assert (few.outcome, few.slots_lost, many.outcome) == (
        "more_slots",
        few.slots_used - best.slots_used,
        "optimal",
    )
    around = mbmh_opt.gap(instance, q=[best.q_optimal - 1, best.q_optimal], slots="fewest", progress=False)
    assert list(around.runs["outcome"] == "optimal") == [False, True]
