import math
import random

import numpy as np
import pytest

import mbmh_opt
from mbmh_opt import Instance
from mbmh_opt.model.parts import PAPER_RADIO, BaseStation, Irs, User
from mbmh_opt.solving import one_run
from mbmh_opt.solving import solve as solving
from mbmh_opt.solving.curve import gap_curve

NAME = "hall-j60-k3-s0"


@pytest.mark.parametrize("q", [np.int64(100), np.uint8(255)])
def test_numpy_counts_mean_what_they_say(q):
    instance = mbmh_opt.load(NAME)
    expected = mbmh_opt.solve(instance, "yen-clique", q=int(q))
    assert expected.routes
    assert mbmh_opt.solve(instance, "yen-clique", q=q).routes == expected.routes
    assert gap_curve(instance, [q], None, max_q=q).solutions[q].routes == expected.routes


@pytest.mark.parametrize("limit", [np.float32(30), 1e15, math.inf])
def test_any_positive_time_limit_is_taken(limit):
    assert mbmh_opt.solve(mbmh_opt.load(NAME), "milp", solver="highs", time_limit=limit).status == "optimal"


def test_ctrl_c_while_compiling_says_nothing_of_the_warm_up(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    solving._warm_up.cache_clear()
    monkeypatch.setattr(one_run, "build_network", interrupt)
    with pytest.raises(one_run.SolveInterrupted) as stop:
        mbmh_opt.solve(mbmh_opt.load(NAME))
    assert (stop.value.solution.instance, stop.value.solution.bound_db) == (NAME, None)


def test_solver_and_verifier_agree_on_outward_far_from_the_bs():
    rng, outcomes = random.Random(0), set()
    for _ in range(100):
        angles = (start := rng.uniform(0, 3)), start + 0.5
        spots = [(5e7 * math.cos(angle), 5e7 * math.sin(angle), 0) for angle in angles]
        irs = [
            Irs(name, spot, 180 + math.degrees(at))
            for name, spot, at in zip("AB", spots, angles, strict=True)
        ]
        los = [("BS", "A"), ("A", "B"), ("B", "U")]
        instance = Instance(
            "far", PAPER_RADIO, BaseStation("BS", (0, 0, 0), 0), irs, [User("U", (9, 9, 0))], los
        )
        outcomes.add((mbmh_opt.solve(instance).status, mbmh_opt.verify(instance, {"U": ["A", "B"]}).ok))
    assert outcomes == {("optimal", True), ("infeasible", False)}


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("solve", ()),
        ("graphs", ()),
        ("verify", ({},)),
        ("evaluate", ({},)),
        ("beams", ("U1", [])),
        ("save", ("a",)),
    ],
)
def test_a_name_in_place_of_an_instance_is_refused_clearly(name, arguments):
    with pytest.raises(mbmh_opt.InputError, match="Instance"):
        getattr(mbmh_opt, name)(NAME, *arguments)
