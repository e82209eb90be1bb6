"""The report's figures, from made-up runs whose answers can be worked out on paper."""

import math
from pathlib import Path

import pytest

from mbmh_opt import InputError, Solution
from mbmh_opt.runner.run import Run
from mbmh_opt.studies.gap import text
from mbmh_opt.studies.gap.page import write_gap_report
from mbmh_opt.studies.gap.scoring import tabulate
from mbmh_opt.studies.plan import describe
from tests.studies.helpers import rows, small


def answer(gain_db, status="feasible", **more):
    return Run(Solution(status=status, min_gain_db=gain_db, routes={"U1": ["A"]}, **more), seconds=0.01)


PROVEN = answer(-50.0, "optimal", bound_db=-50.0)
OPEN = answer(-50.0, bound_db=-40.0)


def results(pairs, missing=(), reference=None, **rules):
    """Each pair is an instance's exact run and heuristic run."""
    entries = describe([small(number) for number in range(len(pairs))])
    runs = {}
    for at, (entry, (exact, heuristic)) in enumerate(zip(entries, pairs, strict=True)):
        entry |= {"exact": f"e{at}", "runs": [f"h{at}"], "reference": reference or {}}
        runs |= {f"e{at}": exact} | ({} if at in missing else {f"h{at}": heuristic})
    facts = {"time_limit": 1, "jobs": 1, "software": "", "credits": [], "shared_layouts": False}
    plan = {
        "heuristic": "h",
        "parameter": "q",
        "values": [5],
        "max_q": None,
        "is_bound": False,
        "rules": rules,
    }
    return tabulate(plan | {"facts": facts, "instances": entries}, runs, Path("out"))[0]


def test_failures_stay_in_the_shares_and_the_tail():
    heuristic = [answer(-50 - gap) for gap in (0, 0, 0, 9e-6, 1, 2, 4, 8)]
    heuristic += [Run(), Run(answer(-50.0).solution, "timeout", "late")]
    others = [(Run(Solution(status="infeasible")), Run()), (OPEN, answer(-50.0))]
    found = results([(PROVEN, run) for run in heuristic] + others)
    [row] = found.overall
    assert [row[name] for name in ("instances", "optimal", "suboptimal", "no_solution", "failed")] == [
        10,
        4,
        4,
        1,
        1,
    ]
    assert (row["median_db"], row["p90_db"], row["miss_max_db"]) == (1, math.inf, 8)
    assert text.finding(found) == (
        "On the 10 instances with a proven optimum, h with Q = 5 finds the optimum on 40% (95% interval "
        "17% to 69%), falls short on 40% (by up to 8.0 dB), finds no solution on 10% and fails to give a "
        "valid answer in time on 10%. This leaves out 1 instance without a proof."
    )
    assert (
        text.census(found)
        == "12 instances: 10 with a proven optimum, 1 proven infeasible, 1 without a proof."
    )


def test_an_unproven_optimum_never_passes_for_one(tmp_path, no_pictures):
    found = results([(OPEN, answer(-45.0, "optimal"))])
    write_gap_report(found, [], tmp_path)
    [instance], [run] = rows(tmp_path / "instances.csv"), rows(tmp_path / "gaps.csv")
    assert [instance[name] for name in ("status", "optimum_db", "best_db", "bound_db", "q_optimal")] == [
        *("feasible", "", "-45", "-40", "")
    ]
    assert [run[name] for name in ("status", "outcome", "optimum_db", "gap_db")] == [
        "feasible",
        "unproven",
        "",
        "",
    ]
    assert text.finding(found).startswith("No instance has a proven optimum")
    assert any("leave out 1 instance without a proof" in line for line in text.limitations(found))


def test_under_admit_serving_some_users_brackets_no_unproven_optimum():
    assert results([(OPEN, Run())], admit=True).instances[["best_db", "bound_db"]].isna().all(axis=None)


def test_the_librarys_proof_stands_in_when_time_runs_out():
    library = {"status": "optimal", "min_gain_db": -48.0, "routes": {"U1": ["A"]}}
    found = results([(OPEN, answer(-49.0))], reference=library)
    assert (found.instances["proven_by"][0], found.gaps["gap_db"][0]) == ("library", 1)


def test_a_heuristic_that_beats_the_exact_method_is_an_alarm():
    found = results([(PROVEN, answer(-49.0))])
    assert "the exact method is wrong" in found.alarms[0] and found.scored.empty


def test_the_finding_again_without_the_weak_spots():
    leaning = [
        answer(-50.0, "optimal", amplifying_hops=1),
        answer(-50.0, "optimal", shared_beams=[["U1", "U2"]]),
    ]
    found = results([*((run, Run()) for run in leaning), (PROVEN, answer(-50.0))])
    assert "finds the optimum on 33%" in text.finding(found)
    assert (
        "On the one instance free of both, h with Q = 5 finds the optimum."
        in text.finding_without_weak_spots(found)
    )


def test_an_unfinished_study_says_so():
    assert "1 instance missing" in results([(PROVEN, Run())] * 2, missing=[1]).warnings[0]
    with pytest.raises(InputError, match="no instance is finished"):
        results([(PROVEN, Run())], missing=[0])
