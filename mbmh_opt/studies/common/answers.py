"""Answers that a study has judged, each drawn on a layout of its own."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import cast

import numpy as np
from matplotlib.axes import Axes

from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance
from mbmh_opt.report.layout import draw_layout, plot

AnyRoutes = Mapping[str, Sequence[str]]


def aspect_of(instance: Instance, slots: int = 1) -> float:
    """About how high its picture is for its width. Each slot has a panel."""
    wide, high = np.maximum(np.ptp(instance.layout.positions[:, :2], axis=0), 1.0)
    aspect = float(np.clip(high / wide, 0.3, 3))
    if slots <= 1:
        return aspect
    across = min(slots, max(1, round(math.sqrt(1.5 * slots * aspect))))
    return 1.15 * aspect * math.ceil(slots / across) / across


def draw_answer(
    ax: Axes, instance: Instance, routes: AnyRoutes, slots: Mapping[str, int], title: str
) -> None:
    """Routes that name an unknown id, or lack a slot, are drawn as far as they can be."""
    if len(set(slots.values())) > 1:
        with suppress(InputError):
            plot(instance, {"routes": routes, "slots": slots}, ax, title=title)
            for panel, slot in zip(ax.child_axes, sorted(set(slots.values())), strict=False):
                cast(Axes, panel).set_title(f"slot {slot}", fontsize=7, pad=2)  # there is no room for more
            return
    draw_layout(ax, instance, routes, title)
