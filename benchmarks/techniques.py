"""What each technique of the search is worth: the time with it off, over the time with all on."""

import time
from contextlib import suppress

from benchmarks.cases import geometric_mean, load_kinds, parser, seconds
from mbmh_opt import Instance
from mbmh_opt.graph.goal import Goal, OutOfTime, Tally
from mbmh_opt.graph.network import build_network
from mbmh_opt.search.driver import Search
from mbmh_opt.search.state import Switches
from mbmh_opt.solving.solve import warm_up

CUT_OFF_S = 10.0


def search(instance: Instance, switches: Switches) -> None:
    network = build_network(instance)
    with suppress(OutOfTime):
        Search(network, switches)(Goal.everyone(network.users), Tally(time.perf_counter() + CUT_OFF_S))


def times(instances: list[Instance], switches: Switches) -> list[float]:
    return [seconds(lambda one=one: search(one, switches), 0.2) for one in instances]


if __name__ == "__main__":
    kinds = load_kinds(parser(__doc__).parse_args())
    warm_up("exact")
    print(f"| technique off | {' | '.join(kinds)} | cut off at {CUT_OFF_S:.0f} s |")
    print("|" + " --- |" * (len(kinds) + 2))
    all_on = [geometric_mean(times(instances, Switches())) for instances in kinds.values()]
    for name in Switches._fields:
        without = [times(instances, Switches(**{name: False})) for instances in kinds.values()]
        ratios = [f"{geometric_mean(off) / on:.2f}" for off, on in zip(without, all_on, strict=True)]
        cut_off = sum(taken >= CUT_OFF_S for off in without for taken in off)
        print(f"| `{name}` | {' | '.join(ratios)} | {cut_off} |", flush=True)
