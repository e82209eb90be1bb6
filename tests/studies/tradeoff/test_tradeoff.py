import math
from dataclasses import replace
from itertools import product

import pandas as pd
import pytest

import mbmh_opt
from mbmh_opt import Rules, Solution
from mbmh_opt.studies.tradeoff import report as tradeoff_report
from mbmh_opt.studies.tradeoff import study as tradeoff
from mbmh_opt.studies.tradeoff.regrouping import regrouped
from mbmh_opt.studies.tradeoff.study import Budget, Ends
from tests.report.layouts import FORK, crowd
from tests.shared import EXPECTED, case, cases, db

BUDGET = Budget(30, -94, 3)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # so matplotlib says that a layout failed


@pytest.fixture
def run(mbmh, tmp_path):
    """The result has the CSV file as `.table`, or None."""

    def command(instance, *options):
        mbmh_opt.save(instance, tmp_path / "layout.json")
        result = mbmh("tradeoff", tmp_path / "layout.json", "--out", tmp_path / "out", *options)
        data = tmp_path / "out/tradeoff.csv"
        result.table = pd.read_csv(data) if data.exists() else None
        return result

    return command


@cases("slots-small-aperture")
def test_the_curve_is_the_known_optimum_from_the_fewest_slots_to_the_top(run, tmp_path, name):
    instance, expected = case(name), EXPECTED[name]
    result = run(instance)
    table = result.table.set_index("slots")
    assert result.status == 0 and table.proven.all() and "30 dBm at the BS, -94 dBm of noise" in result.out
    assert list(table.index) == list(range(expected["fewest"], table.index[-1] + 1))
    known = {int(slots): gain for slots, gain in expected["slots_db"].items() if int(slots) in table.index}
    assert len(known) > 1 and {slots: table.min_gain_db[slots] for slots in known} == db(known)
    top = mbmh_opt.solve(instance, "unseparated").min_gain_db
    assert table.min_gain_db.iloc[-1] == db(top) and table.min_gain_db.iloc[-2] < top - 1e-5
    for slots, point in table.iterrows():
        schedule = mbmh_opt.load_solution(tmp_path / "out" / point.schedule)
        assert mbmh_opt.verify(instance, schedule).min_gain_db == db(point.min_gain_db)
        assert schedule.rules.slots == schedule.slots_used == slots
        rows = mbmh_opt.evaluate(instance, schedule, exponents=[3], power_dbm=30, noise_dbm=-94)
        assert point.min_rate_bps_hz == db(rows.rate_bps_hz.min())
        assert point.rate_alone_bps_hz == db(math.log2(1 + 10 ** (point.min_gain_db / 10 + 12.4)) / slots)
    assert b"/MediaBox [ 0 0 252 " in (tmp_path / "out/tradeoff.pdf").read_bytes()  # 3.5 inches wide


def test_slots_takes_the_curve_past_the_top_until_each_user_is_alone(run):
    table = run(crowd(users=3, slots=1)[0], "--slots", 9, "--channel", "aperture", "--noise-dbm", -80).table
    assert list(table.slots) == [1, 2, 3] and table.proven.all() and table.min_gain_db.nunique() == 1
    assert table.min_rate_bps_hz[2] == db(table.rate_alone_bps_hz[2])


def test_a_shared_beam_is_named_and_its_remedy_raises_the_rate(run):
    plain, distinct = run(FORK, "--antennas", 1, "--draws", 2), run(FORK, "--antennas", 1, "--distinct-beams")
    assert list(plain.table.shared_beams) == [1] and "at T = 1, users of one slot share" in plain.out
    assert list(distinct.table.slots) == [2] and "caution" not in distinct.out
    assert plain.table.min_rate_bps_hz[0] < 1.1 < distinct.table.min_rate_bps_hz[0]


def test_without_a_schedule_there_is_a_reason_and_no_figure(run):
    result = run(FORK, "--floor-db", -10)
    assert (result.status, result.table) == (0, None) and "infeasible" in result.out


@pytest.mark.parametrize(
    "options",
    [("--slots", 1), ("--exponent", 0), ("--power-dbm", "nan"), ("--time-limit", 0), ("-o", "a.png")],
)
def test_bad_options(run, options):
    result = run(replace(FORK, los=[*FORK.los, ("A", "B")]), *options)
    assert (result.status, result.table) == (2, None)


def test_a_stopped_solve_keeps_the_last_schedule_and_is_not_proven(monkeypatch):
    instance, schedule = crowd(users=3, slots=3)
    gain_db = mbmh_opt.verify(instance, schedule, slots=3).min_gain_db
    fewest = Solution(status="feasible", min_gain_db=gain_db, bound_db=-45.0, routes=schedule["routes"])
    roomy = Solution(status="feasible", min_gain_db=-42.0, bound_db=-40.0, rules=Rules(slots=3), **schedule)
    monkeypatch.setattr(tradeoff, "solve", lambda *_, **__: Solution(bound_db=-41.0))
    curve = list(tradeoff.points(instance, Ends(fewest, roomy), BUDGET, 1, last=2))
    assert [(point.bound_db, point.proven) for point in curve] == [(-45, False), (-41, False)]
    assert [point.min_gain_db for point in curve] == db([gain_db] * 2)
    assert tradeoff_report.row(curve[1]).endswith("not proven: at most -41.0000 dB")
    gain = tradeoff_report.figure(pd.DataFrame(map(vars, curve))).axes[0]
    assert [bar[1, 1] for bar in gain.collections[0].get_segments()] == db([-45, -41])


def least_sinr(instance, routes, slots):
    """The slow twin: from the table of `evaluate`, without scattering."""
    table = mbmh_opt.evaluate(instance, {"routes": routes, "slots": slots}, exponents=[10], draws=1)
    noise = table.groupby("slot").user.transform("count") * BUDGET.noise
    return min(10 ** (table.los_db / 10) / (10 ** (table.leakage_db / 10) + noise))


def test_regrouping_finds_the_best_split_of_a_small_crowd_and_keeps_conflicts_apart():
    instance, schedule = crowd(users=5, slots=1)
    instance, routes = replace(instance, los=[*instance.los, ("R0", "R2")]), schedule["routes"]
    start = Solution(routes=routes, slots=schedule["slots"] | {"U2": 1}, rules=Rules(slots=2))
    chosen = regrouped(instance, start, 2, BUDGET.noise)
    splits = [dict(zip(routes, (0, one, 1, *rest), strict=True)) for one, *rest in product((0, 1), repeat=3)]
    best = max(least_sinr(instance, routes, split) for split in splits)
    assert chosen in splits and least_sinr(instance, routes, chosen) == pytest.approx(best)
    assert best > 2 * least_sinr(instance, routes, start.slots)
