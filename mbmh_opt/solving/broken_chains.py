"""Where the chain from the BS to an unreachable user breaks."""

import math
from collections import deque

import numpy as np

from mbmh_opt.graph.turns import OUTWARD_MARGIN_M
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.layout import FACING_MARGIN_M, Layout
from mbmh_opt.model.rules import Rules

Link = tuple[str, str]
MOST_NAMED = 4


def where_it_breaks(instance: Instance, user: str, rules: Rules) -> tuple[str, list[Link]]:
    """The cause in words, and what to mark in a plot."""
    layout = instance.layout
    inward = _inward_hops(instance, instance.bs.id)
    if user in inward and inward[user] and rules.direction == "outward":
        start, end = inward[user][0]
        return f"only an inward hop leads on, from {start} to {end}, which is no farther from the BS", [
            (start, end)
        ]
    if user in inward:
        return "each chain of LoS to it has a turn that no codeword makes", []
    lit = [name for name in inward if layout.index[name] < layout.first_user]
    dark = [
        user,
        *(name for name in _inward_hops(instance, user) if 0 < layout.index[name] < layout.first_user),
    ]
    if not instance.neighbours[user]:
        cause, lit = "no IRS sees it", list(layout.ids[1 : layout.first_user])
    elif not instance.neighbours[instance.bs.id]:
        cause, lit, dark = "the BS sees no IRS", [instance.bs.id], list(layout.ids[1 : layout.first_user])
    else:
        seers = sorted(instance.neighbours[user], key=layout.index.__getitem__)
        named = ", ".join(seers[:MOST_NAMED]) + (", …" if seers[MOST_NAMED:] else "")
        cause = f"no chain of LoS joins the BS to an IRS that sees it ({named})"
    if (gap := _narrowest_gap(layout, lit, dark)) is None:
        return cause, []
    apart = f"{math.dist(*layout.positions[[layout.index[end] for end in gap]]):.1f} m away"
    for irs, other in (gap, gap[::-1]):
        if _faces_away(layout, irs, other):
            return f"{cause}; {irs} faces away from {other}, {apart}", [(irs, irs)]
    return f"{cause}; {gap[0]} has no LoS to {gap[1]}, {apart}", [gap]


def _inward_hops(instance: Instance, origin: str) -> dict[str, list[Link]]:
    """For each node that a chain over IRSs reaches, the inward hops of a chain with the fewest."""
    layout = instance.layout
    found: dict[str, list[Link]] = {}
    queue: deque[tuple[str, list[Link]]] = deque([(origin, [])])
    while queue:
        name, hops = queue.popleft()
        if name in found:
            continue
        found[name], here = hops, layout.index[name]
        for there in (
            sorted(map(layout.index.__getitem__, instance.neighbours[name]))
            if name == origin or here < layout.first_user
            else ()
        ):
            if (
                here
                and there < layout.first_user
                and layout.range_m[there] <= layout.range_m[here] + OUTWARD_MARGIN_M
            ):
                queue.append((layout.ids[there], [*hops, (name, layout.ids[there])]))
            else:
                queue.appendleft((layout.ids[there], hops))
    return found


def _narrowest_gap(layout: Layout, ones: list[str], others: list[str]) -> Link | None:
    """A pair across the gap that the file listed in vain, or else the nearest pair that could be a link."""
    left, right = (
        np.array([layout.index[name] for name in names], dtype=np.int64) for names in (ones, others)
    )
    listed = np.concatenate([layout.dropped, layout.dropped[:, ::-1]])
    listed = listed[np.isin(listed[:, 0], left) & np.isin(listed[:, 1], right)]
    if not len(listed) and len(left) and len(right):
        small, large = sorted((left, right), key=len)
        nearest = [
            large[np.linalg.norm(layout.positions[large] - layout.positions[one], axis=1).argmin()]
            for one in small[:500]
        ]
        listed = np.column_stack([small[:500], nearest] if small is left else [nearest, small[:500]])
    listed = listed[((listed > 0) & (listed < layout.first_user)).any(axis=1)]
    if not len(listed):
        return None
    one, other = listed[np.linalg.norm(np.subtract(*layout.positions[listed.T]), axis=1).argmin()]
    return layout.ids[one], layout.ids[other]


def _faces_away(layout: Layout, irs: str, other: str) -> bool:
    here, there = layout.index[irs], layout.index[other]
    ahead = (layout.positions[there] - layout.positions[here]) @ layout.normals[here]
    return bool(0 < here < layout.first_user and ahead <= FACING_MARGIN_M)
