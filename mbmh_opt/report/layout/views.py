"""Which panels a picture has."""

import math
from dataclasses import replace

from mbmh_opt.report.layout.backdrop import Box, box_around
from mbmh_opt.report.layout.panel import Panel
from mbmh_opt.report.layout.subject import Subject
from mbmh_opt.report.tables import counted

_CLOSE_UP_SHARE = 0.4  # bottlenecks within this share of the view get a panel of their own
_MOST_SLOTS_BESIDE = 3  # the panel of all slots; more would leave it too small to plan by


def panels_of(subject: Subject, whole: Box, slot: int | None) -> list[Panel]:
    """One for each slot, or for the given one; else the whole layout, and perhaps a close-up.

    The surfaces to build serve all slots, so a panel with every route then comes first, or stands alone.
    """
    layout = subject.instance.layout
    slots = subject.by_slot()
    unserved = [user.id for user in subject.instance.users if user.id not in subject.routes]
    if slot is not None or len(slots) > 1:
        overview = Panel(whole, layout.ids[layout.first_user :], subject.marks, "all slots")
        if subject.to_build and slot is None and len(slots) > _MOST_SLOTS_BESIDE:
            return [replace(overview, title="")]
        return ([overview] if subject.to_build and slot is None else []) + [
            Panel(whole, [*users, *unserved], subject.conflicts.get(number, ()), _slot_title(subject, number))
            for number, users in slots.items()
            if slot in (None, number)
        ]
    panels = [Panel(whole, subject.blocking_users or layout.ids[layout.first_user :], subject.marks)]
    if subject.bottlenecks:
        points = layout.positions[[layout.index[end] for link in subject.bottlenecks for end in link]]
        (low, high), sides = box_around(points, margin=0.2), whole[1] - whole[0]
        share = max(float(((high - low) / sides).max()), min(0.3, 4 / math.sqrt(len(layout.ids))))
        if share < _CLOSE_UP_SHARE and len(layout.ids) > 100:
            middle = (low + high) / 2
            close = middle - share * sides / 2, middle + share * sides / 2
            panels.append(replace(panels[0], box=close, title="the bottleneck, close up"))
    return panels


def _slot_title(subject: Subject, slot: int) -> str:
    users = subject.by_slot()[slot]
    least = subject.least(users)
    return f"slot {slot}: {counted(len(users), 'user')}" + (f", least {least}" if least else "")
