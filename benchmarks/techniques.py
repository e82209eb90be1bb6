"""What each technique of the search is worth: the time with it off, over the time with all on."""

import math
import time
from contextlib import suppress
from statistics import median

from benchmarks.cases import Kinds, challenges, command_line, geometric_mean, row, seconds
from benchmarks.speed import under_a_floor
from mbmh_opt import Instance, Rules
from mbmh_opt.graph.goal import OutOfTime, Tally
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.units import DB_PER_COST
from mbmh_opt.search.driver import ALL_ON, Search
from mbmh_opt.search.state import Switches
from mbmh_opt.solving.solve import warm_up
from mbmh_opt.solving.variants import optimise

CUT_OFF_S = 3.0
OPTIMA: dict[Instance, float] = {}


def search(instance: Instance, rules: Rules, switches: Switches, threads: int = 1) -> Tally:
    """Every setting that finishes must prove the same cost."""
    network, tally = build_network(instance, rules), Tally(time.perf_counter() + CUT_OFF_S)
    with suppress(OutOfTime):
        optimise(network, Search(network, switches, threads), tally)
        assert math.isclose(tally.cost, OPTIMA.setdefault(instance, tally.cost), abs_tol=1e-6), instance
    return tally


def left_open(switches: Switches) -> str:
    """From the best routes to the bound, on instances that are far from closed at the cut-off."""
    tallies = [search(one, Rules(), switches) for one in challenges("hard", 4)]
    return f"{median(DB_PER_COST * (one.cost - one.bound) for one in tallies):.0f} dB"


def slowdown(instance: Instance, rules: Rules, switches: Switches) -> float:
    """Back to back, since a machine's speed drifts."""
    off, on = (seconds(lambda one=one: search(instance, rules, one, 2), 0.1) for one in (switches, ALL_ON))
    return off / on


def worth(kinds: Kinds) -> None:
    """Two threads, without which `forks` has no purpose."""
    warm_up("exact", slots="fewest", threads=2)
    columns = {
        kind: [(one, Rules()) for one in kinds(kind)] for kind in ("medium", "large", "crowded", "hard")
    }
    columns["slots"] = [(one, Rules(**under_a_floor(one))) for one in kinds("slots")]
    row("technique off", *columns, f"left open after {CUT_OFF_S:g} s")
    row("none", *[1] * len(columns), left_open(ALL_ON))
    for name in Switches._fields:
        without = Switches(**{name: False})
        means = (geometric_mean(slowdown(*one, without) for one in column) for column in columns.values())
        row(f"`{name}`", *(f"{mean:.1f}" for mean in means), left_open(without))


if __name__ == "__main__":
    command_line(__doc__, [worth])
