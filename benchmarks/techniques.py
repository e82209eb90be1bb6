"""What each technique of the search is worth: the time with it off, over the time with all on."""

import math
import time
from contextlib import suppress
from functools import partial
from statistics import median

import mbmh_opt
from benchmarks.cases import CUT_OFF_S, Kinds, command_line, geometric_mean, hard_challenges, row, seconds
from benchmarks.speed import under_a_floor
from mbmh_opt import Instance, Rules
from mbmh_opt.graph.goal import Incumbent, OutOfTime
from mbmh_opt.graph.network import build_network
from mbmh_opt.graph.work import OutOfWork, Work
from mbmh_opt.model.units import DB_PER_COST
from mbmh_opt.search.driver import ALL_ON, Search
from mbmh_opt.search.state import Switches
from mbmh_opt.solving.aims.order import optimise
from mbmh_opt.solving.solve import warm_up

SHORT_S = 3.0
LONG_PROOF = "office-j2000-k42-s5"
SHORT_WORK = 200_000_000  # a few seconds' worth, and the same on any machine
OPTIMA: dict[Instance, float] = {}


def search(
    instance: Instance, rules: Rules, switches: Switches, limit_s: float = SHORT_S, work: float = math.inf
) -> Incumbent:
    """On two threads, without which `forks` has no purpose. All that finish must prove the same cost."""
    network, incumbent = (
        build_network(instance, rules),
        Incumbent(time.perf_counter() + limit_s, work=Work(work)),
    )
    with suppress(OutOfTime, OutOfWork):
        optimise(network, Search(network, switches, threads=2), incumbent)
        assert math.isclose(incumbent.cost, OPTIMA.setdefault(instance, incumbent.cost), abs_tol=1e-6), (
            instance
        )
    return incumbent


def left_open(switches: Switches) -> str:
    """From the best routes to the bound, on instances that are far from closed at the cut-off."""
    tallies = [search(one, Rules(), switches, math.inf, SHORT_WORK) for one in hard_challenges(every=3)]
    return f"{median(DB_PER_COST * (one.cost - one.bound) for one in tallies):.0f} dB"


def slowdown(instance: Instance, rules: Rules, switches: Switches) -> float:
    """Back to back, since a machine's speed drifts."""
    off, on = (seconds(lambda one=one: search(instance, rules, one), 0.1) for one in (switches, ALL_ON))
    return off / on


def worth(kinds: Kinds) -> None:
    warm_up("exact", slots="fewest", threads=2)
    columns = {
        kind: [(one, Rules()) for one in kinds(kind)] for kind in ("medium", "large", "crowded", "hard")
    }
    columns["slots"] = [(one, Rules(**under_a_floor(one))) for one in kinds("slots")]
    row("technique off", *columns, "left open")
    row("none", *[1] * len(columns), left_open(ALL_ON))
    for name in Switches._fields:
        without = Switches(**{name: False})
        means = (geometric_mean(slowdown(*one, without) for one in column) for column in columns.values())
        row(f"`{name}`", *(f"{mean:.1f}" for mean in means), left_open(without))


def long_proof(_: Kinds) -> None:
    """For the techniques that only act after some seconds."""
    warm_up("exact", threads=2)
    prove = partial(search, mbmh_opt.load(LONG_PROOF), Rules(), limit_s=2 * CUT_OFF_S)
    for name, switches in (
        ("none", ALL_ON),
        ("`forks`", Switches(forks=False)),
        ("`restarts`", Switches(restarts=False)),
    ):
        row(f"{LONG_PROOF}, technique off: {name}", f"{seconds(partial(prove, switches)):.1f} s")
    crowd = mbmh_opt.generate("streets", irs=1000, users=64, seed=0)
    prove = partial(search, crowd, Rules(**under_a_floor(crowd)), limit_s=CUT_OFF_S)
    for name, switches in (("none", ALL_ON), ("`groups`", Switches(groups=False))):
        row(
            f"fewest slots, {crowd.name}, technique off: {name}", f"{seconds(partial(prove, switches)):.1f} s"
        )


if __name__ == "__main__":
    command_line(__doc__, [worth, long_proof])
