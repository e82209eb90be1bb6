"""A proof that is not our own search's is held against a short run of that search.

The search only ever objects. It lends the method neither routes nor a proof.
"""

import time
from contextlib import suppress
from dataclasses import replace

from mbmh_opt.graph.goal import Incumbent, OutOfTime, OutOfWork
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.model.errors import WrongAnswerError
from mbmh_opt.model.ranking import refutation
from mbmh_opt.model.solution import Solution
from mbmh_opt.solving.aims.order import optimise
from mbmh_opt.solving.answer import verified_solution
from mbmh_opt.solving.methods import EXACT
from mbmh_opt.solving.provers import searcher

WORK = 30_000_000  # about a tenth of a second
LONGEST_S = 2.0  # under a limit on the surfaces an engine takes part, and counts no work
OVERTIME_S = 0.3  # past the method's time limit


def hold_against_the_search(proven: Solution, network: Network, theirs: Incumbent, author: str) -> None:
    """Raise WrongAnswerError if it finds a better answer. It starts from the method's own, where it can."""
    found = Incumbent(min(theirs.deadline + OVERTIME_S, time.perf_counter() + LONGEST_S), work_left=WORK)
    ours, start = replace(network, check_time=found.overdue), {}
    with suppress(OutOfTime, OutOfWork):
        if network.metric != "gain":
            ours = build_network(network.instance, network.rules, check_time=found.overdue)
        if ours.cycles_gain_power:
            outward = replace(network.rules, direction="outward")
            ours = build_network(network.instance, outward, check_time=found.overdue)
        elif start := theirs.paths:
            found.adopt(start, theirs.cost, theirs.slots)
        optimise(ours, searcher(ours), found)
    if found.paths and (found.paths, found.slots) != (start, theirs.slots):
        witness = verified_solution(ours, EXACT, found, time.perf_counter(), False)
        if why := refutation(proven, witness):
            raise WrongAnswerError(f"{network.instance.name}: {author} gave a false proof: {why}")
