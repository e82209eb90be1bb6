"""An instance's nodes as arrays. Node 0 is the BS, 1…J are the IRSs, and the K users follow."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError, suggestion
from mbmh_opt.model.limits import MAX_LINK_LOSS_DB
from mbmh_opt.model.parts import Node

if TYPE_CHECKING:
    from mbmh_opt.model.instance import Instance

FACING_MARGIN_M = 1e-9
SAME_PLACE_DECIMALS = 6


class NodeArrays:
    """`pairs` are the LoS pairs that count, each once, lower index first, sorted. `loss_db` goes by them."""

    def __init__(self, instance: "Instance") -> None:
        bs, irs = instance.bs, instance.irs
        nodes: list[Node] = [bs, *irs, *instance.users]
        self.irs_count, self.first_user, self.user_count = len(irs), len(irs) + 1, len(instance.users)
        self.ids = tuple(node.id for node in nodes)
        self.index = {name: node for node, name in enumerate(self.ids)}
        self.positions: Floats = np.array([node.position for node in nodes], dtype=float)
        self._check_distinct()
        # Far from the BS one rounding step passes the outward margin, so all must round as math.dist does.
        self.range_m: Floats = np.array([math.dist(bs.position, node.position) for node in nodes])
        facing_deg = np.array([bs.facing_deg, *(one.facing_deg for one in irs)])
        self.normals = np.zeros_like(self.positions)  # zero for users
        self.normals[: self.first_user] = normals_of(facing_deg)
        self.elements: Ints = np.ones((len(nodes), 2), dtype=np.int64)  # meaningful for IRSs
        sizes = [one.elements or instance.radio.irs_elements for one in irs]
        self.elements[1 : self.first_user] = np.reshape(sizes, (-1, 2))
        listed, loss_db = _indexed_pairs(instance.los, instance.link_loss_db, self.index)
        counts = facing_pairs(self.positions, self.normals, len(irs), listed)
        self.pairs, self.loss_db, self.dropped = listed[counts], loss_db[counts], listed[~counts]
        for array in (self.positions, self.range_m, self.normals, self.elements, self.pairs, self.loss_db):
            array.flags.writeable = False

    def _check_distinct(self) -> None:
        def place(node: int) -> str:
            if node >= self.first_user:
                return f"users[{node - self.first_user}]"
            return f"irs[{node - 1}]" if node else "bs"

        names: dict[str, int] = {}
        spots: dict[tuple[float, ...], int] = {}
        for node, spot in enumerate(self.positions.round(SAME_PLACE_DECIMALS).tolist()):
            if (first := names.setdefault(name := self.ids[node], node)) != node:
                raise InputError(f"{place(node)}.id: the id {name!r} is repeated; {place(first)} has it too")
            if (first := spots.setdefault(tuple(spot), node)) != node:
                both = f"{name!r} and {self.ids[first]!r}"
                raise InputError(f"{place(node)}.position: {both} are in the same place, {spot}")

    def is_irs(self, nodes: Any) -> Any:
        """Of one node, or of each in an array."""
        return (nodes > 0) & (nodes < self.first_user)

    def faces_away(self, node: int, other: int) -> bool:
        """Whether the node is an IRS that does not have the other in front of it."""
        ahead = (self.positions[other] - self.positions[node]) @ self.normals[node]
        return bool(self.is_irs(node) and ahead <= FACING_MARGIN_M)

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


def why_dropped(layout: NodeArrays, pair: Ints) -> str:
    for irs, other in (pair, pair[::-1]):
        if layout.faces_away(irs, other):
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
