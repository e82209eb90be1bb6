"""The report's figures, from made-up runs whose answers can be worked out on paper."""

import math
import random
import statistics
from itertools import product

import pytest

from mbmh_opt import InputError, Rules, Solution
from mbmh_opt.report.statistics import wilson_interval
from mbmh_opt.runner.folder import Store
from mbmh_opt.runner.run import Run
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.common.steps import Swept
from mbmh_opt.studies.gap import least_q, page, text
from mbmh_opt.studies.gap.study import stored


def answer(gain_db, status="feasible", **more):
    return Run(Solution(status=status, min_gain_db=gain_db, routes={"U1": ["A"]}, **more), seconds=0.01)


PROVEN = answer(-50.0, "optimal", bound_db=-50.0)
OPEN = answer(-50.0, bound_db=-40.0)


def study(rows, missing=(), reference=None, axes=None, entries=None, max_q=None, **rules):
    """Each row is an instance's exact run, and then a run for each heuristic: h, i and so on."""
    store, described = Store(), []
    for at, (exact, *runs) in enumerate(rows):
        entry = {
            "instance": f"n{at}",
            "family": "custom",
            "irs": 4,
            "users": 2,
            "elements": "1x1",
            "bits": "1x1",
        }
        entry |= {
            "content_hash": str(at),
            "channel": "paper",
            "rules": rules,
            "base": f"n{at}",
            "layout": str(at),
        }
        keys = [f"{at}-{number}" for number in range(len(runs))]
        entry |= {"exact": f"e{at}", "runs": keys, "reference": reference or {}}
        described.append(entry | (entries[at] if entries else {}))
        store.runs |= {f"e{at}": exact} | ({} if at in missing else dict(zip(keys, runs, strict=True)))
    heuristics = [Swept(name, {"q": [5]}, max_q=max_q) for name in "hij"[: len(rows[0]) - 1]]
    facts = {"time_limit": 1, "jobs": 1, "software": "", "credits": []}
    store.record(stored(Plan(heuristics, axes or {}, facts, described)))
    return page.findings(store)


def results(*arguments, **options):
    return study(*arguments, **options).context["results"]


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
    assert (row["median"], row["p90"], row["miss_max"]) == (1, math.inf, 8)
    assert text.findings(found)[0] == (
        "On the 10 instances with a proven optimum, h with Q = 5 finds the optimum on 40% (95% interval "
        "17% to 69%), falls short on 40% (by up to 8.0 dB), finds no solution on 10% and fails to give a "
        "valid answer in time on 10%. This leaves out 1 instance without a proof."
    )
    assert (
        text.census(found)
        == "12 instances: 10 with a proven optimum, 1 proven infeasible, 1 without a proof."
    )


def test_an_unproven_optimum_never_passes_for_one():
    found = study([(OPEN, answer(-45.0, "optimal"))])
    instance, run = (found.frames[name].iloc[0] for name in ("instances", "gaps"))
    assert list(instance[["status", "best_db", "bound_db"]]) == ["feasible", -45, -40]
    assert list(run[["status", "outcome"]]) == ["feasible", "unproven"]
    assert instance[["optimum_db", "q_optimal"]].isna().all() and run[["optimum_db", "gap_db"]].isna().all()
    assert found.paragraphs[-1].startswith("No instance has a proven optimum")
    limitations = text.limitations(found.context["results"])
    assert any("leave out 1 instance without a proof" in line for line in limitations)


def test_under_admit_serving_some_users_brackets_no_unproven_optimum():
    assert results([(OPEN, Run())], admit=True).instances[["best", "bound"]].isna().all(axis=None)


def test_the_librarys_proof_stands_in_when_time_runs_out():
    library = {"status": "optimal", "min_gain_db": -48.0, "routes": {"U1": ["A"]}}
    found = results([(OPEN, answer(-49.0))], reference=library)
    assert (found.instances["proven_by"][0], found.gaps["gap"][0]) == ("library", 1)


def test_a_heuristic_that_beats_the_exact_method_is_an_alarm():
    found = study([(PROVEN, answer(-49.0))])
    assert "the exact method is wrong" in found.alarms[0] and found.context["results"].scored.empty


def test_the_finding_again_without_the_weak_spots():
    spots = [{"amplifying_hops": 1}, {"grazing_hops": 2}, {"shared_beams": [["U1", "U2"]]}]
    found = results([*((answer(-50.0, "optimal", **spot), Run()) for spot in spots), (PROVEN, answer(-50.0))])
    assert "finds the optimum on 25%" in text.findings(found)[0]
    counts, again = text.finding_without_weak_spots(found)
    assert "almost edge-on in 1 (--channel aperture has none)" in counts
    assert again == "On the one instance free of them, h with Q = 5 finds the optimum."


def test_the_limitations_follow_the_rules_and_the_channel():
    plain = text.limitations(results([(PROVEN, Run())]))[0]
    other = text.limitations(results([(PROVEN, Run())], entries=[{"channel": "aperture"}], direction="any"))[
        0
    ]
    assert "outward" in plain and "far-field" in plain
    assert (
        "any direction" in other
        and "aperture" in other
        and "outward" not in other
        and "far-field" not in other
    )


def test_an_unfinished_study_says_so():
    assert "1 instance missing" in study([(PROVEN, Run())] * 2, missing=[1]).warnings[0]
    with pytest.raises(InputError, match="no instance is finished"):
        results([(PROVEN, Run())], missing=[0])


@pytest.mark.parametrize(
    ("needs", "sentence"),
    [
        (
            [1] * 18 + [25, 49],
            "Q = 25 is enough for h to find the optimum on 95% of these instances, and Q = 49 on all.",
        ),
        ([7] * 19 + [None], "on 95% of these instances, and Q = 50 on 95%."),
        ([7] * 18 + [None] * 2, "No Q up to 50 is enough for h to find the optimum on more than 90%"),
        ([7, "cut"], "was cut short"),
    ],
)
def test_which_q_is_enough(needs, sentence):
    stats = [{None: {}, "cut": {"timed_out": 1}}.get(q, {"q_feasible": 1, "q_optimal": q}) for q in needs]
    found = results([(PROVEN, Run(Solution(stats=one))) for one in stats], max_q=50)
    assert sentence in next(least_q.findings(found))


def test_a_few_steps_of_each_scheme_get_a_curve():
    schemes = [Swept("a"), Swept("b", {"q": list(range(1, 41))}), Swept("c", {"q": [5, 9]})]
    featured = Plan(schemes, {}, {"values_given": True}, []).featured
    assert [step.spec for step in featured] == ["a", "b:q=5", "b:q=40", "c:q=5", "c:q=9"]


def curve(found, name, column):
    data = found.charts[name].data
    return {label: list(rows[column]) for label, rows in data.groupby("curve")}


@pytest.mark.parametrize("seed", range(5))
def test_failing_on_the_weakest_layouts_never_lifts_a_curve_above_the_optimum(seed):
    """Their mean over the runs that succeed would lie far above it."""
    rng, rows, entries = random.Random(seed), [], []
    for layout, size in product(range(9), (16, 24)):
        best_db = -60 - 5.0 * layout + size / 10
        ours = Run() if layout >= rng.randint(3, 8) else answer(best_db - rng.choice([0, 2]))
        rows.append((answer(best_db, "optimal"), ours))
        entries.append({"elements": f"{size}x{size}", "base": str(layout), "layout": str(layout)})
    found = study(rows, axes={"elements": ["16x16", "24x24"]}, entries=entries)
    gains = curve(found, "gain-vs-elements", "median_db")
    assert gains["optimum"] == [-78.4, -77.6]
    for at, (ours, best) in enumerate(zip(gains["h (Q = 5)"], gains["optimum"], strict=True)):
        by_hand = statistics.median(run.solution.min_gain_db or -math.inf for _, run in rows[at::2])
        assert ours == pytest.approx(by_hand) and ours <= best


def test_a_layout_that_only_more_slots_make_feasible_counts_against_fewer():
    gains = {1: [-50, None, None], 2: [-50, -70, -80]}
    none = Run(Solution(status="infeasible"))
    rows = [(answer(one, "optimal") if one else none, Run()) for own in gains.values() for one in own]
    entries = [{"slots": slots, "base": str(at), "layout": str(at)} for slots in gains for at in range(3)]
    found = study(rows, axes={"slots": [1, 2]}, entries=entries)
    assert curve(found, "gain-vs-slots", "median_db")["optimum"] == [-math.inf, -70]
    assert curve(found, "solved-vs-slots", "share")["optimum"] == [1 / 3, 1]


def test_a_layout_that_recurs_counts_once_in_an_interval_and_in_the_paired_test():
    good, poor = answer(-50.0), answer(-53.0)
    once = [(PROVEN, good, poor)] * 6 + [(PROVEN, Run(), poor), (PROVEN, poor, poor)]
    entries = [{"layout": str(at), "antennas": antennas} for antennas in (8, 16, 32) for at in range(8)]
    alone, thrice = study(once), study(once * 3, axes={"antennas": [8, 16, 32]}, entries=entries)
    for found, times in ((alone, 1), (thrice, 3)):
        row, [pair] = found.frames["summary"].iloc[0], found.frames["pairs"].to_dict("records")
        assert (row["optimal_low"], row["optimal_high"]) == pytest.approx(wilson_interval(6, 8))
        assert [pair[name] for name in ("wins", "ties", "losses")] == [6 * times, times, times]
        assert pair["p_value"] == pytest.approx(2 * (1 + 7) / 2**7)


def scheduled(gain_db, slots, status="feasible", **more):
    rules, users = Rules(slots="fewest", admit=True), [f"U{at}" for at in range(len(slots))]
    routes, slots = {user: ["A"] for user in users}, dict(zip(users, slots, strict=True))
    return Run(Solution("", "", status, gain_db, routes=routes, slots=slots, rules=rules, **more))


def test_lost_users_and_lost_slots_are_counted_apart_and_have_no_gap():
    """Both gain more than the optimum, and neither refutes it."""
    best = scheduled(-60.0, [0, 0, 1], "optimal", bound_db=-60.0, bound_slots=2)
    runs = scheduled(-50.0, [0, 1, 2]), scheduled(-40.0, [0]), scheduled(-61.0, [0, 1, 1])
    entries = [{"antennas": 8}, {"antennas": 16}]
    found = study(
        [(best, *runs)] * 2, axes={"antennas": [8, 16]}, entries=entries, slots="fewest", admit=True
    )
    gaps = found.frames["gaps"].head(3).astype(object).fillna("")
    assert gaps[["outcome", "gap_db", "users_lost", "slots_lost"]].to_numpy().tolist() == [
        ["more_slots", "", 0, 1],
        ["fewer_users", "", 2, ""],
        ["suboptimal", 1, 0, 0],
    ]
    assert not found.alarms
    assert [own[0] for own in curve(found, "gain-vs-antennas", "median_db").values()] == [-math.inf] * 2 + [
        -61,
        -60,
    ]
    assert [own[0] for own in curve(found, "solved-vs-antennas", "share").values()] == [0, 0, 1, 1]


def test_under_leximin_the_least_gain_alone_is_not_optimal():
    def ranked(second_db, status):
        return answer(-50.0, status, gains_db={"U1": -50.0, "U2": second_db}, rules=Rules(leximin=True))

    found = study(
        [(ranked(-40.0, "optimal"), ranked(-45.0, "optimal"), ranked(-40.0, "feasible"))], leximin=True
    )
    assert list(found.frames["gaps"]["outcome"]) == ["suboptimal", "optimal"]
    assert "falls short for the stronger users" in " ".join(found.paragraphs)
