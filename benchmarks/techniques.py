"""What each technique of the search is worth: the time with it off, over the time with all on."""

import math
import time
from contextlib import suppress

import mbmh_opt
from benchmarks.cases import geometric_mean, load_kinds, parser, seconds
from mbmh_opt import Instance
from mbmh_opt.graph.goal import Goal, OutOfTime, Tally
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.units import DB_PER_COST
from mbmh_opt.search.driver import ALL_ON, Search
from mbmh_opt.search.state import Switches
from mbmh_opt.solving.solve import warm_up

CUT_OFF_S = 5.0
TOO_HARD = "office-j2000-k40-s0"
OPTIMA: dict[Instance, float] = {}


def search(instance: Instance, switches: Switches) -> Tally:
    """Every setting that finishes must prove the same cost."""
    network, tally = build_network(instance), Tally(time.perf_counter() + CUT_OFF_S)
    with suppress(OutOfTime):
        Search(network, switches)(Goal.everyone(network.users), tally)
        assert math.isclose(tally.cost, OPTIMA.setdefault(instance, tally.cost), abs_tol=1e-6), instance
    return tally


def ratio(instance: Instance, switches: Switches) -> float:
    """Back to back, since a shared machine's speed drifts."""
    return seconds(lambda: search(instance, switches), 0.15) / seconds(lambda: search(instance, ALL_ON), 0.15)


def left_open(switches: Switches) -> str:
    tally = search(mbmh_opt.load(TOO_HARD), switches)
    return f"{DB_PER_COST * (tally.cost - tally.bound):.0f} dB" if tally.paths else "no routes"


if __name__ == "__main__":
    kinds = load_kinds(parser(__doc__).parse_args())
    warm_up("exact")
    print(f"| technique off | {' | '.join(kinds)} | {TOO_HARD} after {CUT_OFF_S:.0f} s |")
    print("|" + " --- |" * (len(kinds) + 2))
    print(f"| none |{' 1 |' * len(kinds)} {left_open(ALL_ON)} |")
    for name in Switches._fields:
        without = Switches(**{name: False})
        means = [f"{geometric_mean(ratio(one, without) for one in kind):.1f}" for kind in kinds.values()]
        print(f"| `{name}` | {' | '.join(means)} | {left_open(without)} |", flush=True)
