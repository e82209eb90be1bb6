import re
import shutil
import subprocess
from pathlib import Path

import pytest

from mbmh_opt import Solution, save
from tests.shared import db
from tests.studies.helpers import BEST, WORSE, gain, rows, save_small, small

pytestmark = pytest.mark.usefixtures("warm_workers")
LIARS = ("false_optimal", "false_infeasible", "false_bound")
HOSTILE = '=1+1 <script>alert("x")</script> $a_b$ \\input{x} [bold] 5%'
CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")


def test_engines_are_compared_with_their_effort(work, mbmh, no_pictures):
    done = mbmh("compare", "in", "--solvers", "exact,highs:textbook,PULP_CBC_CMD", "--repeats", "2")
    assert done.status == 0 and done.out.splitlines()[-1] == f"Report: {Path('mbmh-compare/report.html')}"
    runs = rows("mbmh-compare/runs.csv")
    assert [(run["solver"], run["seed"]) for run in runs[1:4]] == [
        ("exact", "1"),
        ("highs:textbook", "0"),
        ("highs:textbook", "1"),
    ]
    for run in runs:
        assert (run["status"], run["confirmed"], float(run["min_gain_db"])) == (
            "optimal",
            "True",
            db(gain(BEST)),
        )
        assert 0 < float(run["build_seconds"]) + float(run["solve_seconds"]) <= float(run["seconds"]) + 1e-5
        times = [float(run[name]) for name in ("first_solution_seconds", "best_solution_seconds", "seconds")]
        assert times == sorted(times)
        assert float(run["peak_memory_mb"]) > 0 and "ortools" in run["software"] and "cores" in run["machine"]
    assert runs[0]["lp_bound_db"] == "" and float(runs[2]["lp_bound_db"]) >= gain(BEST) - 1e-5
    assert int(runs[2]["variables"]) > 0 and int(runs[2]["rows"]) > 0


def test_liars_are_caught_even_with_no_honest_rival(work, mbmh, no_pictures):
    done = mbmh("compare", "in", "--solvers", ",".join(f"plug.py:{name}" for name in (*LIARS, "nothing")))
    runs = rows("mbmh-compare/runs.csv")
    assert done.status == 0 and [run["status"] for run in runs] == ["wrong"] * 3 + ["no_solution"]
    assert (
        f"{gain(WORSE):.6f} dB is optimal, but a verified solution reaches {gain(BEST):.6f}"
        in runs[0]["detail"]
    )
    summary = rows("mbmh-compare/summary.csv")
    assert [row["wrong"] for row in summary] == ["0", "1", "1", "1"]
    assert {(row["solved"], round(float(row["sgm_seconds"]), 6)) for row in summary} == {("0", 60)}


@pytest.mark.parametrize("library", [Solution(status="optimal", routes=WORSE), Solution(status="infeasible")])
def test_beating_the_library_is_an_alarm(work, mbmh, no_pictures, monkeypatch, library):
    monkeypatch.setattr("mbmh_opt.studies.common.plan.reference", lambda *_: library)
    for done in (mbmh("compare", "in", "--solvers", "plug.py:best"), mbmh("report", "mbmh-compare")):
        assert done.status == 1 and "ALARM: small-0: the library is wrong" in done.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--solvers", "exact,MIPCL_CMD"], "not installed"),
        (["--solvers", ","], "no solvers"),
        (["--time-limit", "nan"], "time limit must be above 0"),
        (["--repeats", "0"], "--repeats must be"),
        (["--jobs", "0"], "jobs must be"),
        (["--jobs", "2", "--scheduler", "inproc://none"], "--jobs is for this machine"),
    ],
)
def test_bad_options_are_refused_before_the_study_starts(work, mbmh, options, cause):
    done = mbmh("compare", "in", *options)
    assert done.status == 2 and cause in done.err and not Path("mbmh-compare").exists()


def test_report_needs_a_study(work, mbmh):
    assert "no study.json" in mbmh("report", "in").err
    Path("in/study.json").write_text(
        '{"format": "mbmh-study", "version": 1, "kind": "compare"}', encoding="utf-8"
    )
    assert "it lacks 'solvers'" in mbmh("report", "in").err


def test_the_report_stands_alone_keeps_names_as_text_and_is_rebuilt(work, mbmh, monkeypatch):
    save(small(name=HOSTILE), "in/0.json")
    shutil.copy("plug.py", "$x_&%.py")
    done = mbmh("compare", "in", "--solvers", "$x_&%.py:honest,plug.py:raises,plug.py:noisy", "--out", "out")
    assert "Traceback" in done.err and "NOISE" not in done.out + done.err
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.count("<script>") == 1 and "&lt;script&gt;alert" in page and "&lt;script&gt;$oops$" in page
    assert [source[:5] for source in re.findall('src="(.*?)"', page)] == ["data:"]  # the others tell nothing
    assert rows("out/runs.csv")[0]["instance"] == "'" + HOSTILE
    assert r"\$x\_\&\%.py:honest & 1/1" in Path("out/summary.tex").read_text(encoding="utf-8")

    assert Path("out/profile.pdf").read_bytes().startswith(b"%PDF")

    made = {
        path: path.read_bytes() for path in Path("out").iterdir() if path.suffix in (".csv", ".tex", ".html")
    }
    for path in made:
        path.unlink()
    shutil.rmtree("in")
    monkeypatch.setattr("mbmh_opt.report.page.save_figure", lambda *_: None)
    assert mbmh("report", "out").status == 0
    assert {path: path.read_bytes() for path in made} == made


CLICKS = """<script>
const table = document.getElementById("instances"), orders = [];
for (const column of [3, 3, 0]) {
  table.tHead.rows[0].cells[column].querySelector("button").click();
  orders.push([...table.tBodies[0].rows].map((row) => row.cells[0].textContent.slice(6)).join(" "));
}
document.title = orders.join("|");
</script></body>"""


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_table_sorts_in_a_browser(work, mbmh, no_pictures):
    save_small(2)
    for number in (10, 900):  # the larger the number, the farther the user and the lower the gain
        save(small(number), f"in/0{number}.json")
    mbmh("compare", "in", "--solvers", "plug.py:worse", "--out", "out")
    page = work / "out/report.html"
    page.write_text(page.read_text(encoding="utf-8").replace("</body>", CLICKS), encoding="utf-8")
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --disable-component-update"
    browser = [CHROMIUM, *flags.split(), f"--user-data-dir={work / 'browser'}", "--dump-dom", page.as_uri()]
    shown = subprocess.run(browser, capture_output=True, encoding="utf-8", timeout=120).stdout
    assert "<title>900 10 1 0|0 1 10 900|0 1 10 900</title>" in shown


def test_an_unfinished_study_ranks_nobody(work, mbmh, no_pictures):
    mbmh("compare", "in", "--solvers", "exact,plug.py:nothing", "--out", "out")
    assert ">no solution<" in Path("out/report.html").read_text(encoding="utf-8")
    stored = Path("out/runs.jsonl")
    stored.write_bytes(stored.read_bytes().splitlines(keepends=True)[0])
    done = mbmh("report", "out")
    assert "no solver is ranked" in done.out and "leads" not in done.out
    summary = rows("out/summary.csv")
    assert sorted(row["not_run"] for row in summary) == ["0", "1"]
    assert [row["sgm_ratio"] for row in summary] == ["", ""]
