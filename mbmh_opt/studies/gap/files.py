"""The gap study's CSV files. Release 0.1.0's columns come first, in their order."""

import pandas as pd

from mbmh_opt.studies.common.steps import column_of, parameters_of, values_column
from mbmh_opt.studies.gap.results import AIMS, GapResults
from mbmh_opt.studies.gap.tables import with_least

NAMES = ("gaps", "instances", "summary", "settings", "pairs", "least", "undrawn")
_GAPS = ["instance", "family", "q", "status", "heuristic_db", "optimum_db", "gap_db", "seconds", "outcome"]
_LEAST = [*AIMS, *(f"{aim}_note" for aim in AIMS)]
_INSTANCES = ["instance", "family", "irs", "users", "status", "optimum_db", "bound_db", *_LEAST, "best_db"]
_INSTANCES += [
    "servable",
    "proven_by",
    "exact_seconds",
    "amplifying_hops",
    "shared_beams",
    "elements",
    "bits",
]
_INSTANCES += ["content_hash", "grazing_hops", "slots_used", "channel", "rules", "layout"]


def frames(results: GapResults, pairs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    found = {
        "gaps": _gaps(results),
        "instances": _instances(results),
        "summary": _named(results, results.summary),
        "settings": _named(results, results.settings),
    }
    if results.several:
        least = results.least[list(dict.fromkeys(["instance", *results.plan.axes, "heuristic", *_LEAST]))]
        found |= {"pairs": pairs, "least": least}
    if undrawn := results.plan.facts.get("undrawn"):
        found["undrawn"] = pd.DataFrame(undrawn)
    return found


def _gaps(results: GapResults) -> pd.DataFrame:
    further = ["bound_db", "slack_db"] if any(one.is_bound for one in results.heuristics) else []
    further += ["served", "users_lost"] if results.admits else []
    later = [*results.plan.axes]
    later += ["slots_used"] if any(rules.scheduled for rules in results.rules) else []
    later += ["slots_lost"] if results.saves_slots else []
    columns = ["step" if name == "q" else name for name in (*_GAPS, *further, "detail", *later)]
    return _named(results, results.gaps[columns])


def _instances(results: GapResults) -> pd.DataFrame:
    """Of several heuristics, the least Q is that of the first for which it was searched."""
    schemes = [*(one for one in results.heuristics if one.max_q), *with_least(results), *results.heuristics]
    rows = results.least[results.least["heuristic"] == schemes[0].label]
    if results.plan.facts["older_cautions"]:
        rows = rows.assign(grazing_hops=None)
    return rows[list(dict.fromkeys([*_INSTANCES, *results.plan.axes]))].reset_index(drop=True)


def _named(results: GapResults, frame: pd.DataFrame) -> pd.DataFrame:
    """With `q` in the place of `step`, and at the end the heuristic and its other parameters."""
    steps, numbers = results.steps, frame["step"]
    frame = frame.assign(step=values_column(steps, results.parameter, numbers)).rename(columns={"step": "q"})
    frame = frame.assign(heuristic=[steps[number].scheme.label for number in numbers])
    others = [name for name in parameters_of(results.heuristics) if name != "q"]
    taken = [*frame.columns, *results.plan.axes]
    frame = pd.concat(
        [frame, *(values_column(steps, one, numbers).rename(column_of(one, taken)) for one in others)], axis=1
    )
    return frame.reset_index(drop=True)
