"""The gate and shrink under other rules than the paper's."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import mbmh_opt
from mbmh_opt import Rules, Solution
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.built_in import EXACT
from mbmh_opt.runner.task import Task
from mbmh_opt.solving.function import verified_claim
from mbmh_opt.studies.gate.baseline import Baseline, read_baseline, write_baseline
from mbmh_opt.studies.gate.checks import Gate
from mbmh_opt.studies.gate.scores import judged
from mbmh_opt.studies.gate.shrink import fault
from tests.studies.gate.fork import BEST, CONFLICTING, fork

ADMIT, FEWEST, LEXIMIN = Rules(admit=True), Rules(slots="fewest"), Rules(leximin=True)
APART = {"U1": 0, "U2": 1, "U3": 0}


def scored(rules, routes, slots=None, instance=None):
    instance = instance or fork()
    found = verified_claim(instance, Solution(status="feasible", routes=routes, slots=slots or {}), rules)
    best = verified_claim(instance, Solution(status="optimal", routes=BEST), rules)
    return judged(Task(instance, EXACT, rules=rules), Run(found), best)


def kinds(before, after, **limits):
    baseline = before and Baseline("mine", (before.record,))
    return [finding.kind for finding in Gate(baseline, **limits).case([after]).findings]


@pytest.mark.parametrize(
    ("rules", "routes", "slots", "kind", "shrunk"),
    [
        (ADMIT, {"U1": ["A1"]}, None, "lost-users", "users lost"),
        (FEWEST, CONFLICTING, APART, "lost-slots", "slots lost"),
    ],
)
def test_more_gain_does_not_pay_for_users_or_slots(rules, routes, slots, kind, shrunk):
    best, worse = scored(rules, BEST), scored(rules, routes, slots)
    assert worse.score.value > best.score.value and worse.gap is None
    assert (kinds(best, worse, tolerance=100), kinds(worse, best)) == ([kind], ["improved"])
    assert kinds(None, worse, max_gap=100) == ["no-solution"]
    assert Gate(min_solved=1).share_solved([worse])[0].failed
    assert fault(worse, 1e-5) == shrunk


def test_under_leximin_a_stronger_users_loss_is_a_regression():
    best = scored(LEXIMIN, BEST)
    gains_db = best.score.found.gains_db | {"U3": best.score.found.gains_db["U3"] - 0.5}
    worse = replace(best, run=Run(replace(best.score.found, gains_db=gains_db)))
    assert worse.score.value == best.score.value and kinds(best, worse) == ["gap-grew"]


def test_a_refusal_is_no_fault_but_loses_the_solution():
    best = scored(Rules(), BEST)
    refused = replace(best, run=Run(failure="refused", detail="cycles gain power"))
    assert not Gate().case([refused]).failed and kinds(best, refused) == ["refused", "lost-solution"]


def test_a_baseline_has_version_2_only_for_other_rules_and_keeps_each_instances(tmp_path):
    path, names = tmp_path / "b.json", ("a", "b", "c")
    for rules, version in (([Rules()] * 3, 1), ([ADMIT, Rules(), ADMIT], 2)):
        entries = [
            scored(one, BEST, instance=fork(name)).record for one, name in zip(rules, names, strict=True)
        ]
        write_baseline(path, "mine", entries)
        content = json.loads(path.read_bytes())
        assert (content["version"], content.get("rules")) == (
            version,
            {"admit": True} if version > 1 else None,
        )
        assert read_baseline(path).runs == tuple(entries)


def test_a_baseline_is_not_held_against_other_rules(mbmh, work, warm_workers):
    gate = ("regress", "in", "--heuristic", "yen-clique")
    assert mbmh(*gate, "--distinct-beams", "--update").status == mbmh(*gate, "--distinct-beams").status == 0
    plain = mbmh(*gate)
    assert (
        plain.status == 1 and "other-rules: the baseline is for --distinct-beams, not for plain" in plain.out
    )


def test_shrink_keeps_the_links_losses_the_channel_and_the_slots(mbmh, work, warm_workers):
    base = fork()
    lossy = replace(
        base, radio=replace(base.radio, channel="aperture"), los=[(*pair, 1.5) for pair in base.los]
    )
    mbmh_opt.save(lossy, "lossy.json")
    Path("mine.py").write_text(
        f"def route(it):\n    routes = {{u.id: {CONFLICTING}[u.id] for u in it.users}}\n"
        "    return {'routes': routes, 'slots': {user: at for at, user in enumerate(routes)}}",
        encoding="utf-8",
    )
    done = mbmh("shrink", "lossy.json", "--heuristic", "mine.py:route", "--slots", "fewest")
    small = mbmh_opt.load("lossy-small.json")
    assert "1 slot lost" in done.out and "(slot 1)" in done.out and "use it with --slots fewest" in done.out
    assert (len(small.users), small.radio.channel) == (2, "aperture")
    assert small.link_loss_db == dict.fromkeys(small.los, 1.5)
