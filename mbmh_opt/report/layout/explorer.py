"""One self-contained page to explore an answer. This gathers the facts; templates/explorer.js draws them."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.image import imsave
from plotly.offline import get_plotlyjs

from mbmh_opt.check.physics import Physics
from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.arrays import Floats
from mbmh_opt.model.errors import notice
from mbmh_opt.report.layout.backdrop import WALL_COLOUR, Backdrop
from mbmh_opt.report.layout.panel import LOS_COLOUR, shows_los
from mbmh_opt.report.layout.subject import BUILD_COLOUR, MARK_COLOUR, Subject
from mbmh_opt.report.page import png_uri, write_page
from mbmh_opt.report.style import INK

MOST_FACES = 300_000  # more make the page slow to open and to turn
_MOST_LOS_SHOWN = 50_000  # all at once; one node's links can always be shown
_HILLY_SHARE = 0.02  # of the width: nodes that spread this far in height, and past a storey, open in 3-D
_STOREY_M = 10


def write_explorer(subject: Subject, backdrop: Backdrop, path: PathLike, title: str | None) -> None:
    layout, faces = subject.instance.layout, _faces(backdrop)
    facts = {
        "ids": layout.ids,
        "positions": layout.positions.round(3).tolist(),
        "facing": [irs.facing_deg for irs in subject.instance.irs],
        "los": layout.pairs.tolist(),
        "users": [_user(subject, user, colour) for user, colour in subject.colours().items()],
        "marks": [subject.nodes(link) for link in subject.marks],
        "toBuild": subject.nodes(subject.to_build),
        "meanings": subject.meanings(subject.marks),
        "credit": backdrop.credit,
        "box": np.array(backdrop.box).tolist(),
        "window": np.array(backdrop.around(subject.routes).box).tolist(),
        "outlines": _outlines(backdrop),
        "roofs": None if backdrop.roofs is None else _picture(backdrop.roofs),
        "mesh": _mesh(faces, backdrop),
        "solid": _opens_solid(backdrop, faces),
        "colours": {
            "ink": INK,
            "irs": backdrop.irs_colour,
            "los": LOS_COLOUR,
            "wall": WALL_COLOUR,
            "mark": MARK_COLOUR,
            "build": BUILD_COLOUR,
        },
    }
    write_page(
        Path(path),
        "explorer.html",
        name=title or subject.instance.name,
        findings=subject.findings,
        los={"offered": len(layout.pairs) <= _MOST_LOS_SHOWN, "on": shows_los(backdrop)},
        facts=facts,
        plotly=get_plotlyjs(),
    )


def _opens_solid(backdrop: Backdrop, faces: Floats) -> bool:
    """Whether to start in 3-D. Buildings of unknown height would be missing there."""
    if len(faces):
        return backdrop.heights_m is None or not np.isinf(backdrop.heights_m).any()
    spread_m = np.ptp(backdrop.instance.layout.positions, axis=0)
    return bool(spread_m[2] > max(_STOREY_M, _HILLY_SHARE * spread_m[:2].max()))


def _user(subject: Subject, user: str, colour: str) -> dict[str, Any]:
    layout, physics = subject.instance.layout, Physics(subject.instance)
    chain, gains_db = subject.chain(user) if user in subject.routes else [], []
    if user in subject.gains_db:  # each later hop holds the reflection that starts it
        gains_db = [physics.first_hop_db(chain[1]), *map(physics.turn_db, chain, chain[1:], chain[2:])]
    return {
        "id": user,
        "node": layout.index[user],
        "colour": colour,
        "slot": int(subject.slots[user]) if user in subject.slots else None,
        "chain": subject.nodes(chain),
        "hopGains": gains_db,
        "state": _state(subject, user),
        "unserved": bool(subject.routes) and not chain,
        "blocking": user in subject.blocking_users,
        "weakest": user in subject.weakest,
    }


def _state(subject: Subject, user: str) -> str:
    if user in subject.gains_db:
        return subject.least([user])
    if user in subject.routes:
        return "broken route"
    if user in subject.blocking_users:
        return "blocked"
    return "not served" if subject.routes else ""


def _outlines(backdrop: Backdrop) -> list[Any]:
    """On the ground; without a map to say where that is, under the lowest node."""
    if not backdrop.outlines:
        return []
    corners = np.concatenate(backdrop.outlines)
    lowest = backdrop.instance.layout.positions[:, 2].min()
    z = np.full(len(corners), 0 if 0 <= lowest < _STOREY_M else lowest - 1)
    if backdrop.site:
        z = np.nan_to_num(backdrop.site.ground_z(corners), nan=z[0])
    ends = np.cumsum([len(line) for line in backdrop.outlines])[:-1]
    return [line.round(2).tolist() for line in np.split(np.column_stack([corners, z]), ends)]


def _picture(pixels: Floats) -> str:
    imsave(file := io.BytesIO(), pixels, format="png", metadata={"Software": None})  # type: ignore[dict-item]
    return png_uri(file.getvalue())


def _faces(backdrop: Backdrop) -> Floats:
    if backdrop.site is None:
        return np.empty((0, 3, 3))
    faces = backdrop.site.triangles(*backdrop.box)
    if not backdrop.site.outdoor:  # take the ceiling off
        faces = faces[faces[:, :, 2].min(axis=1) <= backdrop.instance.layout.positions[:, 2].max()]
    if len(faces) > MOST_FACES:
        notice(f"the page shows the {MOST_FACES:,} largest of the map's {len(faces):,} faces")
        areas = np.linalg.norm(np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0]), axis=1)
        faces = faces[np.sort(np.argsort(-areas, kind="stable")[:MOST_FACES])]
    return faces


def _mesh(faces: Floats, backdrop: Backdrop) -> dict[str, Any] | None:
    """Shared corners and the faces on them, the ground's apart from the buildings'."""
    if backdrop.site is None or not len(faces):
        return None
    centres = faces.mean(axis=1)
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    lying = abs(normals[:, 2]) > 0.5 * np.linalg.norm(normals, axis=1)
    ground = lying & (centres[:, 2] - backdrop.site.ground_z(centres[:, :2]) < 0.3)
    parts = {}
    for name, chosen in (("ground", ground), ("buildings", ~ground)):
        corners, index = np.unique(faces[chosen].reshape(-1, 3).round(2), axis=0, return_inverse=True)
        parts[name] = {"corners": corners.T.tolist(), "faces": index.reshape(-1, 3).T.tolist()}
    return parts
