"""The link formulas against spherical waves between every pair of elements.

`python -m tests.model.spherical_waves` prints the errors whose largest docs/problem.md gives.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from mbmh_opt.model.instance import Instance
from mbmh_opt.model.matrices import los_link
from mbmh_opt.model.parts import PAPER_RADIO, BaseStation, Irs, User

WAVELENGTH_M, SPACING = PAPER_RADIO.wavelength_m, PAPER_RADIO.irs_spacing


def two_surfaces(side, distance_m, angles_deg, channel):
    """Each is turned by its angle from the line between them."""
    irs = [Irs("A", (0, 0, 0), angles_deg[0]), Irs("B", (distance_m, 0, 0), 180 + angles_deg[1])]
    radio = replace(PAPER_RADIO, irs_elements=(side, side), channel=channel)
    return Instance(
        "two", radio, BaseStation("BS", (0, 0, 50), 0), irs, [User("U", (0, 0, 60))], [("A", "B")]
    )


def formula_db(side, distance_m, angles_deg, channel="aperture"):
    """The share of A's power that the product's matrix passes to B."""
    link = los_link(two_surfaces(side, distance_m, angles_deg, channel), 1, 2)
    return 20 * math.log10(np.linalg.norm(link.arriving) * np.linalg.norm(link.leaving))


def _elements(irs, side):
    normal = np.array([math.cos(math.radians(irs.facing_deg)), math.sin(math.radians(irs.facing_deg)), 0])
    steps = (np.arange(side) - (side - 1) / 2) * SPACING * WAVELENGTH_M
    offsets = np.array(list(product(steps, steps))) @ [np.cross(normal, (0, 0, 1)), (0, 0, 1)]
    return irs.position + offsets, normal


@threadpool_limits.wrap(1, "blas")  # threads crawl on busy cores
def waves_db(side, distance_m, angles_deg):
    """What focused beams pass on (the strongest mode), and what plane-wave beams do.

    Each element is an aperture of its own cell's area, as seen from the other element.
    """
    surfaces = two_surfaces(side, distance_m, angles_deg, "aperture").irs
    (here, facing), (there, back) = (_elements(irs, side) for irs in surfaces)
    length = cdist(there, here)
    leaving = np.subtract.outer(there @ facing, here @ facing) / length
    arriving = -np.subtract.outer(there @ back, here @ back) / length
    shown = np.sqrt(leaving.clip(0) * arriving.clip(0))  # nothing passes behind an element
    area = (SPACING * WAVELENGTH_M) ** 2
    wavenumber = 2 * np.pi / WAVELENGTH_M
    matrix = area * shown / (WAVELENGTH_M * length) * np.exp(-1j * wavenumber * length)
    sent, caught = (np.exp(-1j * wavenumber * points[:, 0]) / side for points in (here, there))
    plane = abs(caught.conj() @ matrix @ sent)
    for _ in range(60):  # power iteration
        sent = ((matrix @ sent).conj() @ matrix).conj()
        sent /= np.linalg.norm(sent)
    return 20 * math.log10(np.linalg.norm(matrix @ sent)), 20 * math.log10(plane)


if __name__ == "__main__":
    print("| distance | angle | `aperture`, focused | `aperture`, plane waves | `paper`, focused |")
    print("| --- | --- | --- | --- | --- |")
    for distances, angle in product([(1, 1.5, 2, 3, 4), (5, 7, 10, 15, 20)], (0, 30, 60, 80)):
        errors = []
        for case in product((24, 40), distances, {(angle, angle), (angle, -angle), (angle, 0)}):
            focused, plane = waves_db(*case)
            errors.append([formula_db(*case) - focused, formula_db(*case) - plane])
            errors[-1].append(formula_db(*case, "paper") - focused)
        spans = " | ".join(
            f"{min(column):z.1f} to {max(column):z.1f}" for column in zip(*errors, strict=True)
        )
        print(f"| {distances[0]} to {distances[-1]} m | {angle}° | {spans} |")
