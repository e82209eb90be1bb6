"""Keeping a time limit, and answering Ctrl-C, during work whose single steps can take seconds."""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace
from queue import Empty, SimpleQueue
from threading import Thread

from mbmh_opt.graph.goal import Incumbent
from mbmh_opt.graph.network import Network


def watched(work: Callable[[Network, Incumbent], None], network: Network, incumbent: Incumbent) -> None:
    """Do the work in a thread. One that is left behind ends at its next look at the clock."""
    news: SimpleQueue[Incumbent | BaseException | None] = SimpleQueue()
    own = replace(incumbent, stats={}, on_change=lambda found: news.put(copy.copy(found)))

    def run() -> None:
        try:
            work(replace(network, check_time=own.overdue), own)
            news.put(own)
            news.put(None)
        except BaseException as error:
            news.put(error)

    Thread(target=copy_context().run, args=(run,), daemon=True).start()
    try:
        while True:
            incumbent.overdue()
            with suppress(Empty):
                if (item := news.get(timeout=0.05)) is None:
                    return
                if isinstance(item, BaseException):
                    raise item
                incumbent.become(item)
    finally:
        own.deadline = -math.inf
        incumbent.count(**dict(own.stats))
