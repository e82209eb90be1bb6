"""results/README.md, with every number taken from the tables beside it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from mbmh_opt.model.solution import PROVEN
from mbmh_opt.model.wording import listing
from mbmh_opt.report.statistics import quantile
from mbmh_opt.report.tables import NO_VALUE, percent
from scripts import results_rates, variant_study
from scripts.results_tables import CITIES, Row, median_of, share_of

ENOUGH = 0.95
WEAK_SPOTS = ["amplifying_hops", "grazing_hops", "shared_beams"]


@dataclass(frozen=True)
class GapStudy:
    instances: pd.DataFrame
    feasible: pd.DataFrame  # those with a proven optimum
    infeasible: int
    unproven: int
    at: dict[int, Row]  # the pooled summary, by Q


def gap_study(folder: Path) -> GapStudy:
    instances, summary = (pd.read_csv(folder / name) for name in ("instances.csv", "summary.csv"))
    return GapStudy(
        instances,
        instances[instances.status == "optimal"],
        int((instances.status == "infeasible").sum()),
        int((~instances.status.isin(PROVEN)).sum()),
        {row["q"]: row for row in summary[summary.family == "all"].to_dict("records")},
    )


def enough_q(least_q: "pd.Series[Any]", max_q: int = 1000) -> str:
    """The least Q that suffices on 95% of the instances. An empty cell is one that needs more than max_q."""
    if least_q.empty:
        return NO_VALUE
    q = quantile(least_q.fillna(math.inf), ENOUGH)
    return f"{q:,.0f}" if q < math.inf else f"> {max_q:,}"


def share(row: Row, name: str, decimals: int = 0) -> str:
    """With its interval."""
    parts = [row[f"{name}_{part}"] for part in ("share", "low", "high")]
    value, low, high = (f"{part:.{decimals}%}" if decimals else percent(part) for part in parts)
    return f"{value} ({low[:-1]}–{high[:-1]})"


def tally(row: Row, name: str) -> str:
    """The count, then its share and interval."""
    return f"{row[name]:,} = {share(row, name)}"


def median(row: Row, name: str, unit: str = "", decimals: int = 1) -> str:
    """With its interval, if it has one."""
    if pd.isna(row[f"{name}_median"]):
        return NO_VALUE
    value, low, high = (f"{row[f'{name}_{part}']:z.{decimals}f}" for part in ("median", "low", "high"))
    return value + unit + ("" if pd.isna(row[f"{name}_low"]) else f" ({low}–{high})")


def page(results: Path, commands: Mapping[str, str]) -> str:
    def rows(name: str) -> list[Row]:
        return list(pd.read_csv(results / name).to_dict("records"))

    studies = {name: gap_study(results / name) for name in commands if commands[name].startswith("gap")}
    feasible = studies["gap"].feasible
    placed, gaps = studies["placement"].feasible, pd.read_csv(results / "placement/gaps.csv")
    taken = gaps.pivot(index="instance", columns="q", values="surfaces_used")
    environment = jinja2.Environment(
        trim_blocks=True, undefined=jinja2.StrictUndefined, keep_trailing_newline=True
    )
    environment.filters |= {
        "share": share,
        "tally": tally,
        "median": median,
        "percent": lambda value: f"{value:.1%}",
        "code": "`{}`".format,
        "listing": listing,
        "rounded": percent,
        "count": lambda value: f"{value:,.0f}",
        "db": lambda value: NO_VALUE if pd.isna(value) else f"{value:z.1f} dB",
    }
    template = environment.from_string(Path(__file__).with_name("results.md.jinja").read_text("utf-8"))
    return template.render(
        commands=commands,
        studies=studies,
        sound=feasible[feasible[WEAK_SPOTS].eq(0).all(axis=1)],
        enough_q=enough_q,
        share_of=share_of,
        losses={(row["loss"], row["family"]): row for row in rows("variants/summary.csv")},
        median_of=median_of,
        cities=CITIES,
        shortcut={
            (row["precoder"], row["layouts"], row["power_dbm"]): row for row in rows("shortcut/summary.csv")
        },
        scattering={row["precoder"]: row for row in rows("scattering/summary.csv")},
        route_first={row["precoder"]: row for row in rows("route-first/summary.csv")},
        surfaces=placed[placed.family == "site"].join(taken, on="instance"),
        solvers=rows("compare/summary.csv"),
        measured_on=rows("compare/measured-on.csv"),
        claims=rows("paper/claims.csv"),
        variant_study=variant_study,
        rates=results_rates,
    )
