"""What a solution delivers once scattering and the overlap of the BS's beams are counted."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from mbmh_opt.check.verifier import Violation
from mbmh_opt.evaluation.fading import Scene
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, check_count, notice
from mbmh_opt.model.instance import Instance, check_instance
from mbmh_opt.model.matrices import beamformers, los_link
from mbmh_opt.model.rules import FEWEST
from mbmh_opt.model.schedules import routes_and_slots
from mbmh_opt.model.solution import Solution
from mbmh_opt.solving.verification import verify

EXPONENTS = (2.5, 3.0, 3.5, 4.0, 4.5, 5.0)
DRAWS = 100
# Favourable propagation, against the full array gain: the paper's "= 1" and "≈ 0".
FAVOURABLE_OWN_DB, FAVOURABLE_OTHERS_DB = -1.0, -20.0
# Routes that break these rules can still be set up, and the interference shows what that costs.
HARMLESS_TO_BEAMS = ("conflict", "not-outward", "shared-beam", "below-floor")
HEADINGS = {
    "exponent": "exponent",
    "los_db": "LoS dB",
    "overall_db": "overall dB",
    "interference_db": "interference dB",
    "leakage_db": "leakage dB",
    "scattered_db": "scattered dB",
    "sinr_db": "SINR dB",
    "rate_bps_hz": "rate bit/s/Hz",
}


def obstacles(violations: Sequence[Violation]) -> list[Violation]:
    """The violations that leave no beams to evaluate."""
    return [violation for violation in violations if violation.rule not in HARMLESS_TO_BEAMS]


def evaluate(
    instance: Instance,
    routes: Mapping[str, Any] | Solution,
    *,
    exponents: Sequence[float] = EXPONENTS,
    draws: int = DRAWS,
    seed: int = 0,
    power_dbm: float | None = None,
    noise_dbm: float | None = None,
) -> pd.DataFrame:
    """Each served user's gain and interference under Rayleigh scattering: a row per exponent and user.

    Each time slot is judged alone: its users share the BS's power, and the IRSs of other slots are off.
    Each of T slots has 1/T of the time, even an empty one. Under "fewest", or with bare routes, T is the
    number of slots in use.

    Args:
        instance: the layout, whose channel model and link losses are honoured.
        routes: a `Solution`, a dictionary from each user to its IRSs, or one with "routes" and "slots".
        exponents: the path-loss exponents of pairs without LoS.
        draws: how many Rayleigh draws to average over.
        seed: the same seed gives the same draws.
        power_dbm: the BS's total transmit power. With `noise_dbm`, the table holds the SINR and the rate.
        noise_dbm: the noise power at each user.

    Returns:
        Mean powers in dB, −inf where nothing arrives. A schedule adds the columns `slot` and `time_share`.

    Raises:
        InputError: for routes whose beams cannot be set, a bad option, or a turn correction.

    >>> import mbmh_opt
    >>> instance = mbmh_opt.load("trap-j13-k2-s0")
    >>> rows = evaluate(instance, mbmh_opt.solve(instance), exponents=[3], power_dbm=30, noise_dbm=-90)
    >>> list(rows.user), bool((rows.rate_bps_hz > 0).all())
    (['U1', 'U2'], True)
    """
    check_instance(instance)
    exponents = np.atleast_1d(exponents).tolist()
    check_options(exponents, draws, seed, power_dbm, noise_dbm)
    chosen, slots, slot_count = _schedule(instance, routes)
    users = [user.id for user in instance.users if user.id in chosen]
    noise = None if power_dbm is None or noise_dbm is None else 10 ** ((noise_dbm - power_dbm) / 10)
    if not slots:
        return _slot_table(instance, {user: chosen[user] for user in users}, exponents, draws, seed, noise)
    tables = []
    for slot in sorted(set(slots.values())):
        together = {user: chosen[user] for user in users if slots[user] == slot}
        table = _slot_table(instance, together, exponents, draws, seed, noise)
        table.index = [
            row * len(users) + users.index(user) for row in range(len(exponents)) for user in together
        ]
        tables.append(table.assign(slot=int(slot), time_share=1 / slot_count))
    table = pd.concat(tables).sort_index().reset_index(drop=True)
    return table if noise is None else table.assign(rate_bps_hz=table.rate_bps_hz * table.time_share)


def _schedule(
    instance: Instance, answer: Mapping[str, Any] | Solution
) -> tuple[Mapping[str, Sequence[str]], Mapping[str, int], int]:
    """The routes, the slots if there are any, and T."""
    allowed: int | str = FEWEST
    if isinstance(answer, Solution):
        routes, slots = answer.routes, answer.slots
        allowed = answer.rules.slots if answer.rules.scheduled else FEWEST
    else:
        routes, slots = routes_and_slots(answer)
    if not routes:
        raise InputError("there are no routes to evaluate")
    verdict = verify(instance, {"routes": routes, "slots": slots}, admit=True, direction="any", slots=allowed)
    if faults := obstacles(verdict.violations):
        raise InputError(f"the routes cannot be set up: {faults[0]}")
    used = len(set(slots.values()))
    if slots and isinstance(allowed, int) and used < allowed:
        notice(f"only {used} of the {allowed} slots have users, and the time of the rest is lost")
    return routes, slots, allowed if isinstance(allowed, int) else used


def _slot_table(
    instance: Instance,
    routes: Mapping[str, Sequence[str]],
    exponents: Sequence[float],
    draws: int,
    seed: int,
    noise: float | None,
) -> pd.DataFrame:
    """For users who are served at once, all the time. `noise` is a share of the BS's total power."""
    users = list(routes)
    settings = [beamformers(instance, user, routes[user]) for user in users]
    with threadpool_limits(1, "blas"):  # the matrices are small, and threads crawl on busy cores
        scene = Scene(instance, settings, np.array(exponents, dtype=float))
        overall = scene.draw(draws, np.random.default_rng(seed))
    signal, interference = _own_and_others(overall)
    los, leakage = _own_and_others(scene.along_routes)
    first_hops = np.stack([los_link(instance, 0, setting.nodes[1]).leaving for setting in settings])
    own_beam, other_beams = _own_and_others(first_hops.conj() @ scene.bs_beams)
    columns: dict[str, Any] = {
        "exponent": np.array(exponents, dtype=float)[:, None],
        "user": np.array(users, dtype=object),
        "los_db": _db(los),
        "overall_db": _db(signal.mean(axis=1)),
        "interference_db": _db(interference.mean(axis=1)),
        "leakage_db": _db(leakage),
        "scattered_db": _db(_own_and_others(overall - scene.along_routes)[1].mean(axis=1)),
        "own_beam_db": _db(own_beam / instance.radio.bs_antennas),
        "other_beams_db": _db(other_beams / instance.radio.bs_antennas),
    }
    if noise is not None:
        noise *= len(users)  # against one beam's share of the power
        columns["sinr_db"] = _db(signal.mean(axis=1) / (interference.mean(axis=1) + noise))
        columns["rate_bps_hz"] = np.log2(1 + signal / (interference + noise)).mean(axis=1)
    shape = (len(exponents), len(users))
    return pd.DataFrame({name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()})


def favourable(table: pd.DataFrame) -> pd.Series:
    """For each row: does the user's first IRS get its own beam in full, and hardly any other?"""
    return (table.own_beam_db >= FAVOURABLE_OWN_DB) & (table.other_beams_db <= FAVOURABLE_OTHERS_DB)


def describe(table: pd.DataFrame) -> str:
    """The rows of `evaluate` for a terminal, user by user, and the verdict on favourable propagation."""
    users = table.drop_duplicates("user")
    by_user = pd.concat(rows for _, rows in table.groupby("user", sort=False))
    shown = [name for name in ("user", "slot", *HEADINGS) if name in table]
    gains = by_user[shown].rename(columns=HEADINGS)
    timing = []
    if "rate_bps_hz" in table and "slot" in table:
        timing = [f"Each slot has 1/{1 / table.time_share.iloc[0]:.0f} of the time, which the rates count."]
    beams = users[["user", "own_beam_db", "other_beams_db"]].set_axis(["user", "own dB", "others dB"], axis=1)
    beams["favourable"] = favourable(users).map({True: "yes", False: "no"})
    return "\n\n".join(
        [
            gains.to_string(index=False, float_format="{:z.2f}".format),
            *timing,
            "The BS's beams at each user's first IRS, against the full array gain:",
            beams.to_string(index=False, float_format="{:z.2f}".format),
            f"Favourable propagation (own ≥ {FAVOURABLE_OWN_DB:g} dB, others ≤ {FAVOURABLE_OTHERS_DB:g} dB) "
            f"holds for {favourable(users).sum()} of {len(users)} users.",
        ]
    )


def _own_and_others(channels: Any) -> tuple[Floats, Floats]:
    """From (…, user, beam) amplitudes: each user's power from its own beam, and from all the others."""
    power, own = np.abs(channels) ** 2, np.eye(channels.shape[-1])
    return (power * own).sum(axis=-1), (power * (1 - own)).sum(axis=-1)


def _db(power: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)


def check_options(
    exponents: Sequence[float], draws: int, seed: int, power_dbm: float | None, noise_dbm: float | None
) -> None:
    check_count("draws", draws, 1, 1_000_000)
    check_count("seed", seed, 0, 2**63 - 1)
    if not 1 <= len(exponents) <= 100 or not all(1 <= exponent <= 10 for exponent in exponents):
        raise InputError(f"give 1 to 100 path-loss exponents, each from 1 to 10, not {list(exponents)}")
    if (power_dbm is None) != (noise_dbm is None):
        raise InputError("the SINR needs both the transmit power and the noise power")
    for what, level in (("transmit power", power_dbm), ("noise power", noise_dbm)):
        if level is not None and not (math.isfinite(level) and abs(level) <= 500):
            raise InputError(f"the {what} must be from -500 to 500 dBm, not {level}")
