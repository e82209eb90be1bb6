"""The last net under a MILP engine: a short search for an answer that the engine has ruled out.

The search only ever objects. It lends the engine neither routes nor a proof.
"""

from contextlib import suppress
from dataclasses import replace

from mbmh_opt.graph.goal import OutOfWork, Tally
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.model.errors import WrongAnswerError
from mbmh_opt.model.units import TOLERANCE_COST, gain_db
from mbmh_opt.solving.runs import searcher

WORK = 30_000_000  # about a tenth of a second


def hold_against_the_search(network: Network, tally: Tally, engine: str) -> None:
    """Raise WrongAnswerError if it beats a bound in `tally.hearsay`."""
    if not tally.hearsay:
        return
    network = build_network(network.instance, network.rules)
    if network.cycles_gain_power:
        network = build_network(network.instance, replace(network.rules, direction="outward"))
    prove, claims = searcher(network), tally.hearsay
    for goal, bound in claims:
        found, better = Tally(), replace(goal, ceiling=min(goal.ceiling, bound - TOLERANCE_COST))
        with suppress(OutOfWork):
            found.reach(prove, better, WORK / len(claims))
        if found.paths:
            raise WrongAnswerError(
                f"{network.instance.name}: {engine} gave a false proof: it ruled out a solution that gains "
                f"{gain_db(found.cost):.6f} dB, which our own search found"
            )
