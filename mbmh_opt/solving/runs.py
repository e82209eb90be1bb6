"""How each method of the table is run. A method's code is imported only when it is asked for."""

from mbmh_opt.graph.goal import Tally
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.model.instance import Instance
from mbmh_opt.solving.options import Options
from mbmh_opt.solving.variants import optimise


def network_for(instance: Instance, options: Options) -> Network:
    return build_network(instance, options.rules, options.method.metric, options.method.whole_line_graph)


def run_method(network: Network, options: Options, tally: Tally) -> None:
    globals()[options.method.run](network, options, tally)


def search(network: Network, options: Options, tally: Tally) -> None:
    from mbmh_opt.search.driver import Search

    if network.rules.direction == "any" or network.rules.scheduled:
        return milp(network, options, tally)
    optimise(network, Search(network, threads=options.threads), tally)


def milp(network: Network, options: Options, tally: Tally) -> None:
    from mbmh_opt.milp.driver import Milp
    from mbmh_opt.milp.engines import find_engine
    from mbmh_opt.milp.rows import Settings

    settings = Settings(threads=options.threads, seed=options.seed)
    optimise(network, Milp(network, options.formulation, find_engine(options.solver), settings), tally)


def cliques(network: Network, options: Options, tally: Tally) -> None:
    from mbmh_opt.heuristics.yen_clique import build_path_graph, yen_clique

    yen_clique(build_path_graph(network, options.q, tally), options.q, tally)


def sequential(network: Network, _: Options, tally: Tally) -> None:
    from mbmh_opt.heuristics import baselines

    baselines.sequential(network, tally)


def unseparated(network: Network, _: Options, tally: Tally) -> None:
    from mbmh_opt.heuristics import baselines

    baselines.unseparated(network, tally)
