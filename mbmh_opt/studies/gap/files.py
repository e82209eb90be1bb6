"""The gap study's CSV files. The released columns come first, in their order."""

import pandas as pd

from mbmh_opt.model.aims import USERS, counts_recorded, counts_under
from mbmh_opt.studies.common.columns import published, values_column
from mbmh_opt.studies.gap.least_q import with_least
from mbmh_opt.studies.gap.results import GOALS, GapResults
from mbmh_opt.studies.gap.scoring import optimum_column

NAMES = ("gaps", "instances", "summary", "settings", "pairs", "least", "undrawn")
_GAPS = ["instance", "family", "step", "status", "heuristic_db", "optimum", "gap", "seconds", "outcome"]
_LEAST = [*GOALS, *(f"{goal}_note" for goal in GOALS)]
_INSTANCES = ["instance", "family", "irs", "users", "status", "optimum", "bound", *_LEAST, "best", "servable"]
_INSTANCES += ["proven_by", "exact_seconds", "amplifying_hops", "shared_beams", "elements", "bits"]
_INSTANCES += ["content_hash", "grazing_hops", "slots_used", "channel", "rules", "layout"]


def frames(results: GapResults, pairs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    found = {
        "gaps": _named(results, _gaps(results)),
        "instances": published(_instances(results), results.plan.objective),
        "summary": _named(results, results.summary),
        "settings": _named(results, results.settings),
    }
    if results.several:
        least = results.least[list(dict.fromkeys(["instance", *results.plan.axes, "heuristic", *_LEAST]))]
        found |= {"pairs": pairs.drop(columns="featured"), "least": least}
    if undrawn := results.plan.facts["undrawn"]:
        found["undrawn"] = pd.DataFrame(undrawn)
    return found


def _gaps(results: GapResults) -> pd.DataFrame:
    plan, early, late = results.plan, list[str](), list[str]()
    for aim in counts_under(*plan.rules):
        (early if aim is USERS else late).extend(
            [aim.value_field, *([aim.lost] if aim in plan.counts else [])]
        )
    bounds = ["bound", "slack"] if any(one.is_bound for one in plan.schemes) else []
    gaps = results.gaps.assign(heuristic_db=results.gaps["value"])
    return gaps.reindex(columns=[*_GAPS, *bounds, *early, "detail", *plan.axes, *late, "value"])


def _instances(results: GapResults) -> pd.DataFrame:
    """Of several heuristics, the least Q is that of the first for which it was searched."""
    schemes = [*(one for one in results.heuristics if one.max_q), *with_least(results), *results.heuristics]
    rows = results.least[results.least["heuristic"] == schemes[0].label]
    if "older_cautions" in results.plan.facts:
        rows = rows.assign(grazing_hops=None)
    counts = map(optimum_column, counts_recorded(*results.plan.rules))
    return rows.reindex(columns=list(dict.fromkeys([*_INSTANCES, *results.plan.axes, *counts])))


def _named(results: GapResults, frame: pd.DataFrame) -> pd.DataFrame:
    """With `q` in the place of `step`, and then the heuristic and its other parameters."""
    steps = [results.steps[number] for number in frame["step"]]
    frame = frame.reset_index(drop=True).rename(columns={"step": "q"})
    frame = frame.assign(
        q=values_column(steps, results.parameter), heuristic=[one.scheme.label for one in steps]
    )
    return published(frame, results.plan.objective, steps, without="q")
