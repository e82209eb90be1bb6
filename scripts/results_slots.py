"""What "route first, then schedule" loses against choosing routes and time slots together."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

import mbmh_opt
from mbmh_opt import Instance, Rules, Solution
from mbmh_opt.formats.library import posed, reference
from mbmh_opt.studies.tradeoff.regrouping import regrouped
from scripts.results_tables import Row, median_of, share_of, stored

FAMILIES = ("hall", "office", "factory", "streets", "lattice")
IRS, USERS, SEEDS = 120, 12, 12
TIME_LIMIT_S = 20
BUDGET = SimpleNamespace(power_dbm=30, noise_dbm=-94, exponent=3, draws=20, noise=10**-12.4)
RATES = ("rate", "quiet_rate")


def route_first(instance: Instance, rules: Rules) -> Solution:
    """With one candidate for each user, all that yen-clique has left to choose is the slots."""
    return mbmh_opt.solve(instance, "yen-clique", q=1, rules=rules, time_limit=TIME_LIMIT_S, explain=False)


def least_rates(instance: Instance, schedule: Solution) -> Row:
    """In bit/s/Hz, after regrouping as `mbmh tradeoff` does. The quiet rate leaves interference out."""
    slots = regrouped(instance, schedule, schedule.slots_used, BUDGET.noise)
    rows = mbmh_opt.evaluate(
        instance,
        {"routes": schedule.routes, "slots": slots},
        exponents=[BUDGET.exponent],
        draws=BUDGET.draws,
        power_dbm=BUDGET.power_dbm,
        noise_dbm=BUDGET.noise_dbm,
    )
    slot = rows.user.map(slots)
    snr = 10 ** (rows.los_db / 10) / BUDGET.noise / slot.map(slot.value_counts())
    return {"rate": rows.rate_bps_hz.min(), "quiet_rate": np.log2(1 + snr.min()) / schedule.slots_used}


def measure(instance: Instance, rules: Rules) -> Row:
    joint = reference(instance, rules) or mbmh_opt.solve(
        instance, rules=rules, time_limit=TIME_LIMIT_S, explain=False
    )
    row: Row = {"instance": instance.name, "users": len(instance.users), "status": joint.status}
    if joint.status != "optimal":
        return row
    if (first := route_first(instance, rules)).timed_out:
        return row | {"status": "timeout"}
    for name, schedule in (("joint", joint), ("first", first)):
        values = {"slots": schedule.slots_used, "db": schedule.min_gain_db, **least_rates(instance, schedule)}
        row |= {f"{name}_{what}": value for what, value in values.items()}
    return row


def _drawn(families: Sequence[str]) -> Iterator[Row]:
    for family, seed in product(families, range(SEEDS)):
        yield measure(mbmh_opt.generate(family, irs=IRS, users=USERS, seed=seed), Rules(slots="fewest"))


def _suite() -> Iterator[Row]:
    return (measure(instance, rules) for instance, rules in posed(["scheduling"]))


def runs(folder: Path) -> pd.DataFrame:
    """`study` names the gap study that has the same instances."""
    makers = {"slots": partial(_drawn, FAMILIES), "scheduling": _suite}
    return pd.concat(stored(folder, name, __file__, rows).assign(study=name) for name, rows in makers.items())


def loss_of(runs: pd.DataFrame) -> Row:
    proven = runs[runs.status == "optimal"]
    lost, infeasible = proven.first_slots - proven.joint_slots, int((runs.status == "infeasible").sum())
    row = {
        "instances": len(runs),
        "infeasible": infeasible,
        "unproven": len(runs) - len(proven) - infeasible,
        "feasible": len(proven),
        "joint_slots": proven.joint_slots.sum(),
        "first_slots": proven.first_slots.sum(),
        **share_of("more_slots", lost > 0),
        **median_of("slots_lost", lost),
        "slots_lost_max": lost.max(),
        **median_of("gain_lead_db", proven.first_db - proven.joint_db),
    }
    for rate in RATES:
        ratio = proven[f"first_{rate}"] / proven[f"joint_{rate}"]
        row |= share_of(f"{rate}_lower", ratio < 1 - 1e-6) | median_of(f"{rate}_ratio", ratio)
    return row


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"study": name, **loss_of(own)} for name, own in runs.groupby("study", sort=False))
