"""The channel models, for many hops and turns at once. Nodes are layout indices."""

import math

import numpy as np

from mbmh_opt.model.arrays import Floats, Ints
from mbmh_opt.model.codebooks import codebook_amplitudes, dft_amplitude, dft_codeword
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.units import DB_PER_COST

UNUSABLE = 1e-9  # a turn with less than this share of the full amplitude is in a null


def hops(instance: Instance, tails: Ints, heads: Ints) -> tuple[Floats, Floats]:
    """Each hop's length in metres and its unit vector."""
    positions = instance.layout.positions
    offset = positions.take(heads, axis=0) - positions.take(tails, axis=0)
    length = np.sqrt(np.einsum("hx,hx->h", offset, offset))
    return length, offset / length[:, None]


def path_cost(instance: Instance, length_m: Floats) -> Floats:
    """ln(d²/β)."""
    return 2 * np.log(length_m * (4 * math.pi / instance.radio.wavelength_m))


def link_cost(instance: Instance, tails: Ints, heads: Ints, length_m: Floats, directions: Floats) -> Floats:
    """What each hop costs, whatever turns come before and after it. It holds the BS's gain, and the loss."""
    cost, first = path_cost(instance, length_m), tails == 0
    cost[first] += bs_cost(instance, directions[first])
    if instance.radio.channel == "aperture":
        ends = _aperture_gain(instance, tails, directions) * _aperture_gain(instance, heads, -directions)
        cost = -np.log(-np.expm1(-ends * np.exp(-cost)))
    if instance.link_loss_db:
        cost += instance.layout.link_loss_db(tails, heads) / DB_PER_COST
    return cost


def _aperture_gain(instance: Instance, nodes: Ints, directions: Floats) -> Floats:
    """4π·s²·M1·M2·(u·n) at an IRS, and 1 at any other node."""
    layout = instance.layout
    facing = np.einsum("hx,hx->h", directions, layout.normals.take(nodes, axis=0))
    gain = 4 * math.pi * instance.radio.irs_spacing**2 * layout.elements.prod(axis=1)[nodes] * facing
    return np.where(layout.is_irs(nodes), gain, 1.0)


def _across(instance: Instance, nodes: Ints, vectors: Floats) -> Floats:
    """Each vector's component along its node's horizontal axis, n × z."""
    normals = instance.layout.normals.take(nodes, axis=0)
    return np.asarray(vectors[:, 0] * normals[:, 1] - vectors[:, 1] * normals[:, 0])


def bs_phases(instance: Instance, directions: Floats) -> Floats:
    return 2 * instance.radio.bs_spacing * _across(instance, np.zeros(1, dtype=np.int64), directions)


def bs_codewords(instance: Instance, directions: Floats) -> list[int]:
    antennas = instance.radio.bs_antennas
    return [dft_codeword(phase, antennas, antennas) for phase in bs_phases(instance, directions)]


def bs_cost(instance: Instance, directions: Floats) -> Floats:
    """−ln G toward each direction."""
    antennas = instance.radio.bs_antennas
    if instance.radio.bs_beam == "ideal":
        return np.full(len(directions), -math.log(antennas))
    amplitude = dft_amplitude(bs_phases(instance, directions), np.full(len(directions), antennas), antennas)
    return np.asarray(math.log(antennas) - 2 * np.log(amplitude))


def turn_phases(instance: Instance, irs: Ints, bend: Floats) -> Floats:
    """(φ1, φ2) of each turn, where `bend` is the outgoing direction less the incoming one."""
    return (2 * instance.radio.irs_spacing * np.array([_across(instance, irs, bend), bend[:, 2]])).T


def turn_amplitude(instance: Instance, irs: Ints, bend: Floats) -> Floats:
    """A under the best codeword."""
    elements = instance.layout.elements.take(irs, axis=0)
    phases = turn_phases(instance, irs, bend)
    if (codebook := instance.codebook) is not None:
        batches = np.array_split(phases, 1 + len(phases) * (len(codebook) + codebook[0].size) // 2**22)
        return np.concatenate([codebook_amplitudes(batch, codebook).max(axis=1) for batch in batches])
    if (bits := instance.radio.codebook_bits) is None:
        return np.asarray(elements[:, 0] * elements[:, 1], dtype=float)
    across, up = (dft_amplitude(phases[:, axis], elements[:, axis], 2 ** bits[axis]) for axis in (0, 1))
    return across * up


def reflection_cost(instance: Instance, irs: Ints, bend: Floats) -> Floats:
    """−ln A² with the reflection loss, or inf for a turn in a null.

    Under `aperture` the links hold a surface's size, so A counts as a share of M1·M2.
    """
    amplitude = turn_amplitude(instance, irs, bend)
    elements = instance.layout.elements
    full = (elements[:, 0] * elements[:, 1])[irs]
    usable = amplitude >= UNUSABLE * full
    if instance.radio.channel == "aperture":
        amplitude = amplitude / full
    cost = instance.radio.reflection_loss_db / DB_PER_COST - 2 * np.log(np.maximum(amplitude, 1e-300))
    return np.where(usable, cost, np.inf)


def correction_cost(instance: Instance, previous: Ints, irs: Ints, following: Ints) -> Floats:
    """What the instance's turn correction adds to each turn."""
    assert instance.turn_correction is not None
    ids, losses = instance.layout.ids, []
    for nodes in zip(previous.tolist(), irs.tolist(), following.tolist(), strict=True):
        turn = [ids[node] for node in nodes]
        loss = float(instance.turn_correction(*turn))
        if not (abs(loss) <= 1000 or loss == math.inf):
            raise InputError(
                f"the turn correction gave {loss} for {turn}; it must be within ±1000 dB, or inf"
            )
        losses.append(loss)
    return np.asarray(np.divide(losses, DB_PER_COST))
