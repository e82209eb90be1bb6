"""Every experiment on one layout of the `paper` family."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import pandas as pd

from mbmh_opt.evaluation.scattering import evaluate
from mbmh_opt.generators.families import generate
from mbmh_opt.model.errors import SolverError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.built_in import built_in
from mbmh_opt.runner.task import Task
from mbmh_opt.solving import methods
from mbmh_opt.studies.gap.schemes import GapCurve
from mbmh_opt.studies.paper.schemes import CliqueCount

Setting = tuple[int, int | None]  # M0 and b0; None is continuous phases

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


@dataclass(frozen=True)
class Layout:
    """One seed with its runs."""

    seed: int
    runs: Mapping[tuple[str, Setting], Run]

    def __post_init__(self) -> None:
        for (name, _), run in self.runs.items():
            if run.failure:  # it must not pass for a scheme that finds no routes
                raise SolverError(f"seed {self.seed}: {name}: {run.failure}: {run.detail}")

    def answer(self, method: str, setting: Setting = BASE) -> Solution:
        return self.runs[method, setting].solution

    def gains(self) -> pd.DataFrame:
        """A row per setting: each method's least gain and IRSs per route, or NaN."""
        rows = []
        for setting in SETTINGS:
            row: dict[str, Any] = {"seed": self.seed, "m0": setting[0], "b0": setting[1]}
            row |= {method: self.answer(method, setting).min_gain_db for method in METHODS}
            for method in CLIQUE_METHODS:
                routes = self.answer(method, setting).routes.values()
                row[f"{method}_irs"] = fmean(map(len, routes)) if routes else None
            rows.append(row)
        return pd.DataFrame(rows).astype(float).astype({"seed": int, "m0": int})

    def effort(self) -> pd.DataFrame | None:
        """A row per Q at the base setting, if that is feasible."""
        if (optimum_db := self.answer(EXACT).min_gain_db) is None:
            return None
        steps = self.runs[CURVE, BASE].steps
        table = pd.DataFrame({"seed": self.seed, "q": QS})
        gains_db = pd.Series([steps[str(q)].min_gain_db for q in QS], dtype=float)
        table["gap_db"] = (optimum_db - gains_db).clip(lower=0)
        table.loc[table.q == Q, "cliques"] = self.answer(CLIQUES).stats["cliques"]
        return table

    def scattering(self, draws: int) -> pd.DataFrame | None:
        """A row per exponent and user, if the heuristic has routes at the base setting."""
        if not (routes := self.answer(HEURISTIC).routes):
            return None
        # The paper routes with the full array gain, but transmits with DFT codewords.
        instance = layout(self.seed)
        transmitting = replace(instance, radio=replace(instance.radio, bs_beam="dft"))
        table = evaluate(
            transmitting, routes, draws=draws, seed=self.seed, power_dbm=POWER_DBM, noise_dbm=NOISE_DBM
        )
        table.insert(0, "seed", self.seed)
        return table
