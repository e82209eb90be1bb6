import pickle
from dataclasses import replace

import pytest

from mbmh_opt import BaseStation, InputError, Irs, Radio, User
from tests.check.test_verifier import YARD


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Irs("R1", (0, 0), 3), "Irs: position: too few values in (0, 0)"),
        (lambda: BaseStation("BS", (0, 0, 2)), "BaseStation: facing_deg: it is missing"),
        (lambda: User(7, (0, 0, 1)), "User: id: expected a valid string; found 7"),
        (
            lambda: Radio(0.06, 0, (2, 2), None),
            "Radio: bs_antennas: expected greater than or equal to 1; found 0",
        ),
        (
            lambda: replace(YARD.radio, channel="x"),
            "Radio: channel: expected 'paper' or 'aperture'; found 'x'",
        ),
        (lambda: replace(YARD, users=[("U", 1)]), "users: expected User(…), not ('U', 1)"),
    ],
)
def test_a_bad_part_gets_one_line_that_names_the_argument(build, message):
    with pytest.raises(InputError) as caught:
        build()
    assert str(caught.value) == message


def test_parts_survive_a_pickle():
    assert pickle.loads(pickle.dumps(YARD.irs)) == YARD.irs
