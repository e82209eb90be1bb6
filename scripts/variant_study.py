"""What the paper's channel and its outward rule lose, and what distinct beams cost."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

import mbmh_opt
from mbmh_opt import Instance
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.model.units import TOLERANCE_DB
from scripts.results_tables import CITIES, Row, cities, median_of, share_of, stored

SEEDS = 100
TIME_LIMIT_S = 20
SOLVES: dict[str, tuple[str, dict[str, Any]]] = {
    "paper": ("paper", {}),
    "paper_any": ("paper", {"direction": "any"}),
    "distinct": ("paper", {"distinct_beams": True}),
    "aperture": ("aperture", {}),
    "aperture_any": ("aperture", {"direction": "any"}),
}
# Each loss: the answer without the restriction, and the answer with it.
LOSSES = {
    "channel": ("aperture", "rescored"),
    "overstatement": ("paper", "rescored"),
    "outward": ("paper_any", "paper"),
    "outward_aperture": ("aperture_any", "aperture"),
    "distinct_beams": ("paper", "distinct"),
}
# Under the paper's channel a city may have cycles that gain power, which only the MILP can take.
_NOT_ON_CITIES = ("paper_any", "distinct")


def measure(instance: Instance, solves: Sequence[str] = tuple(SOLVES)) -> Row:
    """Each solve's status and least gain. `rescored` is the paper's optimum under the aperture channel."""
    tuned = {channel: retuned(instance, channel=channel) for channel in ("paper", "aperture")}
    solve = partial(mbmh_opt.solve, time_limit=TIME_LIMIT_S, explain=False)
    row: Row = {"instance": instance.name, "irs": len(instance.irs), "users": len(instance.users)}
    for name in solves:
        channel, rules = SOLVES[name]
        solution = solve(tuned[channel], **rules)
        row |= {name: solution.status, f"{name}_db": solution.min_gain_db}
    # A plain optimum may give the stronger users any route that is good enough, and be blamed for it.
    chosen = solve(tuned["paper"], leximin=True)
    rescored_db = mbmh_opt.verify(tuned["aperture"], chosen.routes).min_gain_db if chosen.routes else None
    return row | {"rescored": chosen.status, "rescored_db": rescored_db}


def _rows(family: str) -> Iterator[Row]:
    if family == CITIES:
        solves = [name for name in SOLVES if name not in _NOT_ON_CITIES]
        return (measure(instance, solves) for instance in cities())
    return (measure(mbmh_opt.generate(family, seed=seed)) for seed in range(SEEDS))


def runs(families: Sequence[str], folder: Path) -> pd.DataFrame:
    return pd.concat(
        stored(folder, family, __file__, partial(_rows, family)).assign(family=family)
        for family in (*families, CITIES)
    )


def loss_of(runs: pd.DataFrame, free: str, held: str) -> Row:
    """Shares are of the instances that have a solution without the restriction."""
    proven = runs[runs[free].isin(PROVEN) & runs[held].isin(PROVEN)]
    feasible = proven[proven[free] == "optimal"]
    loss_db = feasible[f"{free}_db"] - feasible[f"{held}_db"]
    lost_db = loss_db[loss_db > TOLERANCE_DB]
    return {
        "instances": len(runs),
        "unproven": len(runs) - len(proven),
        "feasible": len(feasible),
        **share_of("worse", loss_db > TOLERANCE_DB),
        **share_of("no_solution", feasible[held] == "infeasible"),
        **median_of("loss_db", lost_db),
        "loss_db_max": lost_db.max(),
    }


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each loss and family. `all` pools the synthetic families."""
    groups = [("all", runs[runs.family != CITIES]), *runs.groupby("family", sort=False)]
    return pd.DataFrame(
        {"loss": loss, "family": family, **loss_of(group, free, held)}
        for loss, (free, held) in LOSSES.items()
        for family, group in groups
        if group[[free, held]].notna().all(axis=None)
    )
