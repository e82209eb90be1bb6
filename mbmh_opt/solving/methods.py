"""Each method by name: the network it works on, and how it is run."""

from mbmh_opt.graph.goal import Method, Tally
from mbmh_opt.graph.network import Metric, Network, build_network
from mbmh_opt.model.instance import Instance
from mbmh_opt.solving.options import CLIQUE_METHODS, Options
from mbmh_opt.solving.variants import optimise

METRICS: dict[str, Metric] = {"min-path-loss": "path-loss", "max-cpb": "cpb"}


def network_for(instance: Instance, options: Options) -> Network:
    metric = METRICS.get(options.method, "gain")
    return build_network(instance, options.rules, metric, line_graph=options.method == "milp")


def run_method(network: Network, options: Options, tally: Tally) -> None:
    if options.method in CLIQUE_METHODS:
        from mbmh_opt.heuristics.yen_clique import build_path_graph, yen_clique

        yen_clique(build_path_graph(network, options.q, tally), options.q, tally)
    elif options.method in ("sequential", "unseparated"):
        from mbmh_opt.heuristics import baselines

        getattr(baselines, options.method)(network, tally)
    else:
        optimise(network, exact_method(network, options), tally)


def exact_method(network: Network, options: Options) -> Method:
    if options.method == "exact" and options.rules.direction == "outward":
        from mbmh_opt.search.driver import Search

        return Search(network, threads=options.threads)

    # The search needs a DAG, so with inward hops `exact` is a MILP too.
    from mbmh_opt.milp.driver import Milp
    from mbmh_opt.milp.engines import find_engine
    from mbmh_opt.milp.rows import Settings

    settings = Settings(threads=options.threads, seed=options.seed)
    return Milp(network, options.formulation, find_engine(options.solver), settings)
