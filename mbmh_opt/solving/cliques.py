"""How much of the path graph the paper's clique enumeration visits."""

from mbmh_opt.graph.goal import Tally
from mbmh_opt.graph.network import build_network
from mbmh_opt.heuristics.yen_clique import build_path_graph, count_cliques
from mbmh_opt.model.instance import Instance


def cliques_visited(instance: Instance, q: int) -> list[int]:
    """|Ω_1| … |Ω_K| under Algorithm 1 taken literally."""
    return count_cliques(build_path_graph(build_network(instance), q, Tally()), q)
