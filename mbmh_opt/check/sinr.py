"""Each user's SINR once more, kept apart from `model.downlink` and `model.precoders` on purpose."""

import math

import numpy as np

from mbmh_opt.check.physics import Physics
from mbmh_opt.model.arrays import Complexes, Floats
from mbmh_opt.model.rules import Rules

_MOST_ROUNDS = 200


def slot_sinrs_db(
    physics: Physics, rules: Rules, first_hops: list[str], gains_db: list[float]
) -> list[float]:
    """Of the users who share a slot. With the best powers they all have the same."""
    antennas, users = physics.radio.bs_antennas, len(first_hops)
    aimed = [physics.bs_phase(irs) for irs in first_hops]
    sent = aimed
    if physics.radio.bs_beam == "dft":
        sent = [2 * physics.bs_codeword(irs) / antennas for irs in first_hops]
    responses, beams = (np.exp(-1j * np.pi * np.outer(np.arange(antennas), one)) for one in (aimed, sent))
    heard = np.abs(responses.conj().T @ beams) ** 2 / antennas
    leakage = heard / np.diag(heard)[:, None] * (1 - np.eye(users))
    noise_db = rules.noise_dbm - rules.power_dbm - np.array(gains_db)
    excess_db = max(noise_db.max() - 400, 0)  # so deep in the noise, the SINR falls dB for dB
    noise = 10 ** (np.maximum(noise_db - excess_db, -1000) / 10)
    if rules.precoder == "paper":
        inverse = users * noise + leakage.sum(axis=1)
    elif rules.precoder == "power-control":
        inverse = np.full(users, np.linalg.eigvals(leakage + noise[:, None]).real.max())
    else:
        channels = np.asarray(np.linalg.qr(responses / np.sqrt(np.diag(heard)), mode="r"))
        inverse = np.full(users, _least_inverse(channels, noise))
    return [-10 * math.log10(one) - excess_db for one in inverse]


def _least_inverse(channels: Complexes, noise: Floats) -> float:
    """1/SINR in the dual uplink. With the best filters, the optimum lies between any two users' SINRs."""
    size, users = channels.shape
    powers = np.ones(users)
    for _ in range(_MOST_ROUNDS):
        powers = powers / (noise @ powers)
        stacked = np.vstack([(channels * np.sqrt(powers)).conj().T, np.eye(size)])
        filters = np.linalg.lstsq(stacked, np.eye(users + size, users), rcond=1e-300)[0]
        filters /= np.abs(filters).max(axis=0)
        heard = np.abs(filters.conj().T @ channels) ** 2
        disturbance = heard * (1 - np.eye(users)) + np.outer((np.abs(filters) ** 2).sum(axis=0), noise)
        coupling = disturbance / np.diag(heard)[:, None]
        inverses = coupling @ powers / powers
        roots, vectors = np.linalg.eig(coupling)
        if roots.real.max() <= inverses.min() * (1 + 1e-8):
            break
        powers = coupling @ np.abs(vectors[:, roots.real.argmax()])
    return float(roots.real.max())
