"""results/README.md, with every number taken from the studies' tables."""

import math
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from mbmh_opt.report.statistics import quantile
from scripts import variant_study

ENOUGH = 0.95


def enough_q(least_q: "pd.Series[Any]") -> str:
    """The least Q that suffices on 95% of the instances. An empty cell is one that needs more than 1,000."""
    if least_q.empty:
        return "–"
    q = quantile(least_q.fillna(math.inf), ENOUGH)
    return f"{q:,.0f}" if q < math.inf else "> 1,000"


def page(work: Path, results: Path, commands: dict[str, str]) -> str:
    instances, gaps, runs = (
        pd.read_csv(work / name) for name in ("gap/instances.csv", "gap/gaps.csv", "compare/runs.csv")
    )
    summary = pd.read_csv(results / "gap/summary.csv")
    feasible = instances[instances.status == "optimal"]
    sound = feasible[(feasible.amplifying_hops == 0) & (feasible.shared_beams == 0)]
    at_five = feasible.merge(gaps[gaps.q == 5][["instance", "outcome"]], on="instance")
    environment = jinja2.Environment(
        trim_blocks=True, undefined=jinja2.StrictUndefined, keep_trailing_newline=True
    )
    environment.filters |= {
        "share": lambda value: f"{100 * value:.1f}%",
        "count": lambda value: f"{value:,.0f}",
        "db": lambda value: "–" if pd.isna(value) else f"{value:.1f} dB",
    }
    template = environment.from_string(Path(__file__).with_name("results.md.jinja").read_text("utf-8"))
    return template.render(
        commands=commands,
        instances=instances,
        feasible=feasible,
        sound_at_five=at_five[at_five.instance.isin(sound.instance)],
        at_five=at_five,
        overall=summary[summary.family == "all"].set_index("q"),
        sizes=sorted(instances.irs.unique()),
        families=instances.family.unique(),
        enough_q=enough_q,
        solvers=pd.read_csv(results / "compare/summary.csv"),
        runs=runs,
        claims=pd.read_csv(results / "paper/claims.csv"),
        variants=pd.read_csv(results / "variants.csv"),
        variant_study=variant_study,
    )
