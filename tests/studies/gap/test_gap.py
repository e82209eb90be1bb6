import base64
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from mbmh_opt import Solution, generate, load, save, solve
from tests.shared import EXPECTED, ROOT, db
from tests.studies.helpers import BEST, WORSE, gain, rows, small

pytestmark = pytest.mark.usefixtures("work", "warm_workers")
TRAP = "trap-j13-k2-s0"


def value(cell):
    return float(cell) if cell else None


def table(name):
    return rows(f"mbmh-gap/{name}.csv")


def test_the_known_cases(mbmh, no_pictures):
    names = [name for name in EXPECTED if name.startswith("small-")]
    done = mbmh("gap", *(ROOT / f"tests/cases/{name}.json.gz" for name in names))
    assert done.status == 0 and [row["instance"] for row in table("instances")] == names
    for row in table("instances"):
        expected = EXPECTED[row["instance"]]
        assert value(row["optimum_db"]) == db(expected["optimum_db"])
        for name in {"q_feasible", "q_optimal"} & set(expected):
            notes = {">1000": "more than 1000", None: "infeasible"}
            wanted = ("", notes[expected[name]]) if expected[name] in notes else (str(expected[name]), "")
            assert (row[name], row[f"{name}_note"]) == wanted
    for row in table("gaps"):
        expected = EXPECTED[row["instance"]]
        found = expected["yen_clique_db"][row["q"]]
        assert value(row["heuristic_db"]) == db(found)
        assert value(row["gap_db"]) == db(found and expected["optimum_db"] - found)


def test_a_study_and_its_figures(mbmh):
    done = mbmh("gap", TRAP, "--q", "9,1,8", "--max-q", "8")
    assert done.out.splitlines()[-1] == f"Report: {Path('mbmh-gap/report.html')}"
    assert [(row["q"], row["outcome"] == "optimal") for row in table("gaps")] == [
        ("1", False),
        ("8", False),
        ("9", True),
    ]
    [row] = table("instances")
    assert (row["q_optimal"], row["q_optimal_note"]) == ("", "more than 8")
    for name in ("shares", "gap", "least-q", "times"):
        assert Path(f"mbmh-gap/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert Path(f"mbmh-gap/{name}.png").read_bytes().startswith(b"\x89PNG")
    assert "No Q up to 8 is enough for yen-clique to find the optimum." in done.out
    links = re.findall(
        r'<a (?:download="(.*?)" )?href="(.*?)"', Path("mbmh-gap/report.html").read_text("utf-8")
    )
    assert {"gaps.csv", "worst-1.pdf", "worst-1.json"} <= {name for name, _ in links}
    for name, address in links:
        assert base64.b64decode(address.partition(",")[2]) == Path("mbmh-gap", name).read_bytes()


def test_each_q_that_was_asked_for_is_drawn_and_judged(mbmh, no_pictures):
    both = [
        "--heuristic",
        "yen-clique:q=8",
        "--heuristic",
        "yen-clique",
        "--label",
        "Ours",
        "--antennas",
        "8,16",
    ]
    done = mbmh("gap", TRAP, *both, "--q", "1,100")
    curves = [row["curve"] for row in table("gain-vs-antennas") if row["antennas"] == "8"]
    assert curves == ["optimum", "Ours", "yen-clique (Q = 1)", "yen-clique (Q = 100)"]
    assert "Ours beats yen-clique (Q = 1) on 2 instances" in done.out
    assert "Ours beats yen-clique (Q = 100) on 0 instances, ties on 0 and loses on 2" in done.out


def test_the_default_study_names_the_q_that_is_enough_and_its_worst_cases(mbmh, no_pictures):
    names = ["office-j30-k3-s5", "streets-j60-k3-s11", *(f"paper-j13-k4-s{seed}" for seed in (0, 2, 3))]
    done = mbmh("gap", *names)
    needs = {row["instance"]: int(row["q_optimal"]) for row in table("instances")}
    assert f"Q = {max(needs.values())} is enough for yen-clique to find the optimum on all" in done.out
    [*_, pooled] = [row for row in table("least-q") if row["curve"] == "all sizes (n = 5)"]
    assert (pooled["aim"], pooled["share"]) == ("q_optimal", "1")
    missed = max((row for row in table("gaps") if row["gap"]), key=lambda row: float(row["gap"]))
    worst = [load(path).name for path in sorted(Path("mbmh-gap").glob("worst-*.json"))]
    assert missed["q"] != "5" and worst[0] == missed["instance"] and max(needs, key=needs.get) in worst


def test_a_sweep_counts_infeasible_draws_and_resumes(mbmh, no_pictures):
    study = shlex.split("gap --family hall --irs 13,20 --users 4 --bits 3,continuous --seeds 3 --q 1,50")
    mbmh(*study)
    settings = [row for row in table("settings") if row["q"] == "1"]
    assert [(row["irs"], row["bits"], row["drawn"]) for row in settings] == [
        (irs, bits, "3") for irs in ("13", "20") for bits in ("3x3", "continuous")
    ]
    drawn = [generate("hall", irs=irs, users=4, bits=3, seed=seed) for irs in (13, 20) for seed in range(3)]
    infeasible = sum(solve(instance).status == "infeasible" for instance in drawn)
    assert sum(int(row["infeasible"]) for row in settings[::2]) == infeasible > 0
    page = Path("mbmh-gap/report.html").read_bytes()
    assert "Runs reused from the folder: 24" in mbmh(*study).err
    assert mbmh("report", "mbmh-gap").status == 0 and Path("mbmh-gap/report.html").read_bytes() == page


def test_a_plug_ins_parameter_is_swept_and_its_failures_count(mbmh, no_pictures):
    done = mbmh("gap", "in", "--heuristic", "plug.py:by_depth", "--sweep", "depth=0,1,2,3")
    assert [(row["q"], row["status"], row["outcome"], value(row["gap_db"])) for row in table("gaps")] == [
        ("0", "no_solution", "no_solution", None),
        ("1", "feasible", "suboptimal", db(gain(BEST) - gain(WORSE))),
        ("2", "feasible", "optimal", 0),
        ("3", "crash", "failed", None),
    ]
    assert [table("instances")[0][name] for name in ("q_feasible", "q_optimal")] == ["1", "2"]
    assert [row["median_db"] == "inf" for row in table("summary")[:4]] == [True, False, False, True]
    assert "IndexError" in done.err and "in by_depth" in done.err


def test_a_plug_ins_claim_to_a_proof_is_not_repeated_and_its_worst_case_is_drawn(mbmh, no_pictures):
    mbmh("gap", "in", "--heuristic", "plug.py:false_optimal")
    assert [(row["status"], row["outcome"]) for row in table("gaps")] == [("feasible", "suboptimal")]
    assert load("mbmh-gap/worst-1.json").content_hash == small().content_hash
    shutil.rmtree("in")
    mbmh("report", "mbmh-gap")
    assert "small-0: plug.py:false_optimal has a gap of" in Path("mbmh-gap/report.html").read_text(
        encoding="utf-8"
    )


def test_unseparated_shows_as_a_bound(mbmh, no_pictures):
    done = mbmh("gap", TRAP, "--heuristic", "unseparated")
    [row] = table("gaps")
    assert (row["status"], row["outcome"], row["heuristic_db"], row["gap_db"]) == ("relaxed", "loose", "", "")
    assert value(row["slack_db"]) == db(value(row["bound_db"]) - value(row["optimum_db"]))
    assert "a bound, not a solution" in done.out


def test_admit_counts_the_users_that_the_papers_rule_loses(mbmh, no_pictures):
    # The first user conflicts with both others, so the longest servable prefix is that user alone.
    base = small()
    users = [*base.users, replace(base.users[0], id="U3", position=(-1, 5, 1))]
    los = [
        ("BS", "A"),
        ("BS", "B"),
        ("BS", "C"),
        ("A", "U1"),
        ("B", "U2"),
        ("C", "U3"),
        ("B", "U1"),
        ("C", "U1"),
    ]
    save(replace(base, users=users, los=los), "in/0.json")
    done = mbmh("gap", "in", "--admit", "--q", "5")
    [row] = table("gaps")
    assert (row["outcome"], row["served"], row["users_lost"], row["gap_db"]) == ("fewer_users", "1", "1", "")
    assert "loses 1 of the 2 users who can be served" in done.out


def test_a_variant_binds_the_optimum_and_the_heuristic(mbmh, no_pictures):
    base = small()
    save(replace(base, los=[*base.los, ("B", "D")]), "in/0.json")  # now two links join A and B
    mbmh("gap", "in", "--separation-hops", "2", "--q", "9")
    [row] = table("gaps")
    assert value(row["optimum_db"]) == value(row["heuristic_db"]) == db(gain(WORSE))


def test_instances_with_one_name_stay_apart(mbmh, no_pictures):
    save(small(500, name="small-0"), "in/1.json")
    mbmh("gap", "in", "--heuristic", "plug.py:best")
    assert len({row["instance"] for row in table("gaps")}) == 2
    assert [value(row["optimum_db"]) for row in table("gaps")] == [db(gain(BEST)), db(gain(BEST, 500))]


def test_an_alarm_withdraws_the_optimum(mbmh, no_pictures, monkeypatch):
    monkeypatch.setattr(
        "mbmh_opt.studies.common.plan.reference", lambda *_: Solution(status="optimal", routes=WORSE)
    )
    done = mbmh("gap", "in", "--heuristic", "plug.py:best")
    assert done.status == 1 and "ALARM" in done.err
    assert [(row["status"], row["optimum_db"]) for row in table("instances")] == [("disputed", "")]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("in --q 0", "q must be a whole number"),
        ("in --q 1,,5", "expected whole numbers"),
        ("in --max-q 0", "--max-q must be"),
        ("in --heuristic highs", "is an exact method"),
        ("in --heuristic sequential --q 5", "no parameter 'q'"),
        ("in --heuristic sequential --max-q 5", "--max-q is for yen-clique"),
        ("in --heuristic unseparated --admit", "does not support --admit"),
        ("in --heuristic yen-clique:q=3 --q 5", "cannot be swept too"),
        ("in --heuristic plug.py:by_depth --sweep dept=1", "did you mean 'depth'"),
        ("in --sweep admit=true", "cannot be swept"),
        ("in --sweep 1,2", "expected NAME=VALUE"),
        ("in --q 1 --sweep q=1", "not both"),
        ("in --sweep a=1 --sweep a=2", "given twice"),
        ("in --sweep slots=1,2", "give the list as --slots"),
        ("in --heuristic sequential --heuristic max-cpb --sweep a=1", "max-cpb has no parameter 'a'"),
        ("in --leximin", "does not support --leximin"),
        ("in --slots 1,none", "slots, unless it is 'fewest'"),
        ("in --frequency 28", "with its unit"),
        ("--family hall --scale 2", "is for --family site"),
        ("in --label a --label b", "--label 'b' has nothing left to name"),
        ("in --seeds 5", "needs --family"),
        ("--family hal", "did you mean 'hall'"),
        ("--family site", "go together"),
        ("--family hall --bits 99", "--bits 99"),
        ("--family hall --seeds 0", "--seeds must be"),
        ("in --out plug.py", "not a folder"),
    ],
)
def test_what_makes_no_sense_is_refused(mbmh, options, cause):
    done = mbmh("gap", *options.split())
    assert done.status == 2 and cause in done.err and not Path("mbmh-gap").exists()


def test_traps_stay_out_of_the_finding_but_in_the_files(mbmh, no_pictures):
    save(small(500), "in/1.json")
    done = mbmh("gap", "in", TRAP, "--q", "5")
    assert "On the 2 instances with a proven optimum, traps aside" in done.out
    assert "finds the optimum on 100%" in done.out and "falls short by 11.1 dB" in done.out
    assert (table("summary")[0]["instances"], table("summary")[0]["suboptimal"]) == ("3", "1")
    assert load("mbmh-gap/worst-1.json").family == "trap"


def test_one_instance_has_no_shares(mbmh, no_pictures):
    done = mbmh("gap", TRAP, "--q", "1,5")
    assert "%" not in done.out and "no solution" in done.out and "Mei and Zhang" in done.out
    assert 'id="overview"' not in Path("mbmh-gap/report.html").read_text(encoding="utf-8")
