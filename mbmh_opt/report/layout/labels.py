"""Names on a layout, each on the side of its node where it hides the least."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from mbmh_opt.model.arrays import Floats
from mbmh_opt.report.style import plain

_SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
_STEP_PT = 2.0  # between the points that stand for a line
_FAR_PT = 7.0  # a second ring of places, for crowds


@dataclass(frozen=True)
class Label:
    name: str
    point: Floats
    colour: str
    size_pt: float
    clearance_pt: float


def draw_labels(ax: Axes, labels: Sequence[Label], lines: Sequence[Floats]) -> None:
    """Keep clear of the (start, end) `lines`, the nodes and earlier labels. Set the axes' limits first."""
    low, high = np.array([ax.get_xlim(), ax.get_ylim()]).T
    # A layout engine may yet move the axes, so this scale is near, not exact.
    scale = float((np.array(ax.bbox.size) * 72 / ax.figure.dpi / (high - low)).min())
    dots = [np.array([label.point for label in labels]) * scale]
    for start, end in np.array(lines).reshape(-1, 2, 2) * scale:
        dots.append(np.linspace(start, end, 2 + int(np.linalg.norm(end - start) / _STEP_PT)))
    ink = np.concatenate(dots)
    sides, far = np.tile(_SIDES, (2, 1)), np.repeat([0, 1], len(_SIDES))
    centres, halves = np.empty((0, 2)), np.empty((0, 2))
    for label in labels:
        name = textwrap.shorten(label.name, 30, placeholder="…") if " " in label.name else label.name[:30]
        half, point = label.size_pt * np.array([0.33 * len(name), 0.5]), label.point * scale
        reach = (label.clearance_pt + _FAR_PT * far) / np.linalg.norm(sides, axis=1)
        offsets = sides * (reach[:, None] + half)
        places = (point + offsets)[:, None]
        near = ink[(abs(ink - point) < abs(offsets).max(axis=0) + half + 2).all(axis=1)]
        cost = 2.5 * far + (abs(near - places) < half + 1.5).all(axis=2).sum(axis=1)
        cost += np.maximum(half + halves + 1 - abs(centres - places), 0).prod(axis=2).sum(axis=1)
        cost += 20 * ((places - half < low * scale) | (places + half > high * scale)).any(axis=(1, 2))
        best = int(cost.argmin())
        centres, halves = np.vstack([centres, places[best]]), np.vstack([halves, half])
        ax.annotate(
            plain(name),
            tuple(label.point),
            xytext=tuple(offsets[best]),
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            color=label.colour,
            fontsize=label.size_pt,
            zorder=8,
            path_effects=[withStroke(linewidth=2.2, foreground="white")],
        )
