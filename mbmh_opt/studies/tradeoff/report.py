"""The trade-off as lines for a terminal, a figure and its data."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mbmh_opt.formats.json_files import save
from mbmh_opt.report.style import INK, column_figure, column_style, curve_look, save_figure, tidy
from mbmh_opt.report.tables import counted, write_csv
from mbmh_opt.studies.tradeoff.study import Budget, Ends, Point

HEADER = "slots  users  least gain dB  least rate  rate alone"
_UNCLIPPED: dict[str, Any] = {"clip_on": False, "in_layout": False}  # a rate near 0 lies on the axis


def assumptions(budget: Budget) -> str:
    return (
        f"rates in bit/s/Hz, with {budget.power_dbm:g} dBm at the BS, {budget.noise_dbm:g} dBm of noise, "
        f"and scattering at exponent {budget.exponent:g}"
    )


def row(point: Point) -> str:
    alone = "" if point.rate_alone_bps_hz is None else f"{point.rate_alone_bps_hz:#.3g}"
    text = f"{point.slots:5} {point.users:6} {point.min_gain_db:14.4f}"
    text += f" {point.min_rate_bps_hz:#11.3g} {alone:>11}"
    if point.proven:
        return text
    return text + "  not proven" + ("" if point.bound_db is None else f": at most {point.bound_db:.4f} dB")


def remarks(ends: Ends, curve: Sequence[Point]) -> Iterator[str]:
    first, last = curve[0], curve[-1]
    if _fewest_is_proven(ends):
        yield f"the fewest slots that will do: {first.slots} (proven)"
    else:
        yield f"fewer slots may do: {ends.fewest.bound_slots or 1} is not ruled out"
    if ends.roomy.status == "optimal":
        top = f"{ends.roomy.min_gain_db:.4f} dB"
        yield f"no number of slots gives more than {top}, the weakest user's own best route"
    best = max(curve, key=lambda point: point.min_rate_bps_hz)
    rising = " (the last tried; --slots T goes further)" if best is last and last.slots < last.users else ""
    yield f"the best least rate here is with {counted(best.slots, 'slot')}{rising}"
    if shared := [str(point.slots) for point in curve if point.shared_beams]:
        yield (
            f"caution: at T = {', '.join(shared)}, users of one slot share a BS beam, which holds their rate "
            "down; --distinct-beams forbids it"
        )
    yield (
        "Only the gain is optimised: the least rate is that of one schedule with this least gain, and\n"
        "another may have more. The rate alone is the weakest route's with a slot to itself and no\n"
        "scattering, which no schedule's routes can beat."
    )


def _fewest_is_proven(ends: Ends) -> bool:
    fewest = ends.fewest
    serves_most = ends.roomy.status == "optimal" and len(fewest.routes) == len(ends.roomy.routes)
    settled = fewest.bound_slots == fewest.slots_used and (serves_most or not fewest.rules.admit)
    return fewest.status == "optimal" or settled


def write_results(curve: Sequence[Point], budget: Budget, folder: Path) -> None:
    """The figure, its data, and each point's schedule as a solution file."""
    rows = []
    for point in curve:
        save(point.schedule, folder / (name := f"slots-{point.slots}.json"))
        rows.append(vars(point) | {"schedule": name} | asdict(budget))
    write_csv(table := pd.DataFrame(rows), folder / "tradeoff.csv")
    drawn = figure(table)
    save_figure(drawn, folder / "tradeoff.pdf")
    save_figure(drawn, folder / "tradeoff.png", dpi=300)


@column_style()
def figure(table: pd.DataFrame) -> Figure:
    """A point that is not proven is open, and its gain has a bar up to the bound."""
    sheet = column_figure(3.5)
    gain, rate = map(tidy, sheet.subplots(2, 1, sharex=True))
    unproven, curves = table[~table.proven], {}
    for ax, column in ((gain, "min_gain_db"), (rate, "min_rate_bps_hz")):
        (curves[ax],) = ax.plot(table.slots, table[column], "o-", color=INK, **_UNCLIPPED)
        ax.plot(
            unproven.slots, unproven[column], "o", color=INK, markerfacecolor="white", zorder=3, **_UNCLIPPED
        )
    if len(unproven):
        room = (unproven.bound_db.astype(float) - unproven.min_gain_db).clip(lower=0)
        look: dict[str, Any] = {
            "fmt": "o",
            "color": INK,
            "markerfacecolor": "white",
            "elinewidth": 0.7,
            "capsize": 2,
        }
        bars = gain.errorbar(unproven.slots, unproven.min_gain_db, [np.zeros(len(room)), room], **look)
        gain.legend([bars], ["not proven, with its bound"], loc="lower right", bbox_to_anchor=(1, 1.01))
    (alone,) = rate.plot(table.slots, table.rate_alone_bps_hz.astype(float), **curve_look(0))
    labels = ["schedule found", "weakest user alone"]
    rate.legend([curves[rate], alone], labels, loc="lower right", ncols=2, bbox_to_anchor=(1, 1.01))
    gain.set(ylabel="least gain (dB)")
    gain.ticklabel_format(axis="y", useOffset=False)
    rate.set(ylabel="least rate (bit/s/Hz)", xlabel="time slots, $T$", ylim=(0, 1.08 * rate.dataLim.y1))
    rate.set_xlim(table.slots.min() - 0.4, table.slots.max() + 0.4)
    rate.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    sheet.align_ylabels()
    return sheet
