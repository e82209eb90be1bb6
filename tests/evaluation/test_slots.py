import json
import math

import pandas as pd
import pytest

import mbmh_opt
from mbmh_opt import InputError, Rules, Solution, evaluate
from mbmh_opt.formats.hardware import retuned
from tests.report.layouts import BEST, FORK, SCHEDULE, crowd
from tests.shared import db

RADIO = {"exponents": [2.5, 4], "draws": 5, "power_dbm": 30, "noise_dbm": -80}


def test_a_user_alone_in_its_slot_has_all_the_power_and_its_share_of_the_time():
    table = evaluate(FORK, SCHEDULE, **RADIO)
    gains = mbmh_opt.verify(FORK, SCHEDULE, slots=3).gains_db
    assert list(zip(table.user, table.slot, strict=True)) == [("U1", 2), ("U2", 0)] * 2
    assert set(table.interference_db) == {-math.inf}
    assert list(table.sinr_db) == db([gains[user] + 110 for user in table.user])
    assert list(table.rate_bps_hz) == db([math.log2(1 + 10 ** (sinr / 10)) / 2 for sinr in table.sinr_db])


def test_each_slot_is_judged_as_if_the_others_were_not_there():
    instance, schedule = crowd(users=5, slots=2)
    table = evaluate(instance, schedule, **RADIO)
    for slot, rows in table.groupby("slot"):
        routes = {
            user: route for user, route in schedule["routes"].items() if schedule["slots"][user] == slot
        }
        alone = evaluate(instance, routes, **RADIO)
        alone["rate_bps_hz"] /= 2
        pd.testing.assert_frame_equal(rows.drop(columns=["slot", "time_share"]).reset_index(drop=True), alone)


@pytest.mark.parametrize(("slots", "share"), [(4, 1 / 4), ("fewest", 1 / 2)])
def test_an_empty_slot_keeps_its_time(slots, share, caplog):
    table = evaluate(FORK, Solution(**SCHEDULE, rules=Rules(slots=slots)), **RADIO)
    assert list(table.rate_bps_hz) == db([share * math.log2(1 + 10 ** (sinr / 10)) for sinr in table.sinr_db])
    assert ("only 2 of the 4 slots" in caplog.text) == (slots == 4)


@pytest.mark.parametrize("slots", [{"U1": 0}, {"U1": 0, "U2": -1}, {"U1": 0, "U2": 2}, [0, 1]])
def test_bad_slots_are_refused(slots):
    with pytest.raises(InputError, match="slot"):
        evaluate(FORK, Solution(routes=BEST, slots=slots, rules=Rules(slots=2)))


def test_the_command_reads_a_schedule_and_takes_another_radio(mbmh, tmp_path):
    gains = mbmh_opt.verify(FORK, SCHEDULE, slots=3).gains_db
    mbmh_opt.save(FORK, layout := tmp_path / "fork.json")
    stored = Solution(status="feasible", gains_db=gains, rules=Rules(slots="fewest"), **SCHEDULE)
    mbmh_opt.save(stored, answer := tmp_path / "answer.json")
    command = ("evaluate", layout, answer, "--exponents", 3, "--power-dbm", 30, "--noise-dbm", -80)
    assert "Each slot has 1/2 of the time" in mbmh(*command).out
    result = mbmh(*command, "--json", "--channel", "aperture", "--elements", 32)
    expected = mbmh_opt.verify(retuned(FORK, channel="aperture", elements=32), SCHEDULE, slots=3).gains_db
    assert result.status == 0 and expected != db(gains)
    assert {row["user"]: row["los_db"] for row in json.loads(result.out)} == db(expected)
    weak = mbmh(*command, "--floor-db", -1)
    assert weak.status == 1 and "below-floor" in weak.err and "rate" in weak.out
