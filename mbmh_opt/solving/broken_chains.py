"""Where the chain from the BS to an unreachable user breaks. Nodes are layout indices."""

import math
from collections import deque

import numpy as np

from mbmh_opt.graph.turns import OUTWARD_MARGIN_M
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.layout import NodeArrays
from mbmh_opt.model.rules import Rules

Link = tuple[str, str]
MOST_NAMED = 4


def where_it_breaks(instance: Instance, user: int, rules: Rules) -> tuple[str, list[Link]]:
    """The cause in words, and what to mark in a plot."""
    layout, ids, reached = instance.layout, instance.layout.ids, _inward_hops(instance, 0)
    if (hop := reached.get(user)) and rules.direction == "outward":
        start, end = hop
        return f"only an inward hop leads on, from {start} to {end}, which is no farther from the BS", [hop]
    if user in reached:
        return "each chain of LoS to it has a turn that no codeword makes", []
    lit = [node for node in reached if node < layout.first_user]
    dark = [user, *filter(layout.is_irs, _inward_hops(instance, user))]
    if not (seers := [ids[node] for node in _seen_by(instance, user)]):
        cause, lit = "no IRS sees it", list(range(1, layout.first_user))
    elif lit == [0]:
        cause, dark = "the BS sees no IRS", list(range(1, layout.first_user))
    else:
        named = ", ".join(seers[:MOST_NAMED]) + (", …" if seers[MOST_NAMED:] else "")
        cause = f"no chain of LoS joins the BS to an IRS that sees it ({named})"
    if not (gap := _narrowest_gap(layout, lit, dark)):
        return cause, []
    apart = f"{math.dist(*layout.positions[gap]):.1f} m away"
    for irs, other in (gap, gap[::-1]):
        if layout.faces_away(irs, other):
            return f"{cause}; {ids[irs]} faces away from {ids[other]}, {apart}", [(ids[irs], ids[irs])]
    return f"{cause}; {ids[gap[0]]} has no LoS to {ids[gap[1]]}, {apart}", [(ids[gap[0]], ids[gap[1]])]


def _seen_by(instance: Instance, node: int) -> list[int]:
    return sorted(instance.layout.index[name] for name in instance.neighbours[instance.layout.ids[node]])


def _inward_hops(instance: Instance, origin: int) -> dict[int, Link | None]:
    """For each node that a chain over IRSs reaches, the first inward hop of a chain with the fewest."""
    layout, range_m = instance.layout, instance.layout.range_m
    found: dict[int, Link | None] = {}
    queue: deque[tuple[int, Link | None]] = deque([(origin, None)])
    while queue:
        here, hop = queue.popleft()
        if here in found:
            continue
        found[here] = hop
        for there in _seen_by(instance, here) if here == origin or here < layout.first_user else ():
            if here and there < layout.first_user and range_m[there] <= range_m[here] + OUTWARD_MARGIN_M:
                queue.append((there, hop or (layout.ids[here], layout.ids[there])))
            else:
                queue.appendleft((there, hop))
    return found


def _narrowest_gap(layout: NodeArrays, lit: list[int], dark: list[int]) -> list[int]:
    """A pair across the gap that the file listed in vain, or else the nearest pair that could be a link."""
    listed, positions = np.concatenate([layout.dropped, layout.dropped[:, ::-1]]), layout.positions
    listed = listed[np.isin(listed[:, 0], lit) & np.isin(listed[:, 1], dark)]
    if not len(listed) and lit and dark:
        small, large = sorted((lit, dark), key=len)
        spots = positions[large]
        nearest = [large[np.linalg.norm(spots - positions[one], axis=1).argmin()] for one in small[:500]]
        listed = np.column_stack([small[:500], nearest] if small is lit else [nearest, small[:500]])
    listed = listed[layout.is_irs(listed).any(axis=1)]
    lengths = np.linalg.norm(np.subtract(*positions[listed.T]), axis=1)
    return list(listed[lengths.argmin()]) if len(listed) else []
