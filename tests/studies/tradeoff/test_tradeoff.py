import math
from dataclasses import replace
from itertools import product

import pandas as pd
import pytest

import mbmh_opt
from mbmh_opt import Rules, Solution
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.model.rules import P2
from mbmh_opt.studies.tradeoff import report as tradeoff_report
from mbmh_opt.studies.tradeoff import study as tradeoff
from tests.report.layouts import FORK, crowd
from tests.shared import EXPECTED, case, cases, db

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


@pytest.mark.parametrize("surfaces", [9, "fewest"])
def test_a_rule_on_the_surfaces_holds_at_each_point(run, tmp_path, surfaces):
    instance = mbmh_opt.generate("hall", irs=30, users=4, seed=2)
    table = run(instance, "--surfaces", surfaces, "--draws", 1, "--slots", 4).table
    for point in table.itertuples():
        best = mbmh_opt.solve(instance, slots=point.slots, surfaces=surfaces)
        schedule = mbmh_opt.load_solution(tmp_path / "out" / point.schedule)
        assert point.proven and mbmh_opt.verify(instance, schedule).min_gain_db == db(best.min_gain_db)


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


def study_of(instance, rules=P2, draws=2):
    return tradeoff.Tradeoff(instance, rules, Rules(objective="rate", precoder="paper"), 3, draws, 10)


def test_a_stopped_solve_keeps_the_last_schedule_and_is_not_proven(monkeypatch):
    instance, schedule = crowd(users=3, slots=3)
    gain_db, study = mbmh_opt.verify(instance, schedule, slots=3).min_gain_db, study_of(instance)
    study.fewest = Solution(status="feasible", min_gain_db=gain_db, bound_db=-45.0, routes=schedule["routes"])
    study.roomy = Solution(status="feasible", min_gain_db=-42.0, bound_db=-40.0, **schedule)
    monkeypatch.setattr(tradeoff, "solve", lambda *_, **__: Solution(bound_db=-41.0))
    curve = list(study.points(last=2))
    assert [(point.bound_db, point.proven) for point in curve] == [(-45, False), (-41, False)]
    assert [point.min_gain_db for point in curve] == db([gain_db] * 2)
    assert tradeoff_report.row(study, curve[1]).endswith("not proven: at most -41.0000 dB")
    gain = tradeoff_report.figure(pd.DataFrame(map(vars, curve)), True).axes[0]
    assert [bar[1, 1] for bar in gain.collections[0].get_segments()] == db([-45, -41])


@pytest.mark.parametrize(("draw_s", "all_fit"), [(0.01, True), (0.2, False), (3, False)])
def test_the_draws_end_within_the_time_limit(monkeypatch, draw_s, all_fit):
    clock = [0.0]

    def slow_evaluate(*arguments, draws, **options):
        clock.append(clock[-1] + 0.5 + draws * draw_s)
        return mbmh_opt.evaluate(*arguments, draws=1, **options)

    monkeypatch.setattr(tradeoff, "perf_counter", lambda: clock[-1])
    monkeypatch.setattr(tradeoff, "evaluate", slow_evaluate)
    point = next((study := study_of(FORK, draws=100)).points())
    assert clock[-1] < 11 and (point.draws == 100) == all_fit
    assert ("time for only" in tradeoff_report.row(study, point)) != all_fit


def test_the_gains_routes_get_their_best_split_that_keeps_conflicts_apart():
    instance, schedule = crowd(users=5, slots=1)
    instance, routes = replace(instance, los=[*instance.los, ("R0", "R2")]), schedule["routes"]

    def least_sinr_db(slots):
        answer = {"routes": routes, "slots": slots}
        return mbmh_opt.verify(instance, answer, slots=2, objective="sinr", precoder="paper").min_sinr_db

    splits = [dict(zip(routes, (0, one, 1, *rest), strict=True)) for one, *rest in product((0, 1), repeat=3)]
    chosen = next(study_of(instance).points()).schedule.slots
    assert least_sinr_db(chosen) == pytest.approx(max(map(least_sinr_db, splits)), abs=1e-3)


@pytest.mark.parametrize(("objective", "precoder"), [("rate", "optimal"), ("sinr", "paper")])
def test_the_rate_at_each_number_of_slots_is_the_proven_best(run, tmp_path, objective, precoder):
    instance = mbmh_opt.generate("hall", irs=30, users=4, seed=2)
    options = ("--objective", objective, "--precoder", precoder, "--power-dbm", 10, "--elements", 16)
    table = run(instance, *options, "--draws", 2).table
    assert table.proven.all() and table.slots.iloc[-1] == 4 and len(table) > 2 and table.bound_db.isna().all()
    link = {"objective": "rate", "precoder": precoder, "power_dbm": 10}
    for point in table.itertuples():
        best = mbmh_opt.solve(retuned(instance, elements=16), slots=point.slots, **link)
        schedule = mbmh_opt.load_solution(tmp_path / "out" / point.schedule)
        verified = mbmh_opt.verify(instance, schedule).min_rate_bps_hz
        assert [point.min_rate_bps_hz, point.bound, verified] == pytest.approx([best.value] * 3, abs=5e-4)
        rows = mbmh_opt.evaluate(instance, schedule, exponents=[3], draws=2)
        assert point.scattered_rate_bps_hz == db(rows.rate_bps_hz.min())
