"""Exported models, solved by other programs, against enumeration."""

import re
import shutil
import subprocess
from dataclasses import replace
from itertools import count, islice

import pulp
import pytest

from mbmh_opt import Rules
from mbmh_opt.exports.milp import write_model
from mbmh_opt.graph.network import build_network
from mbmh_opt.milp.driver import whole_model
from mbmh_opt.milp.engines import FORMULATIONS
from mbmh_opt.model.rules import FEWEST
from mbmh_opt.model.units import gain_db
from tests.awkward import awkward
from tests.milp.splits import settled, varied
from tests.shared import case, db

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def by_cbc(path):
    """The variables of an optimum by name, or None if the model is infeasible."""
    out = path.with_suffix(".out")
    command = [pulp.PULP_CBC_CMD().path, path, "increment", "0", "solve", "solution", out]
    subprocess.run(command, capture_output=True, check=True)
    status, *lines = out.read_text("utf-8").splitlines()
    if "infeasible" in status.lower():
        return None
    assert status.startswith("Optimal")
    return {name: float(value) for *_, name, value, _ in map(str.split, lines)}


def by_glpk(path):
    out, kind = path.with_suffix(".out"), "--lp" if path.suffix == ".lp" else "--freemps"
    subprocess.run(["glpsol", kind, path, "-o", out, "-w", f"{out}.raw"], capture_output=True, check=True)
    report = out.read_text("utf-8")
    if "INTEGER EMPTY" in report:
        return None
    assert "INTEGER OPTIMAL" in report
    names = re.findall(r"^ *\d+ (\S+)", report.partition("Column name")[2], re.MULTILINE)
    values = re.findall(r"^j \d+ (\S+)", out.with_suffix(".out.raw").read_text("utf-8"), re.MULTILINE)
    return dict(zip(names, map(float, values), strict=True))


def problems(first_seed):
    for seed in count(first_seed):
        instance, rules = varied(awkward(seed, irs=10, users=2 + seed % 3), seed)
        yield replace(instance, name='x\nEnd\n"*'), replace(rules, leximin=False)


def assert_states(values, instance, rules, slots, gains):
    assert (None if values is None else gain_db(values["t"])) == db(min(gains, default=None)), rules
    if gains:
        assert round(values.get("unserved", 0)) == len(instance.users) - len(gains)
        assert rules.slots != FEWEST or round(values.get("extra_slots", 0)) == slots - 1


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_they_state_the_problem_under_its_rules(tmp_path, formulation, suffix):
    path, first_seed = tmp_path / f"model.{suffix}", 100 * len(formulation + suffix)
    for instance, rules, slots, gains in islice(settled(problems(first_seed)), 8):
        write_model(instance, path, formulation, rules)
        for solver in [by_cbc, by_glpk] if shutil.which("glpsol") else [by_cbc]:
            assert_states(solver(path), instance, rules, slots, gains)


def test_users_rank_before_slots_and_slots_before_the_gain(tmp_path):
    instance = case("slots-small")
    for rules, unserved, extra_slots, least_db in [
        (Rules(slots=FEWEST), 0, 1, -57.555041108),
        (Rules(slots=FEWEST, admit=True), 0, 1, -57.555041108),
        (Rules(slots=FEWEST, floor_db=-55), 0, 2, -52.908522222),
    ]:
        write_model(instance, tmp_path / "a.lp", rules=rules)
        values = by_cbc(tmp_path / "a.lp")
        assert (values.get("unserved", 0), values["extra_slots"]) == (unserved, extra_slots)
        assert gain_db(values["t"]) == db(least_db)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_they_have_every_digit(tmp_path, suffix):
    write_model(case("small-gap"), path := tmp_path / f"model.{suffix}")
    costs = whole_model(build_network(case("small-gap"), line_graph=True), "capped").matrix.value
    words = {word.removeprefix("-") for word in path.read_text("utf-8").split()}
    assert set() < {repr(abs(cost)) for cost in costs[costs % 1 != 0].tolist()} <= words
