"""The findings in SINR and rate: the paper's step to the gain, scattering, and routing before scheduling."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import pandas as pd

import mbmh_opt
from mbmh_opt import Instance, Rules, Solution
from mbmh_opt.model.downlink import Downlink
from mbmh_opt.model.precoders import precode
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.model.units import TOLERANCE_BPS_HZ
from mbmh_opt.report.statistics import quantile
from scripts.results_tables import CITIES, Row, cities, median_of, share_of

FAMILIES = ("hall", "office", "factory", "streets", "lattice")
PRECODERS = ("paper", "power-control", "optimal")
IRS, SEEDS, TIME_LIMIT_S = 120, 20, 20
USERS, POWERS_DBM, LOSS_DB = (2, 4, 6), (-30, -10, 10, 30), 0.5
SCATTERED_USERS, EXPONENT, DRAWS, CLEAR_DB = 4, 3, 20, 1.0
BLIND = "optimal, blind"  # worked out from the routes alone, whatever the draw
CROWD, CROWD_SEEDS = 8, 12
_SOLVE: dict[str, Any] = {"time_limit": TIME_LIMIT_S, "explain": False}


def _drawn(users: int, seeds: int = SEEDS) -> Iterator[Instance]:
    return (
        mbmh_opt.generate(one, irs=IRS, users=users, seed=s) for one, s in product(FAMILIES, range(seeds))
    )


def _worst(*solutions: Solution) -> str:
    """The status of a comparison: `optimal` if all are."""
    unproven = any(one.status not in PROVEN for one in solutions)
    return "unproven" if unproven else solutions[0].status


def shortcut_rows(instance: Instance, direction: str = "outward") -> Iterator[Row]:
    """A plain optimum may give the stronger users any route that is good enough, so this takes leximin's."""
    by_gain = mbmh_opt.solve(instance, direction=direction, leximin=True, **_SOLVE)
    for precoder, power_dbm in product(PRECODERS, POWERS_DBM):
        rules = Rules(direction, objective="sinr", precoder=precoder, power_dbm=power_dbm)
        best = mbmh_opt.solve(instance, rules=rules, **_SOLVE) if by_gain.routes else by_gain
        gain_db = mbmh_opt.verify(instance, by_gain.routes, rules=rules).min_sinr_db
        row = {"instance": instance.name, "precoder": precoder, "power_dbm": power_dbm}
        yield row | {"status": _worst(best, by_gain), "best_db": best.min_sinr_db, "by_gain_db": gain_db}


def shortcut_runs() -> Iterator[Row]:
    for users in USERS:
        yield from (
            {"layouts": f"{users} users"} | row for one in _drawn(users) for row in shortcut_rows(one)
        )
    yield from ({"layouts": CITIES} | row for one in cities() for row in shortcut_rows(one, "any"))


def shortcut_loss(runs: pd.DataFrame) -> Row:
    loss_db = (runs.best_db - runs.by_gain_db).clip(lower=0)
    return share_of("loses", loss_db > LOSS_DB) | median_of("loss_db", loss_db) | {"max_db": loss_db.max()}


def scattering_rows(instance: Instance) -> Iterator[Row]:
    """Each precoder's optimum in the model and under scattering, and the gain's under scattering."""
    by_gain = mbmh_opt.solve(instance, leximin=True, **_SOLVE)

    def scattered_db(solution: Solution, precoder: Any) -> float:
        table = mbmh_opt.evaluate(instance, solution, exponents=[EXPONENT], draws=DRAWS, precoder=precoder)
        return float(table.sinr_db.min())

    for name in (*PRECODERS, BLIND):
        precoder = "optimal" if name == BLIND else name
        best = mbmh_opt.solve(instance, objective="sinr", precoder=precoder, **_SOLVE)
        row: Row = {"instance": instance.name, "precoder": name, "status": _worst(best, by_gain)}
        if row["status"] == "optimal":
            for column, one in (("scattered_db", best), ("by_gain_db", by_gain)):
                row[column] = scattered_db(one, blind(instance, one) if name == BLIND else precoder)
            seen = instance.neighbours[instance.bs.id]
            row["later_irs_seen"] = any(not seen.isdisjoint(route[1:]) for route in best.routes.values())
        yield row | {"model_db": best.min_sinr_db}


def blind(instance: Instance, solution: Solution) -> Any:
    ((_, rows),) = mbmh_opt.channels(instance, solution)
    fixed = precode("optimal", rows, rows.T, Downlink(instance, Rules()).snr)
    return lambda _rows, _snr: fixed


def scattering_runs() -> Iterator[Row]:
    return (row for instance in _drawn(SCATTERED_USERS) for row in scattering_rows(instance))


def scattering_loss(runs: pd.DataFrame) -> Row:
    fall_db, lead_db = runs.model_db - runs.scattered_db, runs.scattered_db - runs.by_gain_db
    return {
        **median_of("fall_db", fall_db),
        "fall_db_max": fall_db.max(),
        **share_of("wins", lead_db > CLEAR_DB),
        **share_of("loses", lead_db < -CLEAR_DB),
        "loss_db_max": -lead_db.min(),
        "loses_with_later_irs_seen": int(runs.later_irs_seen[lead_db < -CLEAR_DB].sum()),
        "later_irs_seen": int(runs.later_irs_seen.sum()),
    }


def route_first(instance: Instance, rules: Rules) -> Solution:
    """With one candidate for each user, all that yen-clique has left to choose is the slots."""
    return mbmh_opt.solve(instance, "yen-clique", q=1, rules=rules, **_SOLVE)


def route_first_runs() -> Iterator[Row]:
    for instance, precoder in product(_drawn(CROWD, CROWD_SEEDS), PRECODERS):
        rules = Rules(objective="rate", precoder=precoder, slots="best")
        best, first = mbmh_opt.solve(instance, rules=rules, **_SOLVE), route_first(instance, rules)
        row: Row = {"instance": instance.name, "precoder": precoder}
        row["status"] = "unproven" if first.timed_out else _worst(best)
        for name, one in (("best", best), ("first", first)):
            row |= {f"{name}_slots": one.slots_used, f"{name}_rate": one.value}
        yield row


def route_first_loss(runs: pd.DataFrame) -> Row:
    kept = 100 * (runs.first_rate / runs.best_rate).clip(upper=1)
    return {
        **share_of("lower", runs.best_rate - runs.first_rate > TOLERANCE_BPS_HZ),
        **median_of("kept_percent", kept),
        "kept_percent_min": kept.min(),
        "best_rate_median": quantile(runs.best_rate, 0.5),
        **{f"{name}_slots_mean": runs[f"{name}_slots"].mean() for name in ("best", "first")},
    }


def summary(runs: pd.DataFrame, by: Sequence[str], loss: Any) -> pd.DataFrame:
    """A row for each group. `loss` gets its instances with a proven optimum."""
    rows = []
    for key, own in runs.groupby(list(by), sort=False):
        proven = own[own.status == "optimal"]
        counts = {
            "instances": len(own),
            "feasible": len(proven),
            "unproven": (own.status == "unproven").sum(),
        }
        rows.append(dict(zip(by, key, strict=True)) | counts | loss(proven))
    return pd.DataFrame(rows)


# By folder: the runs, the columns that group them, and what is said of a group.
EXPERIMENTS: dict[str, Any] = {
    "shortcut": (shortcut_runs, ("precoder", "layouts", "power_dbm"), shortcut_loss),
    "scattering": (scattering_runs, ("precoder",), scattering_loss),
    "route-first": (route_first_runs, ("precoder",), route_first_loss),
}
