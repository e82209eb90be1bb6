"""The rising cap: ask for an answer under a low cost first, since few edges can be part of one."""


def next_cap(floor: float, bound: float, step: float, growth: float) -> float:
    """The cap to try once every cost below `bound` is ruled out. `floor` is the bound at the start.

    The first cap lies `step` above the floor, and each later one `growth` times as far above it as the bound.

    >>> next_cap(10, 10, 0.5, 2), next_cap(10, 10.5, 0.5, 2), next_cap(10, 11, 0.5, 2)
    (10.5, 11.0, 12)
    """
    return floor + max(step, growth * (bound - floor))
