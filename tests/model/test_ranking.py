"""Claims are refuted by rank first: by users, then slots, then gain."""

import pytest

from mbmh_opt import Rules, Solution
from mbmh_opt.model.ranking import best_of, refutation

FEWEST = Rules(slots="fewest")


def answer(gain_db, slots, status="feasible", rules=FEWEST, **more):
    users = [f"U{at}" for at in range(len(slots))]
    routes, slots = {user: ["A"] for user in users}, dict(zip(users, slots, strict=True))
    return Solution("", "", status, gain_db, routes=routes, slots=slots, rules=rules, **more)


@pytest.mark.parametrize(
    ("claim", "witness", "why"),
    [
        (answer(-50, [0, 1], "optimal"), answer(-70, [0, 0]), "2 slots are needed, but 1 will do"),
        (answer(-50, [0, 1], bound_slots=2), answer(-70, [0, 0]), "2 slots are needed"),
        (answer(None, [], "no_solution", bound_slots=2), answer(-70, [0, 0]), "2 slots are needed"),
        (answer(-70, [0, 0], "optimal", bound_db=-70), answer(-50, [0, 1]), None),
        (answer(-70, [0, 1], bound_db=-65, bound_slots=1), answer(-75, [0, 0]), None),
        (answer(-70, [0, 1], bound_db=-65), answer(-60, [1, 0]), "the bound"),
        (
            answer(-70, [0, 0], "optimal", Rules(slots=2)),
            answer(-50, [0, 1], rules=Rules(slots=2)),
            "is optimal",
        ),
        (
            answer(-50, [0], "optimal", Rules(admit=True)),
            answer(-70, [0, 0], rules=Rules(admit=True)),
            "users",
        ),
        (answer(-70, [0, 0], "optimal", Rules(admit=True)), answer(-50, [0], rules=Rules(admit=True)), None),
    ],
)
def test_refutation(claim, witness, why):
    found = refutation(claim, witness)
    assert found is None if why is None else why in found


def test_the_best_has_the_fewest_slots_whatever_it_gains():
    tight = answer(-70, [0, 0])
    assert best_of([answer(-50, [0, 1]), tight, answer(-80, [1, 1]), Solution()]) is tight
