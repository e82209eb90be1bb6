"""The rows that put each served user in one time slot. formulations/slots.md sets them out."""

from mbmh_opt.milp.flow import Flow
from mbmh_opt.model.arrays import Ints


def add_slots(flow: Flow, slots: int, order: list[int]) -> None:
    """Slots are interchangeable, so they are numbered as the users, in this `order`, first take them."""
    builder = flow.builder
    for rank, user in enumerate(order):
        mine = flow.a[user] = builder.columns("a", user, list(range(min(rank + 1, slots))))
        row = builder.rows("slot", user, lower=0, upper=0)
        builder.add(row, [*mine, flow.served(user)], [1] * len(mine) + [-1])
        for slot in range(1, len(mine)):
            earlier = [flow.a[other][slot - 1] for other in order[slot - 1 : rank]]
            row = builder.rows("first", user, slot, upper=0)
            builder.add(row, [mine[slot], *earlier], [1] + [-1] * len(earlier))


def add_sharing(flow: Flow, user: int, other: int, allowed: bool = True) -> int:
    """A column that is 1 if the two users are in the same slot."""
    builder, common = flow.builder, min(len(flow.a[user]), len(flow.a[other]))
    (shared,) = builder.columns("w", user, other, upper=1 if allowed else 0).tolist()
    rows = builder.rows("share", user, other, list(range(common)), upper=1)
    builder.add(rows, flow.a[user][:common])
    builder.add(rows, flow.a[other][:common])
    builder.add(rows, shared, -1)
    return int(shared)


def add_apart(flow: Flow, user: int, here: Ints, other: int, there: Ints) -> None:
    """For each pair of conflicting places: one user is not here, or the other not there, in the same slot."""
    both = (flow.y[user, here] >= 0) & (flow.y[other, there] >= 0)
    if both.any():
        builder, here, there = flow.builder, here[both], there[both]
        rows = builder.rows("apart", user, here, other, there, upper=2 if flow.a else 1)
        builder.add(rows, flow.y[user, here])
        builder.add(rows, flow.y[other, there])
        if flow.a:
            builder.add(rows, add_sharing(flow, user, other))
