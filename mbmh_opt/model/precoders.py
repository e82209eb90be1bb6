"""The BS's precoders for one slot.

`rows` is the (n, N_B) matrix of the users' channels h_kᴴ, and `snr` is P/σ². A precoder is an (N_B, n) matrix
of Frobenius norm 1, with a column for each user.
"""

import numpy as np

from mbmh_opt.model.arrays import Complexes, Floats

MOST_ROUNDS, CLOSE = 100, 1e-9  # of the optimal precoder, which takes about three


def sinrs(rows: Complexes, precoder: Complexes, snr: float) -> Floats:
    heard = np.abs(rows @ precoder) ** 2
    return np.asarray(heard.diagonal() / (1 / snr + _off_diagonal(heard).sum(axis=1)))


def precode(name: str, rows: Complexes, beams: Complexes, snr: float) -> Complexes:
    """`beams` are the paper's, as columns of unit norm."""
    if name == "paper":
        return np.asarray(beams / np.sqrt(len(rows)))
    if name == "optimal":
        beams = _optimal_beams(rows, snr)
    heard = np.abs(rows @ beams) ** 2
    powers = _balanced((_off_diagonal(heard) + 1 / snr) / heard.diagonal()[:, None])[1]
    return np.asarray(beams * np.sqrt(powers))


def _off_diagonal(matrix: Floats) -> Floats:
    return np.where(np.eye(len(matrix), dtype=bool), 0, matrix)


def _balanced(coupling: Floats) -> tuple[float, Floats]:
    """The Perron root, and the Perron vector with a sum of 1."""
    roots, vectors = np.linalg.eig(coupling)
    largest = roots.real.argmax()
    vector = np.abs(vectors[:, largest])
    for _ in range(3):  # the small entries are accurate only once they are worked out from the large ones
        vector = coupling @ (vector / vector.sum())
    return float(roots[largest].real), vector / vector.sum()


def _optimal_beams(rows: Complexes, snr: float) -> Complexes:
    """The dual uplink's MMSE filters, in turn with its best powers (Schubert and Boche, 2004)."""
    lengths = np.linalg.norm(rows, axis=1)
    directions, price = rows / lengths[:, None], 1 / (snr * lengths**2)
    received, last = np.ones(len(rows)), np.inf  # each user's SNR in the uplink, up to a factor
    for _ in range(MOST_ROUNDS):
        scaled = directions * np.sqrt(received / (price @ received))[:, None]
        left, singular, right = np.linalg.svd(scaled, full_matrices=False)
        beams = right.conj().T @ (left * (singular / (1 + singular**2))).conj().T
        beams /= np.linalg.norm(beams, axis=0)
        heard = np.abs(directions @ beams).T ** 2
        root, received = _balanced((_off_diagonal(heard) + price) / heard.diagonal()[:, None])
        if root > last * (1 - CLOSE):
            break
        last = root
    return np.asarray(beams)
