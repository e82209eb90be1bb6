"""An instance's nodes as arrays. Node 0 is the BS, 1…J are the IRSs, and the K users follow."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError, suggestion
from mbmh_opt.model.limits import MAX_LINK_LOSS_DB
from mbmh_opt.model.parts import BaseStation, Irs, Radio, User

FACING_MARGIN_M = 1e-9
SAME_PLACE_DECIMALS = 6


@dataclass(frozen=True, eq=False)
class Layout:
    ids: tuple[str, ...]
    index: dict[str, int]
    irs_count: int
    positions: Floats  # (nodes, 3)
    range_m: Floats  # from the BS
    normals: Floats  # (nodes, 3); zero for users
    elements: Ints  # (nodes, 2); meaningful for IRSs
    pairs: Ints  # (pairs, 2): the LoS pairs that count, each once, lower index first, sorted
    loss_db: Floats  # by pair
    dropped: Ints  # the listed pairs that fail the facing test

    @property
    def first_user(self) -> int:
        return self.irs_count + 1

    @property
    def user_count(self) -> int:
        return len(self.ids) - self.first_user

    def link_loss_db(self, ones: Ints, others: Ints) -> Floats:
        """The loss of each of these LoS pairs, given in either order."""
        count = len(self.ids)
        wanted = np.minimum(ones, others) * count + np.maximum(ones, others)
        return np.asarray(self.loss_db[np.searchsorted(self.pairs[:, 0] * count + self.pairs[:, 1], wanted)])


def normals_of(facing_deg: Floats) -> Floats:
    angle = np.radians(facing_deg)
    return np.stack([np.cos(angle), np.sin(angle), np.zeros_like(angle)], axis=-1)


def facing_pairs(positions: Floats, normals: Floats, irs_count: int, pairs: Ints) -> Bools:
    """Which pairs have an IRS at one end at least, and each IRS end facing the other end."""
    is_irs = (pairs >= 1) & (pairs <= irs_count)
    ahead = np.einsum("pex,pex->pe", positions[pairs[:, ::-1]] - positions[pairs], normals[pairs])
    return np.asarray(is_irs.any(axis=1) & (~is_irs | (ahead > FACING_MARGIN_M)).all(axis=1))


def build_layout(
    radio: Radio,
    bs: BaseStation,
    irs: Sequence[Irs],
    users: Sequence[User],
    los: Sequence[Sequence[Any]],
    link_loss_db: Mapping[tuple[str, str], float],
) -> Layout:
    def place(node: int) -> str:
        return (
            "bs" if node == 0 else f"irs[{node - 1}]" if node <= len(irs) else f"users[{node - 1 - len(irs)}]"
        )

    nodes: list[BaseStation | Irs | User] = [bs, *irs, *users]
    ids = tuple(node.id for node in nodes)
    positions = np.array([node.position for node in nodes], dtype=float)
    index: dict[str, int] = {}
    spots: dict[tuple[float, ...], int] = {}
    for node, spot in enumerate(positions.round(SAME_PLACE_DECIMALS).tolist()):
        if (first := index.setdefault(ids[node], node)) != node:
            raise InputError(f"{place(node)}.id: the id {ids[node]!r} is repeated; {place(first)} has it too")
        if (first := spots.setdefault(tuple(spot), node)) != node:
            raise InputError(
                f"{place(node)}.position: {ids[node]!r} and {ids[first]!r} are in the same place, {spot}"
            )

    normals = np.zeros_like(positions)
    normals[: len(irs) + 1] = normals_of(np.array([bs.facing_deg, *(one.facing_deg for one in irs)]))
    elements = np.ones((len(ids), 2), dtype=np.int64)
    elements[1 : len(irs) + 1] = np.reshape([one.elements or radio.irs_elements for one in irs], (-1, 2))
    listed, loss_db = _indexed_pairs(los, link_loss_db, index)
    counts = facing_pairs(positions, normals, len(irs), listed)
    pairs, loss_db = listed[counts], loss_db[counts]
    # Far from the BS one rounding step passes the outward margin, so all must round as math.dist does.
    range_m = np.array([math.dist(bs.position, node.position) for node in nodes])
    for array in (positions, range_m, normals, elements, pairs, loss_db):
        array.flags.writeable = False
    return Layout(
        ids, index, len(irs), positions, range_m, normals, elements, pairs, loss_db, listed[~counts]
    )


def why_dropped(layout: Layout, pair: Ints) -> str:
    for irs, other in (pair, pair[::-1]):
        ahead = (layout.positions[other] - layout.positions[irs]) @ layout.normals[irs]
        if 0 < irs < layout.first_user and ahead <= FACING_MARGIN_M:
            return f"{layout.ids[other]} is not in front of {layout.ids[irs]}"
    return f"neither {layout.ids[pair[0]]} nor {layout.ids[pair[1]]} is an IRS"


def _indexed_pairs(
    los: Sequence[Sequence[Any]], link_loss_db: Mapping[tuple[str, str], float], index: dict[str, int]
) -> tuple[Ints, Floats]:
    """Each link once, with its loss: its entry's third value, or else the one in `link_loss_db`."""

    def key_of(place: str, one: str, other: str) -> int:
        for end in (one, other):
            if end not in index:
                raise InputError(f"{place}: unknown id {end!r}{suggestion(end, index)}")
        return min(index[one], index[other]) * len(index) + max(index[one], index[other])

    losses = {
        key_of("link_loss_db", *ends): checked_loss(f"link_loss_db[{ends!r}]", loss)
        for ends, loss in link_loss_db.items()
        if all(end in index for end in ends)  # a copy with fewer nodes still has the losses of the original
    }
    keys: set[int] = set()
    stated: dict[int, int] = {}
    for row, entry in enumerate(los):
        if len(entry) not in (2, 3):
            raise InputError(f"los[{row}]: expected two ids, and perhaps a loss in dB, not {entry!r}")
        keys.add(key := key_of(f"los[{row}]", entry[0], entry[1]))
        if len(entry) == 3:
            loss = checked_loss(f"los[{row}][2]", entry[2])
            if stated.setdefault(key, row) != row and losses[key] != loss:
                raise InputError(
                    f"los[{row}]: the link between {entry[0]!r} and {entry[1]!r} has two losses: "
                    f"{loss:g} dB here, and {losses[key]:g} dB in los[{stated[key]}]"
                )
            losses[key] = loss
    ordered = sorted(keys)
    pairs = np.stack(np.divmod(np.array(ordered, dtype=np.int64), len(index)), axis=1)
    return pairs, np.array([losses.get(key, 0.0) for key in ordered]) if losses else np.zeros(len(ordered))


def checked_loss(place: str, loss: Any) -> float:
    if isinstance(loss, bool) or not isinstance(loss, Real) or not 0 <= float(loss) <= MAX_LINK_LOSS_DB:
        raise InputError(f"{place}: expected a loss from 0 to {MAX_LINK_LOSS_DB:,} dB, not {repr(loss)[:60]}")
    return float(loss) + 0.0
