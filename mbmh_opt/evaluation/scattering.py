"""What a solution delivers once scattering and the overlap of the BS's beams are counted."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from mbmh_opt.evaluation.channels import Answer, Precoder, check_scattering, numbers, precoded, scheduled
from mbmh_opt.evaluation.fading import Scene
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.matrices import Beamformers, los_link
from mbmh_opt.model.rules import RULES

EXPONENTS = (2.5, 3.0, 3.5, 4.0, 4.5, 5.0)
DRAWS = 100
# Favourable propagation, against the full array gain: the paper's "= 1" and "≈ 0".
FAVOURABLE_OWN_DB, FAVOURABLE_OTHERS_DB = -1.0, -20.0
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


def evaluate(
    instance: Instance,
    routes: Answer,
    *,
    exponents: Sequence[float] = EXPONENTS,
    draws: int = DRAWS,
    seed: int = 0,
    power_dbm: float | Sequence[float] | None = None,
    noise_dbm: float | None = None,
    precoder: Precoder | None = None,
) -> pd.DataFrame:
    """Each served user's gain and interference under Rayleigh scattering: a row per exponent and user.

    Each time slot is judged alone. A solution's radio options apply, and so do its precoder, power and noise
    unless others are given. For the objective "gain" that is the precoder "paper", and no SINR.

    Args:
        instance: the layout, whose channel model and link losses are honoured.
        routes: a `Solution`, a dictionary from each user to its IRSs, or one with "routes" and "slots".
        exponents: the path-loss exponents of pairs without LoS.
        draws: how many Rayleigh draws to average over.
        seed: the same seed gives the same draws.
        power_dbm: the BS's total power, or a list. With `noise_dbm`, the table holds the SINR and the rate.
        noise_dbm: the noise power at each user.
        precoder: "optimal", "power-control", "paper", or a function from one draw's (n, N_B) matrix of
            `channels` and P/σ² to an (N_B, n) matrix of Frobenius norm 1 at most.

    Returns:
        Mean powers in dB, −inf where nothing arrives. A schedule adds the columns `slot` and `time_share`,
        and a list of powers `power_dbm`.

    Raises:
        InputError: for routes whose beams cannot be set, a bad option, or a turn correction.

    >>> import mbmh_opt
    >>> instance = mbmh_opt.load("trap-j13-k2-s0")
    >>> rows = evaluate(instance, mbmh_opt.solve(instance), exponents=[3], power_dbm=30, noise_dbm=-90)
    >>> list(rows.user), bool((rows.rate_bps_hz > 0).all())
    (['U1', 'U2'], True)
    """
    levels = check_scattering(exponents, draws, seed)
    instance, solution, groups = scheduled(instance, routes)
    rules = solution.rules
    if rules.objective != "gain" or precoder is not None:
        power_dbm = rules.power_dbm if power_dbm is None else power_dbm
        noise_dbm = rules.noise_dbm if noise_dbm is None else noise_dbm
    if precoder is None:
        precoder = "paper" if rules.objective == "gain" else rules.precoder
    elif not callable(precoder):
        RULES["precoder"].checked("precoder", precoder)
    noises = noise_shares(power_dbm, noise_dbm)
    count = rules.slots if solution.slots and isinstance(rules.slots, int) else len(groups)
    if len(groups) < count:
        notice(f"only {len(groups)} of the {count} slots have users, and the time of the rest is lost")
    with threadpool_limits(1, "blas"):  # the matrices are small, and threads crawl on busy cores
        parts = [_slot_columns(instance, one, levels, draws, seed, noises, precoder) for one in groups]
    users = [user for group in groups for user in group]
    order = [users.index(user.id) for user in instance.users if user.id in users]
    columns = {name: np.concatenate([part[name] for part in parts], axis=2)[..., order] for name in parts[0]}
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    if np.ndim(power_dbm):  # type: ignore[arg-type]
        table.insert(0, "power_dbm", np.repeat(np.array(power_dbm, float), len(levels) * len(users)))
    if solution.slots:
        table = table.assign(slot=[int(solution.slots[user]) for user in table.user], time_share=1 / count)
    return table.assign(rate_bps_hz=table.rate_bps_hz * (1 / count)) if noises else table


def noise_shares(power_dbm: Any, noise_dbm: Any) -> list[float]:
    """σ²/P at each power, if there is any."""
    if (power_dbm is None) != (noise_dbm is None):
        raise InputError("the SINR needs both the transmit power and the noise power")
    if power_dbm is None:
        return []
    powers = numbers("transmit power in dBm", power_dbm, -500, 500)
    (noise,) = numbers("noise power in dBm", noise_dbm, -500, 500, most=1)
    return [10 ** ((noise - power) / 10) for power in powers]


def _slot_columns(
    instance: Instance,
    group: dict[str, Beamformers],
    exponents: list[float],
    draws: int,
    seed: int,
    noises: list[float],
    precoder: Precoder,
) -> dict[str, Any]:
    """For users who are served at once, all the time: arrays by power, exponent and user."""
    settings, users = list(group.values()), len(group)
    scene = Scene(instance, settings, np.array(exponents), by_antenna=precoder != "paper")
    drawn = scene.draw(draws, np.random.default_rng(seed))
    first_hops = np.stack([los_link(instance, 0, setting.nodes[1]).leaving for setting in settings])
    own_beam, other_beams = _own_and_others(first_hops.conj() @ scene.bs_beams)
    by_beam = scene.along_routes if precoder == "paper" else scene.along_routes @ scene.bs_beams
    tables = []
    for noise in noises or [math.nan]:
        overall, routed = drawn, by_beam[None, None]
        if precoder != "paper":  # like the paper's beams, against an equal share of the power
            sent = precoded(precoder, drawn, scene.bs_beams, 1 / noise) * math.sqrt(users)
            overall, routed = drawn @ sent, scene.along_routes @ sent
        signal, interference = _own_and_others(overall)
        columns: dict[str, Any] = {
            "exponent": np.array(exponents)[:, None],
            "user": np.array(list(group), dtype=object),
            "los_db": _db(_own_and_others(by_beam)[0]),
            "overall_db": _db(signal.mean(axis=1)),
            "interference_db": _db(interference.mean(axis=1)),
            "leakage_db": _db(_own_and_others(routed)[1].mean(axis=1)),
            "scattered_db": _db(_own_and_others(overall - routed)[1].mean(axis=1)),
            "own_beam_db": _db(own_beam / instance.radio.bs_antennas),
            "other_beams_db": _db(other_beams / instance.radio.bs_antennas),
        }
        if noises:
            columns["sinr_db"] = _db(signal.mean(axis=1) / (interference.mean(axis=1) + noise * users))
            columns["rate_bps_hz"] = np.log2(1 + signal / (interference + noise * users)).mean(axis=1)
        tables.append(dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True)))
    return {name: np.stack([table[name] for table in tables]) for name in tables[0]}


def favourable(table: pd.DataFrame) -> pd.Series:
    """For each row: does the user's first IRS get its own beam in full, and hardly any other?"""
    return (table.own_beam_db >= FAVOURABLE_OWN_DB) & (table.other_beams_db <= FAVOURABLE_OTHERS_DB)


def describe(table: pd.DataFrame) -> str:
    """The rows of `evaluate` for a terminal, user by user, and the verdict on favourable propagation."""
    users = table.drop_duplicates("user")
    by_user = pd.concat(rows for _, rows in table.groupby("user", sort=False))
    shown = [name for name in ("user", "slot", "power_dbm", *HEADINGS) if name in table]
    gains = by_user[shown].rename(columns=HEADINGS | {"power_dbm": "power dBm"})
    parts = [gains.to_string(index=False, float_format="{:z.2f}".format)]
    if "rate_bps_hz" in table and "slot" in table and (share := table.time_share.iloc[0]) < 1:
        parts.append(f"Each slot has 1/{1 / share:.0f} of the time, which the rates count.")
    beams = users[["user", "own_beam_db", "other_beams_db"]].set_axis(["user", "own dB", "others dB"], axis=1)
    beams["favourable"] = favourable(users).map({True: "yes", False: "no"})
    parts += [
        "The BS's beams at each user's first IRS, against the full array gain:",
        beams.to_string(index=False, float_format="{:z.2f}".format),
        f"Favourable propagation (own ≥ {FAVOURABLE_OWN_DB:g} dB, others ≤ {FAVOURABLE_OTHERS_DB:g} dB) "
        f"holds for {favourable(users).sum()} of {len(users)} users.",
    ]
    return "\n\n".join(parts)


def _own_and_others(channels: Any) -> tuple[Floats, Floats]:
    """From (…, user, beam) amplitudes: each user's power from its own beam, and from all the others."""
    power, own = np.abs(channels) ** 2, np.eye(channels.shape[-1])
    return (power * own).sum(axis=-1), (power * (1 - own)).sum(axis=-1)


def _db(power: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 10 * np.log10(power)
