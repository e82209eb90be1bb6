"""How each method of the table is run. A method's code is imported only when it is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mbmh_opt.graph.goal import Incumbent
    from mbmh_opt.graph.network import Network

PAPER_Q = 5


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """What a method may be told, besides the problem."""

    q: int = PAPER_Q
    solver: Any = "cp-sat"
    formulation: str = "capped"
    threads: int = 1
    seed: int = 0


def search(network: Network, tuning: Tuning, incumbent: Incumbent) -> None:
    from mbmh_opt.solving.provers import exact

    exact(network, tuning.threads, incumbent)


def milp(network: Network, tuning: Tuning, incumbent: Incumbent) -> None:
    from mbmh_opt.solving.aims.order import optimise
    from mbmh_opt.solving.provers import engine

    optimise(
        network, engine(network, tuning.solver, tuning.formulation, tuning.threads, tuning.seed), incumbent
    )


def cliques(network: Network, tuning: Tuning, incumbent: Incumbent) -> None:
    from mbmh_opt.solving.cliques import best_of_candidates

    best_of_candidates(network, tuning.q, incumbent)


def sequential(network: Network, _: Tuning, incumbent: Incumbent) -> None:
    from mbmh_opt.heuristics import baselines

    baselines.sequential(network, incumbent)


def unseparated(network: Network, _: Tuning, incumbent: Incumbent) -> None:
    from mbmh_opt.heuristics import baselines

    baselines.unseparated(network, incumbent)
