"""What every report says of its model, and of the runs that went wrong."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from mbmh_opt.model.aims import GAIN, objective_of
from mbmh_opt.model.rules import Rules
from mbmh_opt.report.tables import Cell, Table, counted, listing
from mbmh_opt.runner.run import Run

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


def model_limits(rules: Sequence[Rules], channels: Collection[str]) -> str:
    """What an optimum under these rules and channels takes for granted."""
    outward = {one.direction == "outward" for one in rules}
    facts = [
        "routes lead outward from the BS" + (" unless any direction is allowed" if False in outward else "")
    ]
    facts = facts if True in outward else []
    facts += [_CHANNELS[name] for name in sorted(channels)]
    if objective_of(rules[0]) is GAIN:
        facts.append("users on separated routes do not interfere")
        facts += (
            ["gains take no account of a slot's share of time"] if any(one.scheduled for one in rules) else []
        )
    else:
        facts.append("users interfere only through the BS's beams, since nothing scatters")
    return f"The optimum is that of the paper's problem {variant_of(rules)}. In it, {listing(facts)}."


def failure_table(runs: pd.DataFrame, columns: dict[str, str]) -> Table:
    """`columns` name the runs' columns that tell them apart, and give each a heading."""
    rows = [
        [*(run[name] for name in columns), Cell(run["status"], tone="bad"), Cell(run["detail"], tone="wrap")]
        for run in runs.head(MOST_FAILURES).to_dict("records")
    ]
    return Table([*columns.values(), "Failure", "Cause"], rows)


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
