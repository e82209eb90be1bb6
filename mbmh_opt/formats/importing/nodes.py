"""Nodes in the order and the coordinates in which a user listed them, and the instance that they make."""

import re
from collections.abc import Sequence
from itertools import count, repeat
from typing import Any, Literal, NamedTuple

import numpy as np

from mbmh_opt.formats.json_text import validated
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import InputError, located, notice
from mbmh_opt.model.instance import Instance, check_size
from mbmh_opt.model.parts import BaseStation, Irs, Radio, User
from mbmh_opt.sites.site import WIDEST_M, Site, flattening

Kind = Literal["bs", "irs", "user"]
DEFAULT_BS_FACING_DEG = 90.0
_PARTS: dict[Kind, type] = {"bs": BaseStation, "irs": Irs, "user": User}
COORDINATES = ("metres", "degrees")
_LEAST_SITE_M = 0.5  # as degrees, that is some 50 km
_NEAR_MAP_M = 1000
_WIDEST_GAP_M = 500


class Listed(NamedTuple):
    place: str  # where the user wrote it
    kind: Kind
    id: str
    position: Sequence[float]
    facing_deg: float | None = None
    elements: Sequence[float] | None = None
    in_degrees: bool = False  # it was listed by a longitude, a latitude and a height


def numbered(nodes: Sequence[Listed]) -> list[Listed]:
    """With the ids BS, R1…, U1…"""
    ids = {"bs": repeat("BS"), "irs": (f"R{j}" for j in count(1)), "user": (f"U{k}" for k in count(1))}
    return [node._replace(id=next(ids[node.kind])) for node in nodes]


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
        return validated(_PARTS[listed.kind], content)


def unlinked(nodes: Sequence[Listed], name: str, radio: Radio) -> Instance:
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


def placed(nodes: list[Listed], site: Site | None, coordinates: str | None, source: object) -> list[Listed]:
    """The nodes in metres, and in the site's own frame."""
    flat = np.array([node.position[:2] for node in nodes], dtype=float).reshape(-1, 2)
    if not len(flat) or not np.isfinite(flat).all():
        return nodes  # the instance's own checks name the fault
    if nodes[0].in_degrees and coordinates == "metres":
        raise InputError("it has longitudes and latitudes, and no x and y; leave out --coordinates")
    if nodes[0].in_degrees or coordinates == "degrees":
        flat = _from_degrees(nodes, flat, site)
    elif not coordinates and site and site.from_degrees and _is_near(mapped := site.to_metres(flat), site):
        notice(f"{source}: x and y are taken in the map's own coordinates; if not, give --coordinates metres")
        flat = mapped
    else:
        if coordinates is None:
            _check_are_metres(flat, source)
        return nodes
    rounded = (np.round(flat, 4) + 0.0).tolist()  # so that the last bits of a projection change no hash
    return [one._replace(position=[*xy, one.position[2]]) for one, xy in zip(nodes, rounded, strict=True)]


def _is_near(flat: Floats, site: Site) -> bool:
    low, high = site.bounds
    return bool(((low - _NEAR_MAP_M <= flat) & (flat <= high + _NEAR_MAP_M)).all(axis=1).mean() > 0.5)


def _check_are_metres(flat: Floats, source: object) -> None:
    extent = np.ptp(flat, axis=0).max()
    could_be_degrees = (np.abs(flat) <= (360, 90)).all()
    # A set-up on a table is as small, but lies at its origin.
    if could_be_degrees and 0 < extent < _LEAST_SITE_M and np.abs(flat).max() > 10 * extent:
        raise InputError(
            f"as metres, the site is {1000 * extent:.3g} mm wide, so x and y look like longitude and "
            "latitude. If they are degrees, give --coordinates degrees, or head them longitude and latitude; "
            "if not, give --coordinates metres"
        )
    if len(flat) > 2 and extent / np.sqrt(len(flat)) > _WIDEST_GAP_M:
        notice(f"{source}: the site is {extent / 1000:,.1f} km wide; are these metres, or millimetres?")


def _from_degrees(nodes: list[Listed], degrees: Floats, site: Site | None) -> Floats:
    for at in np.flatnonzero((np.abs(degrees) > (360, 90)).any(axis=1))[:1]:
        longitude, latitude = degrees[at]
        raise InputError(
            f"{nodes[at].place}: {longitude:g}, {latitude:g} is no longitude and latitude, in that order"
        )
    if site is None:
        east = (degrees[:, 0] - degrees[0, 0] + 180) % 360 - 180  # across the date line too
        around = np.column_stack([degrees[0, 0] + east, degrees[:, 1]])
        flat = flattening(*(around.min(axis=0) + around.max(axis=0)) / 2)(degrees)
    elif site.from_degrees is None:
        raise InputError(
            "the nodes are in degrees, but the map has no place on the globe; give both in metres"
        )
    elif not _is_near(flat := site.from_degrees(degrees), site):
        swapped = _is_near(site.from_degrees(degrees[:, ::-1]), site)
        raise InputError(
            "the nodes lie far from the map" + ("; longitude and latitude are swapped" if swapped else "")
        )
    away = np.linalg.norm(flat - np.median(flat, axis=0), axis=1)
    if not away.max() <= WIDEST_M / 2:
        raise InputError(
            f"{nodes[away.argmax()].place}: this node is {away.max() / 1000:,.0f} km from the others, and a "
            f"site may be {WIDEST_M // 1000} km wide"
        )
    return flat
