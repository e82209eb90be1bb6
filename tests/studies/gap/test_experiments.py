"""Several heuristics, axes and rules, mostly through the Python function."""

import json
import math
import re
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mbmh_opt
from mbmh_opt import InputError, Rules
from mbmh_opt.formats import library
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.generators.draft import UnluckyDrawError
from tests.shared import db
from tests.studies.helpers import BEST, CLASHING, WORSE, gain, rows, small

pytestmark = pytest.mark.usefixtures("work", "warm_workers", "no_pictures")


def gap(*arguments, **options):
    return mbmh_opt.gap(*arguments, **options, progress=False)


def always(routes):
    return lambda instance: routes


def test_closures_side_by_side_along_a_radio_axis_with_nothing_written(work):
    before, instances = set(work.iterdir()), [small(), small(500)]
    heuristics = {"good": always(BEST), "poor": always(WORSE), "paper": "yen-clique"}
    study = gap(instances, heuristics, q=9, elements=np.array([32, 8, 32]))
    assert set(work.iterdir()) == before and study.report is None
    assert len(study.runs) == 2 * 2 * 3 and list(study.instances["elements"]) == ["8x8"] * 2 + ["32x32"] * 2
    for run in study.runs.itertuples():
        instance = retuned({one.name: one for one in instances}[run.instance], elements=run.elements)
        assert run.heuristic_db == db(
            mbmh_opt.verify(instance, WORSE if run.heuristic == "poor" else BEST).min_gain_db
        )
    gains = study.tables["gain-vs-elements"].pivot(index="elements", columns="curve", values="median_db")
    assert list(gains) == ["good", "optimum", "paper (Q = 9)", "poor"]
    assert (gains["poor"] < gains["optimum"]).all() and gains["good"].equals(gains["optimum"])
    [pair] = study.tables["pairs"].query("heuristic == 'good' and against == 'poor'").itertuples()
    assert (pair.wins, pair.layout_wins, pair.p_value) == (4, 2, 0.5)
    assert "poor finds the optimum on 0%" in repr(study) and len(repr(study).splitlines()) < 10


def test_a_closure_runs_under_the_limit():
    [run] = gap(small(), lambda instance: time.sleep(300), time_limit=0.1).runs.itertuples()
    assert (run.status, run.outcome) == ("timeout", "failed")


def test_each_sweep_goes_to_those_that_take_it_and_old_axes_leave_the_folder(mbmh):
    Path("two.py").write_text(
        "from plug import *\ndef f(instance, depth, users): return by_depth(0, depth)", "utf-8"
    )
    both = ["gap", "in", "--heuristic", "two.py:f", "--heuristic", "yen-clique"]
    assert mbmh(*both, "--sweep", "depth=1,2", "--sweep", "users=a,b", "--q", "1,9", "--users", 2).status == 2
    done = mbmh(*both, "--sweep", "depth=1,2", "--sweep", "users=a,b", "--q", "1,9")
    assert done.status == 0
    assert [
        [row[name] for name in ("heuristic", "q", "depth", "users", "outcome")]
        for row in rows("mbmh-gap/gaps.csv")
    ] == [
        *(["two.py:f", "", "1", users, "suboptimal"] for users in "ab"),
        *(["two.py:f", "", "2", users, "optimal"] for users in "ab"),
        *(["yen-clique", q, "", "", "optimal"] for q in "19"),
    ]
    along = [(row["curve"], float(row["median_db"])) for row in rows("mbmh-gap/gain-vs-depth.csv")[:3]]
    assert along == [
        ("optimum", db(gain(BEST))),
        ("two.py:f (users = b)", db(gain(WORSE))),
        ("yen-clique (Q = 9)", db(gain(BEST))),
    ]
    Path("mbmh-gap/gain-vs-mine.pdf").touch()
    assert mbmh("gap", "in", "--q", 9).status == 0
    assert [path.name for path in Path("mbmh-gap").glob("*-vs-*")] == ["gain-vs-mine.pdf"]


def test_a_figure_with_nothing_to_show_leaves_the_page_but_not_the_folder():
    gap([small(), small(500)], q=9, out="out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<img" not in page and all(
        Path(f"out/{name}.csv").exists() for name in ("times", "gap", "least-q")
    )


def test_a_seed_that_cannot_be_drawn_is_counted_and_ends_nothing(mbmh, monkeypatch):
    def generate(family, seed, **options):
        if seed % 2 == 0:
            raise UnluckyDrawError("no room")
        return small(seed)

    monkeypatch.setattr("mbmh_opt.studies.common.problems.generate", generate)
    done = mbmh("gap", "--family", "hall", "--seeds", 4, "--q", 9)
    assert done.status == 0 and "2 instances could not be drawn (hall seed 0 and hall seed 2)" in done.err
    assert [row["instance"] for row in rows("mbmh-gap/instances.csv")] == ["small-1", "small-3"]
    assert [row["seed"] for row in rows("mbmh-gap/undrawn.csv")] == ["0", "2"]
    assert "could not be drawn" in Path("mbmh-gap/report.html").read_text(encoding="utf-8")
    assert "none of the seeds could be drawn: no room" in mbmh("gap", "--family", "hall", "--seeds", 1).err


def test_a_library_entrys_rules_are_its_defaults_and_options_override_them_one_by_one(monkeypatch):
    name = "trap-j13-k2-s0"
    own = replace(library.entries()[name], rules={"admit": True, "separation_hops": 2})
    monkeypatch.setitem(library.entries(), name, own)
    study = gap([name, "in"], "yen-clique", q=1, separation_hops=3)
    assert list(study.instances["rules"]) == ["admission and 3-hop separation", "3-hop separation"]
    assert list(gap(name, q=1, rules=Rules(distinct_beams=True)).instances["rules"]) == ["distinct BS beams"]


def test_a_plug_in_schedules_along_an_axis_of_slots_and_the_folder_is_version_2():
    def route(instance, slots):
        return {"routes": CLASHING, "slots": {"U1": 0, "U2": 1}} if slots != 1 else BEST

    study = gap(small(), route, slots=["fewest", 2, 1], out="out")
    runs = study.runs.astype(object).fillna("")
    assert runs[["slots", "outcome", "slots_used", "slots_lost"]].to_numpy().tolist() == [
        [1, "optimal", 1, 0],
        [2, "suboptimal", 2, 0],
        ["fewest", "more_slots", 2, 1],
    ]
    assert list(study.tables["gain-vs-slots"]["median_db"])[-1] == -math.inf
    assert json.loads(Path("out/study.json").read_bytes())["version"] == 2


def test_a_study_that_uses_nothing_new_is_stored_as_version_1():
    gap("paper-j13-k4-s0", q=5, out="out", distinct_beams=True)
    plan = json.loads(Path("out/study.json").read_bytes())
    assert (plan["version"], plan["values"], len(plan["rules"])) == (1, [5], 5)
    runs = [json.loads(line) for line in Path("out/runs.jsonl").read_bytes().splitlines()]
    answers = [one for run in runs for one in (run["solution"], *run["steps"].values())]
    assert not {"trace", "slots", "bound_slots", "grazing_hops"} & {
        key for one in (*runs, *answers) for key in one
    }


def test_names_stay_text_in_a_notebook():
    html = gap(small(name="<script>x"), {"<b>": "yen-clique"}, q=9)._repr_html_()
    assert "&lt;script&gt;x" in html and not re.search("<script|<b>", html)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"element": [16]}, "did you mean 'elements'"),
        ({"elements": []}, "the list is empty"),
        ({"heuristics": [42]}, "expected a function or a name"),
        ({"heuristics": []}, "no heuristics"),
        ({"instances": [3]}, "expected an Instance, a path"),
        ({"instances": pd.DataFrame({"name": ["quick"]})}, "such as its column"),
        ({"instances": small().with_turn_correction(lambda *_: 0)}, "turn correction"),
        ({"sweep": {"depth": [object()]}}, "a finite number or text"),
        ({"rules": {"slots": 2}}, "must be a Rules"),
        ({"time_limit": "10"}, "time limit must be"),
        ({"out": 3}, "folder's path"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(InputError, match=cause):
        gap(**{"instances": "in"} | options)
