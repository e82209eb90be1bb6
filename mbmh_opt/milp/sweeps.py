"""Shortest paths for all users, with an eye on the clock: on a large network they take seconds."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Thread

from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Bools, Floats

QUICK_EDGES = 1_000_000  # over all users


def swept(
    costs: Callable[[Network, Bools], Floats],
    network: Network,
    open_places: Bools,
    watch_clock: Callable[[], object],
) -> Floats:
    """`costs(network, open_places)`. It cannot be stopped, so if time runs out it is left behind."""
    watch_clock()
    if network.users * len(network.edges.to) <= QUICK_EDGES:
        return costs(network, open_places)
    outcome: Future[Floats] = Future()

    def sweep() -> None:
        try:
            outcome.set_result(costs(network, open_places))
        except BaseException as error:
            outcome.set_exception(error)

    Thread(target=sweep, daemon=True).start()
    while not wait([outcome], timeout=0.05).done:
        watch_clock()
    return outcome.result()
