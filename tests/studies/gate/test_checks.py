"""The gate's rules and formats, on made-up runs: no process is started."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import mbmh_opt
from mbmh_opt import InputError, Solution, SolverError
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.built_in import EXACT
from mbmh_opt.runner.task import Task
from mbmh_opt.studies.gate import outcome as report
from mbmh_opt.studies.gate.baseline import Baseline, read_baseline, write_baseline
from mbmh_opt.studies.gate.checks import Gate
from mbmh_opt.studies.gate.scores import judged
from tests.shared import db
from tests.studies.gate.fork import BEST, CONFLICTING, GAP_DB, WORSE, fork

INFEASIBLE = Solution(status="infeasible")


def answer(routes, status="feasible", instance=None):
    if not routes:
        return Solution()
    gain_db = min(mbmh_opt.verify(instance or fork(), routes).gains_db.values())
    return Solution(status=status, routes=routes, min_gain_db=gain_db)


def scored(routes, seed=0, optimum=None, instance=None):
    instance = instance or fork()
    optimum = optimum or answer(BEST, "optimal", instance)
    return judged(Task(instance, EXACT, seed=seed), Run(answer(routes, instance=instance)), optimum)


def recording(*scores):
    return Baseline("mine", tuple(one.record for one in scores))


def kinds(case):
    return [(finding.kind, finding.fails) for finding in case.findings]


@pytest.mark.parametrize(
    ("before", "after", "tolerance", "expected"),
    [
        (BEST, BEST, 0, []),
        (WORSE, WORSE, 0, []),
        (None, None, 0, []),
        (BEST, WORSE, GAP_DB - 0.01, [("gap-grew", True)]),
        (BEST, WORSE, GAP_DB + 0.01, [("tolerated", False)]),
        (BEST, None, 100, [("lost-solution", True)]),
        (WORSE, BEST, 0, [("improved", False)]),
        (None, WORSE, 0, [("improved", False)]),
    ],
)
def test_against_a_baseline(before, after, tolerance, expected):
    assert kinds(Gate(recording(scored(before)), tolerance).case([scored(after)])) == expected


def test_instances_that_are_new_changed_or_gone_fail():
    gate = Gate(recording(scored(BEST)))
    assert kinds(gate.case([scored(BEST, instance=fork("other"))])) == [("new", True)]
    assert kinds(gate.case([scored(BEST, instance=fork(antennas=64))])) == [("changed", True)]
    assert [(case.name, kinds(case)) for case in gate.gone(["other"])] == [("fork", [("gone", True)])]
    assert gate.gone(["fork"]) == []
    assert Gate(gate.baseline, subset=True).gone(["other"]) == []


def test_each_seed_is_held_to_its_own_record():
    gate = Gate(recording(scored(BEST, 0), scored(BEST, 1)))
    [finding] = gate.case([scored(BEST, 0), scored(None, 1)]).findings
    assert finding.message.startswith("seed 1: gap 0.000 dB")
    assert kinds(gate.case([scored(BEST, 0)])) == [("other-seeds", True)]


def test_the_largest_gap():
    assert scored(WORSE).gap == db(GAP_DB)
    assert kinds(Gate(max_gap=0).case([scored(BEST)])) == []
    assert kinds(Gate(max_gap=9).case([scored(WORSE)])) == []
    assert kinds(Gate(max_gap=8).case([scored(WORSE)])) == [("gap-too-large", True)]


def test_giving_up_does_not_pass_the_largest_gap():
    assert kinds(Gate(max_gap=9).case([scored(None)])) == [("no-solution", True)]
    assert kinds(Gate(max_gap=9, min_solved=0.5).case([scored(None)])) == []
    assert kinds(Gate(max_gap=9).case([scored(None, optimum=INFEASIBLE)])) == []


def test_without_a_proof_the_gap_is_to_the_bound():
    best = answer(BEST)
    score = scored(BEST, optimum=replace(best, bound_db=best.min_gain_db + 2))
    assert (score.gap, score.worst_gap) == (None, db(2))
    assert "at most 2.000 dB" in Gate(max_gap=1).case([score]).findings[0].message
    assert Gate(max_gap=100).case([scored(BEST, optimum=best)]).failed


def test_the_share_solved_leaves_out_infeasible_instances():
    scores = [scored(BEST), scored(None), scored(None, optimum=INFEASIBLE)]
    assert not Gate(min_solved=0.5).share_solved(scores)[0].failed
    assert Gate(min_solved=0.51).share_solved(scores)[0].failed


def test_false_claims_and_relaxed_routes_are_invalid():
    for claim in (answer(WORSE, "optimal"), INFEASIBLE, answer(CONFLICTING, "relaxed")):
        score = judged(Task(fork(), EXACT), Run(claim), answer(BEST, "optimal"))
        assert (score.run.failure, score.score.value) == ("invalid", None)


def test_a_beaten_optimum_is_our_error():
    with pytest.raises(SolverError, match="our optimum is wrong"):
        scored(BEST, optimum=answer(WORSE, "optimal"))


@pytest.mark.parametrize("limit", [{"tolerance": -1}, {"max_gap": float("nan")}, {"min_solved": 90}])
def test_bad_limits(limit):
    with pytest.raises(InputError):
        Gate(**limit)


def test_the_baseline_is_sorted_with_a_line_for_each_run(tmp_path):
    entries = [scored(WORSE, instance=fork("b")).record, scored(None, instance=fork("a")).record]
    write_baseline(tmp_path / "b.json", "mine", entries)
    assert read_baseline(tmp_path / "b.json").runs == tuple(entries[::-1])
    lines = [line for line in (tmp_path / "b.json").read_text().splitlines() if '"instance"' in line]
    assert [json.loads(line.rstrip(","))["gap_db"] for line in lines] == [None, db(GAP_DB)]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content.update(version=4), "newer"),
        (lambda content: content.update(format="mbmh-instance"), "mbmh-baseline"),
        (lambda content: content["runs"].append(content["runs"][0]), r"runs\[1\].*twice"),
        (lambda content: content["runs"][0].update(gain_db=float("nan")), r"runs\[0\].gain_db"),
        (lambda content: content["runs"][0].pop("gain_db"), "missing"),
    ],
)
def test_a_damaged_baseline_is_refused(tmp_path, damage, message):
    path = tmp_path / "b.json"
    write_baseline(path, "mine", [scored(BEST).record])
    content = json.loads(path.read_bytes())
    damage(content)
    path.write_text(json.dumps(content))
    with pytest.raises(InputError, match=f"b.json.*{message}"):
        read_baseline(path)


def test_awkward_text_stays_text_in_every_format():
    finding = report.Finding("crash", "a|b\n<i>\x1b[2J", output="\x00```\n::error::x")
    outcome = report.Outcome("*h*", [report.Case("<x>&", [finding]), report.Case("y", [])], [], False)
    suite = ElementTree.fromstring(report.junit_xml(outcome))[0]
    assert (suite.get("tests"), suite.get("failures"), suite[0].get("name")) == ("2", "1", "<x>&")
    assert r"| FAIL | \<x\>\& | crash: a\|b\\n\<i\>\\x1b\[2J |" in report.markdown(outcome)
    assert "\x1b" not in report.terminal_text(outcome)
    assert "\n  | ::error::x" in report.explanation(outcome.cases[0])


def test_many_instances_with_one_reason_share_a_line_and_are_all_named():
    cases = [report.Case(f"hall-{number}", [report.Finding("gone", "not run")]) for number in range(40)]
    text = report.terminal_text(report.Outcome("mine", cases, [], True))
    assert text.count("not run") == 1
    assert {case.name for case in cases} <= set(text.replace(",", " ").split())


def test_on_recording_a_count_stands_for_many_changes_of_one_kind():
    cases = [report.Case(f"hall-{at}", [report.Finding("new", "", False)]) for at in range(40)]
    cases.append(report.Case("office", [report.Finding("gap-grew", "by 1 dB", False)]))
    text = report.terminal_text(report.Outcome("mine", cases, [], True, recorded=True))
    assert "hall" not in text and "office" in text and "40 times  new" in text
