"""What the outward rule loses, and what distinct beams cost, in each family at its default size."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import mbmh_opt
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.report.tables import write_csv
from mbmh_opt.runner.versions import code_version

SEEDS = 100
TIME_LIMIT_S = 20
VARIANTS: dict[str, dict[str, Any]] = {
    "p2": {},
    "any": {"direction": "any"},
    "distinct": {"distinct_beams": True},
}


def _runs(family: str, folder: Path) -> pd.DataFrame:
    path = folder / f"{family}-{SEEDS}-{code_version()}.csv"
    if not path.exists():
        print(f"Solving the variants of {family}", flush=True)
        rows = []
        for seed in range(SEEDS):
            instance = mbmh_opt.generate(family, seed=seed)
            row: dict[str, Any] = {"irs": len(instance.irs), "users": len(instance.users)}
            for name, rules in VARIANTS.items():
                solution = mbmh_opt.solve(instance, time_limit=TIME_LIMIT_S, explain=False, **rules)
                row |= {name: solution.status, f"{name}_db": solution.min_gain_db}
                row[f"{name}_shared"] = len(solution.shared_beams)
            rows.append(row)
        write_csv(pd.DataFrame(rows), path)
    return pd.read_csv(path)


def _row(family: str, runs: pd.DataFrame) -> dict[str, Any]:
    proven = runs[runs[list(VARIANTS)].isin(["optimal", "infeasible"]).all(axis=1)]
    feasible = proven[proven.p2 == "optimal"]
    outward_loss, distinct_cost = feasible.any_db - feasible.p2_db, feasible.p2_db - feasible.distinct_db
    outward_loss, distinct_cost = (loss[loss > TOLERANCE_DB] for loss in (outward_loss, distinct_cost))
    return {
        "family": family,
        "irs": runs.irs.max(),
        "users": runs.users.max(),
        "seeds": len(runs),
        "unproven": len(runs) - len(proven),
        "feasible": len(feasible),
        "outward_loses": len(outward_loss),
        "outward_median_db": outward_loss.median(),
        "outward_max_db": outward_loss.max(),
        "feasible_only_inward": ((proven.p2 == "infeasible") & (proven["any"] == "optimal")).sum(),
        "optimum_shares_a_beam": (feasible.p2_shared > 0).sum(),
        "distinct_costs": len(distinct_cost),
        "distinct_median_db": distinct_cost.median(),
        "distinct_max_db": distinct_cost.max(),
        "distinct_infeasible": (feasible.distinct == "infeasible").sum(),
    }


def summary(families: Sequence[str], folder: Path) -> pd.DataFrame:
    return pd.DataFrame([_row(family, _runs(family, folder)) for family in families])
