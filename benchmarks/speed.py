"""The methods side by side, warm, from the loaded instance to the answer. A run cut off counts as 60 s."""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import islice
from pathlib import Path
from statistics import median

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

import mbmh_opt
from benchmarks.cases import CUT_OFF_S, geometric_mean, load_kinds, parser, seconds
from mbmh_opt import Instance
from mbmh_opt.graph.network import build_network
from mbmh_opt.heuristics.yen_clique import list_candidates
from mbmh_opt.solving.curve import gap_curve
from mbmh_opt.solving.solve import warm_up

ENGINES = ("cp-sat", "highs", "scip", "cbc")
LOAD = """
import sys, time, tracemalloc, mbmh_opt
from mbmh_opt.graph.network import build_network
def work(): return build_network(mbmh_opt.load(sys.argv[1]))
def once(): started = time.perf_counter(); work(); return time.perf_counter() - started
seconds = sorted(once() for _ in range(5))[2]
tracemalloc.start(); work()
print(seconds, tracemalloc.get_traced_memory()[1] / 2**20)
"""


def row(what: str, figure: str) -> None:
    print(f"| {what} | {figure} |", flush=True)


def solving(
    instance: Instance, engine: str | None = None, formulation: str | None = None, limit: float = CUT_OFF_S
) -> float:
    """The time of `exact`, or of a MILP, whose proven answer must be the same."""
    method, options = ("milp", {"solver": engine, "formulation": formulation}) if engine else ("exact", {})
    warm_up(method, **options)
    answers = []

    def once() -> None:
        answers.append(mbmh_opt.solve(instance, method, time_limit=limit, explain=False, **options))

    taken, found = seconds(once, 0.2), answers[0]
    print(
        f"  {instance.name} {engine or 'exact'} {formulation or ''}: {found.status}, {taken:.4f} s",
        file=sys.stderr,
    )
    if found.status not in ("optimal", "infeasible"):
        return limit
    exact = mbmh_opt.solve(instance, explain=False)
    assert found.status == exact.status and abs((found.min_gain_db or 0) - (exact.min_gain_db or 0)) < 1e-5
    return min(taken, limit)


def against_textbook(kinds: dict[str, list[Instance]]) -> None:
    """Each pair is timed back to back, since a shared machine's speed drifts."""
    by_exact, by_capped = [], {engine: [] for engine in ENGINES}
    for one in kinds["medium"]:
        textbook = {}
        for engine in ENGINES:
            textbook[engine] = solving(one, engine, "textbook")
            by_capped[engine].append(textbook[engine] / solving(one, engine, "capped"))
        fastest = min(textbook, key=textbook.get)
        by_exact.append(median(solving(one, fastest, "textbook") / solving(one) for _ in range(3)))
    row("`exact` against the fastest engine on `textbook`, medium", times(by_exact))
    for engine in ENGINES:
        row(f"`capped` against `textbook` on {engine}, medium", times(by_capped[engine]))


def against_capped(kinds: dict[str, list[Instance]]) -> None:
    ratios = []
    for one in kinds["large"]:
        fastest = CUT_OFF_S
        for engine in ENGINES:  # an engine need not run past the best time so far
            fastest = min(fastest, solving(one, engine, "capped", fastest))
        ratios.append(fastest / solving(one))
    row("`exact` against the fastest engine on `capped`, large", times(ratios))


def times(ratios: list[float]) -> str:
    return f"{geometric_mean(ratios):.0f} times (least {min(ratios):.1f})"


def alone(kinds: dict[str, list[Instance]]) -> None:
    for kind, instances in kinds.items():
        taken = [seconds(lambda one=one: mbmh_opt.solve(one, time_limit=CUT_OFF_S)) for one in instances]
        statuses = [mbmh_opt.solve(one, time_limit=CUT_OFF_S).status for one in instances]
        proven = ", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses)))
        row(f"`exact` on one thread, {kind}", f"{min(taken):.4f} to {max(taken):.4f} s; {proven}")
    two = [
        seconds(lambda one=one: mbmh_opt.solve(one, threads=2, time_limit=CUT_OFF_S)) for one in kinds["open"]
    ]
    row("`exact` on two threads, open", f"{min(two):.4f} to {max(two):.4f} s")


def scipy_listing(instance: Instance, q: int) -> None:
    network = build_network(instance)  # the same graph that `exact` builds
    start, to, cost, _ = network.edges
    matrix = csr_array((cost, to.astype(np.int32), start.astype(np.int32)), shape=(len(network.node),) * 2)
    for user in range(network.users):
        yen(matrix, 0, network.sink(user), q, return_predecessors=True)


def listing(kinds: dict[str, list[Instance]]) -> None:
    ratios, curves = [], []
    for one in kinds["medium"]:
        if (optimum_db := mbmh_opt.solve(one).min_gain_db) is not None:
            qs = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000]
            curves.append(seconds(lambda one=one, db=optimum_db, qs=qs: gap_curve(one, qs, db, 10_000)))
            q = gap_curve(one, [], optimum_db, 10_000).q_optimal or 10_000
            ratios.append(seconds(lambda one=one, q=q: scipy_listing(one, q)) / solving(one))
    row(
        "`exact` against scipy's `yen` listing Q_optimal candidates, medium",
        times(ratios),
    )
    row("gap curve and Q_optimal up to Q = 10,000, medium", f"at most {max(curves):.2f} s")

    largest = max(kinds["medium"], key=lambda one: len(one.irs))
    small_surfaces = replace(largest, radio=replace(largest.radio, irs_elements=(16, 16)))
    network, graph = build_network(small_surfaces), mbmh_opt.graphs(small_surfaces).line_graph_networkx()
    assert network.edges.cost.min() >= 0
    users = [user.id for user in largest.users if nx.has_path(graph, "BS", user.id)]
    theirs = seconds(
        lambda: [list(islice(nx.shortest_simple_paths(graph, "BS", user, "cost"), 100)) for user in users]
    )
    row(
        "100 candidates per user against networkx",
        f"{theirs / seconds(lambda: [*list_candidates(network, 100)]):.0f} times",
    )


def processes(_: dict[str, list[Instance]]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for irs in (2000, 20_000):
            path = Path(folder, f"{irs}.json")
            mbmh_opt.save(mbmh_opt.generate("hall", irs=irs, users=10), path)
            taken, mebibytes = map(float, subprocess.check_output([sys.executable, "-c", LOAD, path]).split())
            row(f"load and graph building, {irs:,} IRSs", f"{taken:.3f} s, {mebibytes:.0f} MiB allocated")
        solve = [sys.executable, "-m", "mbmh_opt", "solve", "paper-j13-k4-s0"]
        cold = os.environ | {"NUMBA_CACHE_DIR": folder}
        taken = seconds(lambda: subprocess.run(solve, env=cold, capture_output=True, check=True))
        row("the first `mbmh solve`, which compiles", f"{taken:.0f} s")
    for arguments in (["--help"], ["solve", "paper-j13-k4-s0"]):
        command = [sys.executable, "-m", "mbmh_opt", *arguments]
        row(
            f"`mbmh {' '.join(arguments)}`, whole process",
            f"{seconds(lambda c=command: subprocess.check_output(c), 4):.2f} s",
        )


def certificates(kinds: dict[str, list[Instance]]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for kind, instances in kinds.items():
            taken = [checking(one, Path(folder, "proof.json")) for one in instances]
            row(f"checking a certificate, {kind}", f"{min(taken):.2f} to {max(taken):.2f} s")


def checking(instance: Instance, path: Path) -> float:
    solution, verdicts = mbmh_opt.solve(instance, certificate=path), []
    taken = seconds(lambda: verdicts.append(mbmh_opt.verify(instance, solution, certificate=path)))
    assert verdicts[0].ok, verdicts[0]
    return taken


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (alone, listing, processes, certificates, against_textbook, against_capped)
    }
    options = parser(__doc__)
    options.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    given = options.parse_args()
    instances = load_kinds(given)
    warm_up("exact")
    warm_up("yen-clique")
    print("| what | figure |\n| --- | --- |")
    for name in given.only:
        parts[name](instances)
