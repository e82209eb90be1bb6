"""Every study under SINR and rate, and with the surfaces as an aim or a limit."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import mbmh_opt
from tests.studies.helpers import BEST, no_pictures, rows, small, warm_workers, work

__all__ = ["no_pictures", "warm_workers", "work"]
pytestmark = pytest.mark.usefixtures("work", "warm_workers", "no_pictures")
ONE_BEAM = "office-j30-k3-s5"  # its optimum of the gain is far from that of the rate


def gap_of(routes, **rules):
    """BEST has the best gain, but its first hops are mirror images, which no precoder tells apart."""
    best = mbmh_opt.solve(small(), **rules).value
    gap = best - mbmh_opt.solve(small(), lambda _: routes, **rules).value
    assert gap > 1
    return gap, best


def version(path):
    return json.loads(Path(path).read_bytes())["version"]


def test_rate_against_power_and_what_aiming_at_the_gain_loses(mbmh):
    rules = ["--objective", "rate", "--precoder", "paper", "--power-dbm", "0,30", "--q", "20"]
    names = ["exact:aim=gain", "yen-clique:aim=gain", "yen-clique", "unseparated"]
    done = mbmh("gap", ONE_BEAM, *rules, *(f"--heuristic={name}" for name in names))
    assert done.status == 0 and "leaving out unseparated" in done.err and "(dB)" not in done.out
    instance, runs = mbmh_opt.load(ONE_BEAM), rows("mbmh-gap/gaps.csv")
    for run in runs:
        given = {"objective": "rate", "precoder": "paper", "power_dbm": float(run["power_dbm"])}
        method, _, aim = run["heuristic"].partition(":aim=")
        own = mbmh_opt.solve(instance, method, q=20 if run["q"] else None, aim=aim or None, **given).value
        gap = mbmh_opt.solve(instance, **given).value - own
        assert (float(run["value"]), float(run["gap"])) == pytest.approx((own, gap), abs=1e-3)
        assert run["heuristic_db"] == run["optimum_db"] == run["gap_db"] == ""
    assert len(runs) == 6 and max(float(run["gap"]) for run in runs[::3]) > 0.1
    curve = [row for row in rows("mbmh-gap/rate-vs-power_dbm.csv") if row["curve"] == "exact:aim=gain"]
    assert [row["median_bps_hz"] for row in curve] == [run["value"] for run in runs[::3]]
    assert version("mbmh-gap/study.json") == 3 and mbmh("report", "mbmh-gap").out == done.out


def test_under_sinr_the_columns_in_db_hold_it():
    [run] = mbmh_opt.gap(small(), lambda _: BEST, objective="sinr", progress=False).runs.itertuples()
    gap, best = gap_of(BEST, objective="sinr")
    assert (run.optimum_db, run.gap_db, run.gap, run.value) == pytest.approx((best, gap, gap, best - gap))


def test_another_number_of_slots_makes_an_ordinary_gap_and_the_primal_gap_is_a_ratio():
    apart, rules = {"routes": BEST, "slots": {"U1": 0, "U2": 1}}, {"objective": "rate", "slots": "best"}
    study = mbmh_opt.compare(small(), ["exact", lambda _: apart], progress=False, **rules)
    (exact, ours), (gap, best) = study.runs.itertuples(), gap_of(apart, **rules)
    assert (exact.status, ours.slots_used, ours.slots_lost) == ("optimal", 2, 0)
    assert ours.gap == pytest.approx(gap) and study.runs.filter(regex="_db$").isna().all(axis=None)
    first = ours.first_solution_seconds
    assert ours.primal_integral == pytest.approx(first + (60 - first) * gap / best, abs=1e-3)


def test_the_default_engines_are_left_out_where_they_prove_nothing(mbmh):
    done = mbmh("compare", "in", "--objective", "sinr")
    assert [run["solver"] for run in rows("mbmh-compare/runs.csv")] == [
        "exact"
    ] and "leaving out cbc" in done.err
    assert mbmh("compare", "in", "--objective", "sinr", "--solvers", "exact,highs").status == 2


def test_the_gate_and_shrink_measure_in_the_objectives_unit(mbmh):
    gap, _ = gap_of(BEST, objective="rate")
    gate = ("regress", "in", "--objective", "rate", "--heuristic")
    assert mbmh(*gate, "yen-clique", "--update").status == 0 and version("mbmh-baseline.json") == 3
    assert mbmh(*gate, "plug.py:best", "--tolerance", gap + 0.01, "--max-gap", gap + 0.01).status == 0
    failed = mbmh(*gate, "plug.py:best", "--tolerance", gap - 0.01, "--max-gap", gap - 0.01).out
    assert f"{gap:.4g} bit/s/Hz worse" in failed and "1 gap-too-large, 1 gap-grew" in failed
    shrink = ("shrink", "in/0.json", "--objective", "rate", "--heuristic", "plug.py:best", "--min-gap")
    assert (
        f"nothing to shrink: plug.py:best shows no fault here (gap {gap:.3f} bit"
        in mbmh(*shrink, gap + 0.01).err
    )


def test_the_pytest_helper_measures_in_the_objectives_unit(request):
    gap, _ = gap_of(BEST, objective="rate")
    mbmh_opt.regression_test("exact", "in", max_gap_db=0, objective="rate")("small-0", request)
    strict = mbmh_opt.regression_test("plug.py:best", "in", max_gap_db=1, objective="rate")
    with pytest.raises(pytest.fail.Exception, match=f"gap {gap:.3f} bit/s/Hz, against the limit of 1 bit"):
        strict("small-0", request)


def test_a_plug_ins_parameter_may_have_a_later_name():
    def route(instance, objective="own", aim=0, gap=0):
        assert objective in ("own", "mine") and aim in (1, 2)
        return BEST

    sweep = {"objective": ["mine"], "aim": [1, 2], "gap": [7]}
    runs = mbmh_opt.gap(small(), [route, "sequential"], sweep=sweep, progress=False).runs
    assert list(runs["outcome"][:2]) == ["optimal"] * 2 and len(runs) == 3
    assert (list(runs["aim"][:2]), runs["gap"][0], runs["objective_gap"][0]) == ([1, 2], 7, runs["gap_db"][0])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--objective gain,rate", "one objective, not gain and rate"),
        ("--power-dbm 0,10", "needs --objective"),
    ],
)
def test_what_is_not_defined_is_refused(mbmh, options, cause):
    done = mbmh("gap", "in", *options.split())
    assert done.status == 2 and cause in done.err and not Path("mbmh-gap").exists()


def test_surfaces_lost_are_counted_traced_and_gated(mbmh):
    mbmh_opt.save(replace(small(), los=[*small().los, ("A", "U2")]), "in/0.json")  # A can serve both in turn
    answer = {"routes": BEST, "slots": {"U1": 0, "U2": 1}}
    Path("two.py").write_text(f"def route(_): return {answer}", encoding="utf-8")
    options = ("in", "--surfaces", "fewest", "--slots", "2")
    done = mbmh("gap", *options, "--heuristic", "two.py:route")
    [run] = rows("mbmh-gap/gaps.csv")
    assert [run[name] for name in ("outcome", "surfaces_used", "surfaces_lost", "gap")] == [
        "more_surfaces",
        "2",
        "1",
        "",
    ]
    assert "loses 1 surface in all" in done.out and version("mbmh-gap/study.json") == 3

    mbmh("compare", *options, "--solvers", "exact,two.py:route")
    mbmh("report", "mbmh-compare")  # from the stored runs
    assert [
        (run["surfaces_lost"], run["primal_integral"] == "60") for run in rows("mbmh-compare/runs.csv")
    ] == [("0", False), ("1", True)]
    assert [moment["surfaces_used"] for moment in rows("mbmh-compare/traces.csv")[-2:]] == ["1", "2"]

    assert mbmh("regress", *options, "--heuristic", "yen-clique", "--update").status == 0
    assert "lost-surfaces: 1 surface," in mbmh("regress", *options, "--heuristic", "two.py:route").out


def test_a_limit_on_the_surfaces_is_an_axis():
    study = mbmh_opt.gap(small(), q=5, surfaces=[1, 2, "all"], progress=False)
    assert list(study.runs["outcome"]) == ["infeasible", "optimal", "optimal"]
    assert list(study.tables["solved-vs-surfaces"].query("curve == 'optimum'")["share"]) == [0, 1, 1]


def test_a_heuristic_that_is_labelled_optimum_leaves_the_optimum_its_curve(mbmh):
    given = ["--objective", "sinr", "--precoder", "paper", "--power-dbm", "0,30"]
    assert mbmh("gap", ONE_BEAM, *given, "--heuristic=sequential", "--label=optimum").status == 0
    last = {row["curve"]: float(row["median_db"]) for row in rows("mbmh-gap/sinr-vs-power_dbm.csv")}
    best = mbmh_opt.solve(mbmh_opt.load(ONE_BEAM), objective="sinr", precoder="paper").value
    assert last["true optimum"] == pytest.approx(best, abs=1e-3) and last["optimum"] < best - 1
