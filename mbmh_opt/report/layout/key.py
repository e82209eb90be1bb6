"""A picture's key: what its marks mean, and each user's figure."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from mbmh_opt.report.fonts import fit_fonts
from mbmh_opt.report.layout.backdrop import WALL_COLOUR, Backdrop
from mbmh_opt.report.layout.panel import LOOKS, LOS_COLOUR, Panel, route_label, shows_los
from mbmh_opt.report.layout.subject import Subject

_ROW_IN = 0.175
_MOST_COLUMNS = 6
_BELOW: dict[str, Any] = {
    **{"frameon": False, "fontsize": 7, "title_fontsize": 6, "markerscale": 0.75, "handlelength": 1.5},
    **{"borderpad": 0.2, "borderaxespad": 0.2, "columnspacing": 1.2, "labelspacing": 0.35},
}


def entries(subject: Subject, backdrop: Backdrop, panels: Sequence[Panel], headed: bool) -> list[Line2D]:
    """The marks, then the users. If `headed`, each slot's users stand under its number."""

    def entry(label: str, **look: Any) -> Line2D:
        return Line2D([], [], label=label, **look)

    idle = "candidate, not built" if subject.to_build else "IRS, and its front"
    keys = [entry(idle, color=backdrop.irs_colour, marker=2, linewidth=1.4)]
    if shows_los(backdrop):
        keys.append(entry("line of sight", color=LOS_COLOUR, linewidth=0.8))
    if backdrop.outlines:
        keys.append(entry("wall", color=WALL_COLOUR, linewidth=0.8))
    meanings = subject.meanings([link for panel in panels for link in panel.marks])
    if any(len(panel.users) < len(subject.instance.users) for panel in panels):
        meanings["other"] = "user of another slot" if subject.routes else "other user"
    keys += [entry(meaning, **LOOKS[mark]) for mark, meaning in meanings.items()]
    colours, shown = subject.colours(), {user for panel in panels for user in panel.users}
    for slot, users in subject.by_slot().items():
        if shown.issuperset(users):
            keys += [entry(f"slot {slot}", color="none")] if headed else []
            keys += [entry(route_label(subject, user), color=colours[user], marker="o") for user in users]
    for key in keys:
        key.set_markersize(min(key.get_markersize(), 9))
    return keys


def key_beside(figure: Figure, keys: Sequence[Line2D], height_in: float) -> Legend:
    """In as few columns as keep to about this height."""
    columns = math.ceil(len(keys) * _ROW_IN / height_in)
    fit_fonts(key := figure.legend(handles=keys, loc="upper left", frameon=False, fontsize=8, ncols=columns))
    return key


def key_below(figure: Figure, keys: Sequence[Line2D], width_in: float, credit: str) -> Legend:
    """In as many columns as keep to this width, under the map's credit."""
    for columns in range(_MOST_COLUMNS, 0, -1):
        figure.legends.clear()
        fit_fonts(
            key := figure.legend(handles=keys, loc="lower center", ncols=columns, title=credit, **_BELOW)
        )
        if key.get_window_extent().width <= width_in * figure.dpi:
            break
    return key
