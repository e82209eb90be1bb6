"""The scattering check and the numerical example. No curve here is a method's, so none has its colour."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from mbmh_opt.report.statistics import quantile
from mbmh_opt.report.style import GREY, INK, PALETTE, new_figure, plain, tidy, user_colour

EXPONENT = "path-loss exponent of the Rayleigh links, α"
_FIRST, _SECOND = PALETTE[6], PALETTE[7]


def scattering_figure(table: pd.DataFrame) -> Figure:
    """`table` is one solution's evaluation."""
    figure = new_figure(9.0, 4.0)
    signal, interference = map(tidy, figure.subplots(1, 2))
    keys = []
    for number, (user, rows) in enumerate(table.groupby("user", sort=False)):
        colour = user_colour(number)
        signal.plot(rows.exponent, rows.los_db, color=colour, linewidth=1)
        signal.plot(rows.exponent, rows.overall_db, "o", color=colour, markerfacecolor="none")
        interference.plot(rows.exponent, rows.interference_db, "s-", color=colour, markersize=4)
        interference.plot(rows.exponent, rows.scattered_db, "--", color=colour)
        keys.append(Line2D([], [], color=colour, linewidth=4, label=plain(user)))
    signal.set(xlabel=EXPONENT, ylabel="gain of the user's own beam (dB)")
    interference.set(xlabel=EXPONENT, ylabel="gain of the other users' beams (dB)")
    signal.set_title("LoS route (line) and overall (circles)", fontsize=10)
    interference.set_title("Interference (squares), less leakage (dashes)", fontsize=10)
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def margins_figure(table: pd.DataFrame, paper_db: dict[float, float]) -> Figure:
    """`table` is many solutions' evaluations."""
    figure = new_figure(9.0, 3.9)
    margin, beams = map(tidy, figure.subplots(1, 2))
    for column, label, colour, look in (
        ("interference_db", "all interference", _FIRST, "s-"),
        ("scattered_db", "without the BS's leakage", _SECOND, "^--"),
    ):
        levels = (table.los_db - table[column]).groupby(table.exponent)
        low, middle, high = (levels.agg(quantile, level) for level in (0.1, 0.5, 0.9))
        margin.plot(middle.index, middle, look, color=colour, label=label, markersize=4)
        margin.fill_between(middle.index, low, high, color=colour, alpha=0.15, linewidth=0)
    margin.plot(list(paper_db), list(paper_db.values()), "*", color=INK, markersize=11, label="the paper")
    margin.set(xlabel=EXPONENT, ylabel="LoS gain over interference (dB)")
    margin.legend(frameon=False, loc="upper left")
    users = table[table.exponent == table.exponent.min()]
    beams.plot(users.own_beam_db, users.other_beams_db, ".", color=_FIRST, markersize=4, alpha=0.6)
    beams.set(
        xlabel="own beam at the first IRS (dB of full gain)", ylabel="other beams there (dB of full gain)"
    )
    return figure


def example_figure(table: pd.DataFrame, hop_m: float, apex_deg: float) -> Figure:
    figure = new_figure(9.0, 4.2)
    gains, distances = map(tidy, figure.subplots(1, 2))
    for (elements, rows), colour, mark in zip(
        table.groupby("elements"), (_SECOND, _FIRST), "os", strict=True
    ):
        chosen = rows[(rows.hop_m == hop_m) & (rows.apex_deg == apex_deg)]
        size = f"M = {elements}"
        gains.plot(
            chosen.exponent, chosen.three_irs_db, f"{mark}-", color=colour, label=f"three IRSs, {size}"
        )
        gains.plot(
            chosen.exponent,
            chosen.two_irs_db,
            f"{mark}--",
            color=colour,
            mfc="white",
            label=f"two IRSs, {size}",
        )
        harshest = rows[rows.exponent == rows.exponent.min()]
        by_apex = harshest.pivot(index="hop_m", columns="apex_deg", values="advantage_db")
        distances.plot(by_apex.index, by_apex[apex_deg], f"{mark}-", color=colour)
        distances.fill_between(
            by_apex.index, by_apex.min(axis=1), by_apex.max(axis=1), color=colour, alpha=0.15
        )
    gains.set(xlabel=EXPONENT, ylabel="channel gain (dB)")
    gains.set_title(f"{hop_m:g} m hops, {apex_deg:g}° corner", fontsize=10)
    distances.axhline(0, color=GREY, linewidth=0.8)
    distances.set(xscale="log", xlabel="length of each LoS hop (m)", ylabel="three IRSs over two (dB)")
    distances.set_xticks(by_apex.index, [f"{one:g}" for one in by_apex.index])
    distances.xaxis.set_minor_locator(NullLocator())
    corners = f"{by_apex.columns.min():g}° to {by_apex.columns.max():g}°"
    distances.set_title(f"α = {table.exponent.min():g}; bands span corners of {corners}", fontsize=10)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure
