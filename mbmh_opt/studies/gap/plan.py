"""A gap study's `study.json`. An entry's `runs` has a key for each step, or one for a heuristic's `max_q`."""

from dataclasses import asdict
from typing import Any

from mbmh_opt.solving.methods import METHODS
from mbmh_opt.studies.common.curves import axis_files
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.common.steps import Swept


def stored(plan: Plan) -> dict[str, Any]:
    """Where version 1 can hold it, with that one's keys too. Its reader passes over the others."""
    content = plan.stored("gap", axis_files(plan)) | {"heuristics": [asdict(one) for one in plan.schemes]}
    if not _fits_version_1(plan):
        return content
    [heuristic] = plan.schemes
    [(parameter, values)] = heuristic.grid.items() if heuristic.grid else [(None, [None])]
    shared = len({entry["layout"] for entry in plan.entries}) < len(plan.entries)
    return content | {
        "version": 1,
        "facts": plan.facts | {"shared_layouts": shared},
        "heuristic": heuristic.label,
        "is_bound": heuristic.is_bound,
        "parameter": parameter,
        "values": values,
        "max_q": heuristic.max_q,
        "rules": plan.rules[0].stored(),
    }


def _fits_version_1(plan: Plan) -> bool:
    """Its report takes the paper's channel and outward routes for granted."""
    [first, *others], [rules, *variants] = plan.schemes, plan.rules
    named_apart = len({entry["instance"] for entry in plan.entries}) == len(plan.entries)
    is_papers = rules.direction == "outward" and all(entry["channel"] == "paper" for entry in plan.entries)
    return (
        not (others or variants) and len(first.grid) <= 1 and rules.version == 1 and named_apart and is_papers
    )


def read(content: dict[str, Any]) -> Plan:
    if "heuristics" in content:
        return Plan.read([Swept(**one) for one in content["heuristics"]], content)
    # Release 0.1.0 told a built-in method by its label alone, and had an older test of weak spots.
    label, parameter = content["heuristic"], content["parameter"]
    method = name if (name := label.partition(":")[0].strip()) in METHODS else None
    heuristic = Swept(
        label, {parameter: content["values"]} if parameter else {}, (), method, content["max_q"]
    )
    return Plan.read([heuristic], content | {"facts": content["facts"] | {"older_cautions": True}})
