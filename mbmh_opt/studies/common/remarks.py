"""What every report says of its model, and of the runs that went wrong."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from mbmh_opt.model.rules import Rules
from mbmh_opt.model.wording import listing
from mbmh_opt.report.tables import Cell, TextTable, counted
from mbmh_opt.runner.run import Run
from mbmh_opt.studies.common.plan import Plan

Log = Sequence[tuple[str, str, Run]]  # each run, after the names of its scheme and its instance
MOST_FAILURES = 500
MOST_OUTPUTS = 3
MOST_SEEDS_NAMED = 5
MOST_VARIANTS_NAMED = 4
_CHANNELS = {
    "paper": "the paper's channel is that of far-field lines of sight",
    "aperture": "the aperture channel assumes that near surfaces focus",
}


def variant_of(rules: Sequence[Rules]) -> str:
    """The problem or problems, by name."""
    names = [f"(P2) with {one.label}" if one.changed else "(P2)" for one in rules]
    return "; or ".join(names[:MOST_VARIANTS_NAMED]) + ("; and so on" if names[MOST_VARIANTS_NAMED:] else "")


def model_limits(plan: Plan, channels: Iterable[str]) -> str:
    """What an optimum under its rules and these channels takes for granted."""
    facts, directions = [], {one.direction for one in plan.rules}
    if "outward" in directions:
        unless = " unless any direction is allowed" if "any" in directions else ""
        facts.append(f"routes lead outward from the BS{unless}")
    facts += [_CHANNELS[name] for name in sorted(set(channels))]
    if plan.objective.interference:
        facts.append("users interfere only through the BS's beams, since nothing scatters")
    else:
        facts.append("users on separated routes do not interfere")
        if any(one.scheduled for one in plan.rules):
            facts.append("gains take no account of a slot's share of time")
    return f"The optimum is that of the paper's problem {variant_of(plan.rules)}. In it, {listing(facts)}."


def run_details(log: Log, failed: pd.DataFrame, columns: dict[str, str]) -> dict[str, Any]:
    """What a page's last sections need. `columns` are those that tell the failed runs apart, by heading."""
    table = TextTable.of(runs := failed.head(MOST_FAILURES), columns)
    table.add("Failure", (Cell(status, tone="bad") for status in runs["status"]))
    table.add("Cause", (Cell(detail, tone="wrap") for detail in runs["detail"]))
    return {"failed": len(failed), "failures": table, "machines": machines(log)}


def machines(log: Log) -> list[str]:
    return sorted({run.machine for *_, run in log} - {""})


def first_outputs(log: Log) -> list[tuple[str, str]]:
    """What each scheme printed on its first few distinct failures."""
    seen: dict[str, dict[tuple[object, str], tuple[str, str]]] = {}
    for scheme, instance, run in log:
        own = seen.setdefault(scheme, {})
        telling = run.failure not in (None, "refused") and (run.output or run.failure != "timeout")
        if telling and len(own) < MOST_OUTPUTS:
            title = f"{scheme} on {instance}: {run.failure}: {run.detail}"
            own.setdefault((run.failure, run.detail.partition(":")[0]), (title, run.output))
    return [output for own in seen.values() for output in own.values()]


def omissions(log: Log, undrawn: Sequence[Mapping[str, Any]]) -> Iterable[str]:
    """A sentence for each scheme that refused instances, and one for those that could not be drawn."""
    refused: dict[str, dict[str, str]] = {}
    for scheme, instance, run in log:
        if run.failure == "refused":
            refused.setdefault(scheme, {})[instance] = run.detail
    for scheme, own in refused.items():
        name, why = next(iter(own.items()))
        yield f"{scheme} refused {counted(len(own), 'instance')}. Of {name} it says: {why.rstrip('.')}."
    if undrawn:
        named = [f"{one['family']} seed {one['seed']}" for one in undrawn[:MOST_SEEDS_NAMED]]
        named = [*dict.fromkeys(named), *(["others"] if undrawn[MOST_SEEDS_NAMED:] else [])]
        yield (
            f"{counted(len(undrawn), 'instance')} could not be drawn ({listing(named)}). "
            f"The first: {undrawn[0]['cause'].rstrip('.')}."
        )
