"""Nodes in the order a user listed them, and the instance that they make."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import TypeAdapter

from mbmh_opt.formats.json_text import validated
from mbmh_opt.model import parts
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.instance import Instance, check_size

Kind = Literal["bs", "irs", "user"]
DEFAULT_BS_FACING_DEG = 90.0
_PARTS = {"bs": parts.BaseStation, "irs": parts.Irs, "user": parts.User}
_ADAPTERS: dict[str, TypeAdapter[Any]] = {kind: TypeAdapter(part) for kind, part in _PARTS.items()}


@dataclass(frozen=True)
class Listed:
    place: str  # where the user wrote it
    kind: Kind
    id: str
    position: Sequence[float]
    facing_deg: float | None = None
    elements: Sequence[float] | None = None
    in_degrees: bool = False  # the position is a longitude, a latitude and a height


def default_ids(kinds: Sequence[Kind]) -> list[str]:
    """BS, R1…, U1…"""
    counts = dict.fromkeys(kinds, 0)
    ids = []
    for kind in kinds:
        counts[kind] += 1
        ids.append("BS" if kind == "bs" else f"{'R' if kind == 'irs' else 'U'}{counts[kind]}")
    return ids


def _node(listed: Listed) -> Any:
    content: dict[str, Any] = {"id": listed.id, "position": listed.position}
    if listed.kind != "user":
        content["facing_deg"] = DEFAULT_BS_FACING_DEG if listed.facing_deg is None else listed.facing_deg
    if listed.kind == "irs":
        content["elements"] = listed.elements
    with located(listed.place):
        if listed.kind == "irs" and listed.facing_deg is None:
            raise InputError(
                f"the IRS {listed.id!r} has no facing; give it in degrees, counter-clockwise from +x"
            )
        return validated(_ADAPTERS[listed.kind], content)


def unlinked(nodes: Sequence[Listed], name: str, radio: parts.Radio) -> Instance:
    """The instance with no LoS yet. Every fault of the nodes is named by the user's own place for it."""
    stations, irs, users = ([one for one in nodes if one.kind == kind] for kind in ("bs", "irs", "user"))
    if len(stations) != 1:
        places = " and ".join(one.place for one in stations[:2])
        raise InputError(f"{places}: only one node may be the BS" if stations else "no node has the type bs")
    check_size(len(irs), len(users))
    made = _node(stations[0]), [_node(one) for one in irs], [_node(one) for one in users]
    try:
        instance = Instance(name, radio, *made, los=())
    except InputError as error:
        lists = {"bs": stations, "irs": irs, "users": users}
        spot = r"(?:^|(?<=; ))(bs|irs|users)(?:\[(\d+)\])?(?:\.id|\.position|(?= has it))"
        raise InputError(re.sub(spot, lambda at: lists[at[1]][int(at[2] or 0)].place, str(error))) from None
    if stations[0].facing_deg is None:
        notice(f"{name}: the BS has no facing, which sets its beams; {DEFAULT_BS_FACING_DEG:g}° is assumed")
    angles = [one.facing_deg for one in instance.irs]
    if len(angles) > 1 and max(map(abs, angles)) < 6.3 and not all(angle.is_integer() for angle in angles):
        notice(f"{name}: every IRS faces within 6.3° of +x; facings are read as degrees, not radians")
    return instance
