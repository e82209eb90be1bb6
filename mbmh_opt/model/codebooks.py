"""Array gains under DFT and user-supplied codebooks."""

import numpy as np

from mbmh_opt.model.arrays import Complexes, Floats, Ints

TIE = 1e-9  # codewords this close in gain are equal, and the lowest index wins


def array_factor(offset: Floats, elements: Ints | int) -> Floats:
    """S(x, n) = |sin(nπx/2) / sin(πx/2)|: the amplitude of n elements steered x off."""
    half = np.pi / 2 * (offset - 2 * np.rint(offset / 2))
    half = np.where(half == 0, 1e-100, half)
    return np.asarray(np.abs(np.sin(elements * half) / np.sin(half)))


def dft_amplitude(phase: Floats, elements: Ints, size: int) -> Floats:
    """The best amplitude among `size` DFT codewords, for each phase."""
    step = 2 / size
    offset = phase - step * np.rint(phase / step)
    best = array_factor(offset, elements)
    # With fewer codewords than elements a side lobe can win, as long as their envelope is above the best.
    undecided = np.flatnonzero(elements > size)
    for ring in range(1, size // 2 + 1):
        undecided = undecided[best[undecided] * np.sin(np.pi / 2 * step * (ring - 0.5)) < 1]
        if not undecided.size:
            break
        for shift in (ring * step, -ring * step):
            lobe = array_factor(offset[undecided] + shift, elements[undecided])
            best[undecided] = np.maximum(best[undecided], lobe)
    return best


def dft_codeword(phase: float, elements: int, size: int) -> int:
    """The index, from 0, of the best of `size` DFT codewords."""
    return first_best(array_factor(phase - 2 * np.arange(size) / size, elements))


def first_best(amplitudes: Floats) -> int:
    return int(np.argmax(amplitudes >= amplitudes.max() * (1 - TIE)))


def steering(phase: Floats | float, elements: int) -> Complexes:
    """The paper's e(φ, N), with a row for each phase."""
    return np.asarray(np.exp(-1j * np.pi * np.multiply.outer(phase, np.arange(elements))))


def codebook_amplitudes(phases: Floats, codebook: Complexes) -> Floats:
    """The amplitude of each turn (rows of φ1, φ2) under each codeword of a (D, M1, M2) codebook."""
    size, across, up = codebook.shape
    wanted = steering(phases[:, 0], across)[:, :, None] * steering(phases[:, 1], up)[:, None, :]
    return np.asarray(np.abs(wanted.reshape(-1, across * up).conj() @ codebook.reshape(size, -1).T))
