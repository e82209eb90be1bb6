import json
import re

import pandas as pd
import pytest

import mbmh_opt
from mbmh_opt.studies.paper.layouts import SETTINGS
from tests.shared import db
from tests.studies.gate.fork import BEST, CONFLICTING, fork
from tests.studies.helpers import noted


def test_paper_writes_a_report_whose_numbers_can_be_reproduced(mbmh, tmp_path, warm_workers, monkeypatch):
    monkeypatch.setattr("mbmh_opt.report.page.save_figure", lambda figure, path, *_: path.touch())
    (tmp_path / "report.html").write_text("as release 0.1.0 left it, with no plan", encoding="utf-8")
    result = mbmh("paper", "--seeds", 2, "--draws", 2, "--out", tmp_path)
    assert (result.status, "Quote no verdict" in result.out) == (0, True)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("<img") < page.index("<table") and len(noted(tmp_path / "runs.jsonl")) > 300
    assert "These are not the paper's layouts" in page
    assert all((tmp_path / name).is_file() for name in re.findall(r'href="([\w-]+\.\w+)"', page))
    assert all(f'id="{name}"' in page for name in pd.read_csv(tmp_path / "claims.csv").id)

    gains = pd.read_csv(tmp_path / "gains.csv")
    assert len(gains) == 2 * len(SETTINGS)
    assert not gains.filter(like="_db").gt(gains.exact_db + 1e-5, axis=0).any(axis=None)
    [row] = gains.query("seed == 1 and m0 == 28 and b0 == 5").itertuples()
    instance = mbmh_opt.generate("paper", seed=1, elements=28, bits=5)
    assert row.exact_db == db(mbmh_opt.solve(instance).min_gain_db)
    assert row.yen_clique_db == db(mbmh_opt.solve(instance, "yen-clique", q=5).min_gain_db)


def test_paper_refuses_a_bad_folder_or_count(mbmh, tmp_path):
    (tmp_path / "file").touch()
    assert mbmh("paper", "--out", tmp_path / "file").status == 2
    assert mbmh("paper", "--out", tmp_path, "--seeds", 0).status == 2


@pytest.fixture
def evaluate(mbmh, tmp_path):
    def run(routes, *options):
        mbmh_opt.save(fork(), tmp_path / "fork.json")
        (tmp_path / "routes.json").write_text(json.dumps({"routes": routes}))
        return mbmh("evaluate", tmp_path / "fork.json", tmp_path / "routes.json", *options)

    return run


def test_evaluate_reports_the_verifiers_los_gain(evaluate, tmp_path):
    result = evaluate(BEST, "--json", "--power-dbm", 20, "--noise-dbm", -80, "-o", tmp_path / "out.csv")
    rows = json.loads(result.out)
    assert (result.status, len(rows)) == (0, 3 * 6)
    assert {row["user"]: row["los_db"] for row in rows} == db(mbmh_opt.verify(fork(), BEST).gains_db)
    assert list(pd.read_csv(tmp_path / "out.csv").sinr_db) == db([row["sinr_db"] for row in rows])


def test_evaluate_shows_conflicting_routes_but_not_broken_ones(evaluate):
    conflicting, broken = evaluate(CONFLICTING), evaluate(BEST | {"U1": ["B2"]})
    assert (conflicting.status, "conflict" in conflicting.err) == (1, True)
    assert "holds for 1 of 3 users" in conflicting.out  # A1 and B1 lie at the array's two ends, on one beam
    assert (broken.status, broken.out, "no-los" in broken.err) == (1, "", True)
    assert evaluate(None).status == evaluate(BEST, "--exponents", "2,x").status == 2
