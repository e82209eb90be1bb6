"""The trade-off as lines for a terminal, a figure and its data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mbmh_opt.formats.json_files import save
from mbmh_opt.model.aims import GAIN, RATE, objective_of
from mbmh_opt.report.charts import stacked_axes, with_legend
from mbmh_opt.report.page import publish
from mbmh_opt.report.style import INK, column_style, curve_look
from mbmh_opt.report.tables import counted, write_csv
from mbmh_opt.studies.tradeoff.study import Point, Tradeoff


def heading(study: Tradeoff) -> str:
    return (
        f"rates in bit/s/Hz, with {study.link.power_dbm:g} dBm at the BS, {study.link.noise_dbm:g} dBm of "
        f"noise, the precoder {study.link.precoder}, and scattering at exponent {study.exponent:g}\n\n"
        f"slots  users  least gain dB  least rate  {'rate alone' if study.by_gain else ' scattered'}"
    )


def row(study: Tradeoff, point: Point) -> str:
    other = point.rate_alone_bps_hz if study.by_gain else point.scattered_rate_bps_hz
    text = f"{point.slots:5} {point.users:6} {point.min_gain_db:14.4f} {point.min_rate_bps_hz:#11.3g}"
    text += f" {'' if other is None else format(other, '#.3g'):>11}"
    if point.draws < study.draws:
        text += f"  time for only {counted(point.draws, 'draw')}"
    bound = "" if point.bound is None else f": at most {objective_of(study.rules).text(point.bound)}"
    return text if point.proven else f"{text}  not proven{bound}"


def remarks(study: Tradeoff, curve: Sequence[Point]) -> Iterator[str]:
    fewest, roomy, last = study.fewest, study.roomy, curve[-1]
    serves_most = not study.rules.admit or (roomy.status == "optimal" and fewest.served == roomy.served)
    if fewest.status == "optimal" or (fewest.bound_slots == fewest.slots_used and serves_most):
        yield f"the fewest slots that will do: {fewest.slots_used} (proven)"
    else:
        yield f"fewer slots may do: {fewest.bound_slots or 1} is not ruled out"
    best = max(curve, key=lambda point: point.min_rate_bps_hz)
    rising = " (the last tried; --slots T goes further)" if best is last and last.slots < last.users else ""
    yield f"the best least rate here is with {counted(best.slots, 'slot')}{rising}"
    if not study.by_gain:
        yield "The least rate counts the routes alone. The last column adds scattering to the same schedule."
        return
    if roomy.status == "optimal":
        yield f"no number of slots gives more than {roomy.min_gain_db:.4f} dB, the weakest user's best route"
    if shared := [str(point.slots) for point in curve if point.shared_beams]:
        yield (
            f"caution: at T = {', '.join(shared)}, users of one slot share a BS beam, which holds their rate "
            "down; --distinct-beams forbids it"
        )
    yield (
        "Only the gain is optimised; --objective rate proves the best rate. The rate alone is the weakest\n"
        "route's with a slot to itself and no scattering, which no schedule's routes can beat."
    )


def write_results(study: Tradeoff, curve: Sequence[Point], folder: Path, radio: dict[str, Any]) -> None:
    """The figure, its data, and each point's schedule as a solution file."""
    table = pd.DataFrame(vars(point) | {"schedule": f"slots-{point.slots}.json"} for point in curve)
    for point, name in zip(curve, table.schedule, strict=True):
        save(replace(point.schedule, radio=radio), folder / name)
    write_csv(table, folder / "tradeoff.csv")
    publish(figure(table, study.by_gain), folder, "tradeoff", dpi=300)


@column_style()
def figure(table: pd.DataFrame, by_gain: bool) -> Figure:
    """The objective is at the top. A point that is not proven is open, with a bar up to its bound."""
    axes = stacked_axes(1.45, 1.45) if by_gain else stacked_axes(2.1)
    top, rate, unproven = axes[0], axes[-1], table[~table.proven]
    top.plot(table.slots, table.value, "o-", color=INK, label=None if by_gain else "best rate")
    if len(unproven):
        room = (unproven.bound.astype(float) - unproven.value).clip(lower=0)
        look: dict[str, Any] = {"fmt": "o", "color": INK, "mfc": "white", "elinewidth": 0.7, "capsize": 2}
        top.errorbar(unproven.slots, unproven.value, [0 * room, room], zorder=3, **look)
        rate.plot([], [], "o", color=INK, mfc="white", label="not proven, with its bound")
    name = "schedule found" if by_gain else "with scattering"
    rate.plot(table.slots, table.scattered_rate_bps_hz, label=name, **curve_look(1))
    if by_gain:
        rate.plot(
            table.slots, table.rate_alone_bps_hz.astype(float), label="weakest user alone", **curve_look(0)
        )
        top.set(ylabel=GAIN.axis)
        top.ticklabel_format(axis="y", useOffset=False)
    rate.set(
        ylabel=RATE.axis, xlabel="time slots, $T$", ylim=(-0.03 * rate.dataLim.y1, 1.08 * rate.dataLim.y1)
    )
    rate.set_xlim(table.slots.min() - 0.4, table.slots.max() + 0.4)
    rate.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return with_legend(rate)
