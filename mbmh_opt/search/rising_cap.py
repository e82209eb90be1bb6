"""Technique `rising_cap`: a second search under a low cap, on a small graph.

Each refutation lifts the bound, which is all that a run cut short can say about the optimum.
"""

FIRST_STEP = 0.5  # as a cost: about 2 dB
GROWTH = 2.0
CLOSE_ENOUGH = 0.1  # nearer than this to the top, the second search would only repeat the first


def next_cap(floor: float, bound: float, top: float) -> float | None:
    """A cap above the bound, at most halfway to the `top`; None if there is none worth trying."""
    cap = min(floor + max(FIRST_STEP, GROWTH * (bound - floor)), (bound + top) / 2)
    return cap if top - bound > CLOSE_ENOUGH and cap - floor < 1e6 else None
