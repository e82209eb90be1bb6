"""Every experiment on the layouts of the `paper` family: its runs, and the tables that they give."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import pandas as pd

from mbmh_opt.evaluation.scattering import evaluate
from mbmh_opt.generators.families import generate
from mbmh_opt.model.errors import InputError, SolverError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Routes
from mbmh_opt.report.statistics import quantile
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.built_in import built_in
from mbmh_opt.runner.task import Task
from mbmh_opt.solving import methods
from mbmh_opt.studies.gap.schemes import GapCurve
from mbmh_opt.studies.paper.example import example_table
from mbmh_opt.studies.paper.schemes import CliqueCount

Setting = tuple[int, int | None]  # M0 and b0; None is continuous phases
Runs = Mapping[tuple[str, Setting], Run]  # one seed's, by method and setting

Q = methods.PAPER_Q
QS = (1, 2, 3, Q, 10, 20, 50, 100, 200, 500, 1000)
BASE: Setting = (24, 7)
PICTURED: tuple[Setting, ...] = (BASE, (24, 5), (28, 7))
SIDES, SIDE_SWEEP_BITS = range(20, 31), (5, 7)
BITS = range(1, 10)
SETTINGS: tuple[Setting, ...] = tuple(
    dict.fromkeys(
        [(side, bits) for bits in SIDE_SWEEP_BITS for side in SIDES]
        + [(BASE[0], bits) for bits in (*BITS, None)]
    )
)
EXACT, HEURISTIC, BOUND = methods.EXACT.name, methods.YEN_CLIQUE.name, methods.UNSEPARATED.name
BENCHMARKS = (methods.SEQUENTIAL.name, methods.MIN_PATH_LOSS.name, methods.MAX_CPB.name)
SEQUENTIAL, MIN_PATH_LOSS, MAX_CPB = BENCHMARKS
METHODS = (EXACT, HEURISTIC, *BENCHMARKS)
CLIQUE_METHODS = tuple(name for name in METHODS if "q" in methods.METHODS[name].options)
CURVE, CLIQUES = "curve", "cliques"
# A layout's runs, in the order in which a plan lists their keys.
RUNS = (
    *((method, setting) for setting in SETTINGS for method in METHODS),
    *((name, BASE) for name in (BOUND, CURVE, CLIQUES)),
)
# Gains near −55 dB then give the SNR of 20 to 30 dB that the paper calls common.
POWER_DBM, NOISE_DBM = 5.0, -80.0


def with_setting(instance: Instance, setting: Setting) -> Instance:
    side, bits = setting
    codebook_bits = None if bits is None else (bits, bits)
    radio = replace(instance.radio, irs_elements=(side, side), codebook_bits=codebook_bits)
    return replace(instance, radio=radio)


def layout(seed: int) -> Instance:
    return with_setting(generate("paper", seed=seed), BASE)


def tasks(seed: int) -> list[Task]:
    """In the order of `RUNS`."""
    instance = layout(seed)
    variants = {setting: with_setting(instance, setting) for setting in SETTINGS}
    schemes = {
        **{name: built_in(methods.METHODS[name]) for name in (*METHODS, BOUND)},
        **{name: built_in(methods.METHODS[name], q=Q) for name in CLIQUE_METHODS},
        CURVE: GapCurve(CURVE, {"qs": QS, "max_q": 1}, HEURISTIC),
        CLIQUES: CliqueCount(CLIQUES, {"q": Q}, HEURISTIC),
    }
    return [Task(variants[setting], schemes[name]) for name, setting in RUNS]


class PaperResults:
    def __init__(self, keys: Sequence[Sequence[str]], runs: Mapping[str, Run], draws: int) -> None:
        """`keys` has each seed's, in the order of `RUNS`."""
        if missing := sum(key not in runs for own in keys for key in own):
            raise InputError(
                f"the study is unfinished, with {missing:,} run(s) missing; `mbmh paper` resumes it"
            )
        self.runs = [dict(zip(RUNS, map(runs.__getitem__, own), strict=True)) for own in keys]
        seeds = list(enumerate(self.runs))
        for seed, own in seeds:
            for (name, _), run in own.items():
                if run.failure:  # it must not pass for a scheme that finds no routes
                    raise SolverError(f"seed {seed}: {name}: {run.failure}: {run.detail}")
        routed = {seed: routes for seed, own in seeds if (routes := own[HEURISTIC, BASE].solution.routes)}
        if not routed:
            raise InputError(
                f"the heuristic finds no routes on the first {len(keys)} layout(s); ask for more seeds"
            )
        gains = pd.DataFrame([row for seed, own in seeds for row in _gains(seed, own)], dtype=float)
        self.gains = gains.astype({"seed": int, "m0": int})
        self.effort = pd.concat([_effort(seed, own) for seed, own in seeds], ignore_index=True)
        self.scattering = pd.concat([_scattering(*one, draws) for one in routed.items()], ignore_index=True)
        self.example, self.draws = example_table(draws), draws
        # Pictured is the first that the heuristic solves and where the users' best routes conflict, so that
        # there is separation to see; failing that, the first that it solves. Neither rule looks at a gain.
        contested = set(self.effort.seed[(self.effort.q == 1) & self.effort.gap_db.isna()])
        self.seed = int(min(routed.keys() & contested or routed))
        self.instance = layout(self.seed)


def _gains(seed: int, runs: Runs) -> Iterator[dict[str, Any]]:
    """A row per setting: each method's least gain and IRSs per route, or NaN."""
    for setting in SETTINGS:
        row: dict[str, Any] = {"seed": seed, "m0": setting[0], "b0": setting[1]}
        row |= {method: runs[method, setting].solution.min_gain_db for method in METHODS}
        for method in CLIQUE_METHODS:
            routes = runs[method, setting].solution.routes.values()
            row[f"{method}_irs"] = fmean(map(len, routes)) if routes else None
        yield row


def _effort(seed: int, runs: Runs) -> pd.DataFrame | None:
    """A row per Q at the base setting, if that is feasible."""
    if (optimum_db := runs[EXACT, BASE].solution.min_gain_db) is None:
        return None
    gains_db = pd.Series([runs[CURVE, BASE].steps[str(q)].min_gain_db for q in QS], dtype=float)
    table = pd.DataFrame({"seed": seed, "q": QS, "gap_db": (optimum_db - gains_db).clip(lower=0)})
    table.loc[table.q == Q, "cliques"] = runs[CLIQUES, BASE].solution.stats["cliques"]
    return table


def _scattering(seed: int, routes: Routes, draws: int) -> pd.DataFrame:
    """A row per exponent and user."""
    # The paper routes with the full array gain, but transmits with DFT codewords.
    instance = layout(seed)
    instance = replace(instance, radio=replace(instance.radio, bs_beam="dft"))
    table = evaluate(instance, routes, draws=draws, seed=seed, power_dbm=POWER_DBM, noise_dbm=NOISE_DBM)
    table.insert(0, "seed", seed)
    return table


def curves(gains: pd.DataFrame) -> pd.DataFrame:
    """Each method at each setting, over the feasible seeds. In the quantiles a failure ranks lowest."""
    rows = []
    for (side, bits), runs in gains[gains.exact.notna()].groupby(["m0", "b0"], dropna=False):
        for method in METHODS:
            row = {"m0": side, "b0": bits, "method": method, "seeds": len(runs)}
            row["failures"] = runs[method].isna().sum()
            for name, level in (("median_db", 0.5), ("low_db", 0.1), ("high_db", 0.9)):
                gain_db = quantile(runs[method].fillna(-math.inf), level)
                row[name] = gain_db if math.isfinite(gain_db) else math.nan
            rows.append(row | {"mean_gap_db": (runs.exact - runs[method]).clip(lower=0).mean()})
    return pd.DataFrame(rows)
