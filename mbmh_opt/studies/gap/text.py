"""The gap report's sentences, each computed from the data."""

import math
from typing import Any

import pandas as pd

from mbmh_opt.model.rules import P2
from mbmh_opt.report.tables import counted, percent
from mbmh_opt.studies.gap.results import TRAP, GapResults

FEW_INSTANCES = 100


def terms(results: GapResults) -> str:
    """What a newcomer must know to read the rest."""
    if results.heuristic.partition(":")[0] != "yen-clique":
        return ""
    return (
        "yen-clique is Mei and Zhang's heuristic: it lists each user's Q best routes, "
        "and picks the best combination of them that is free of conflicts."
    )


def key(results: GapResults) -> str:
    """The note under the terminal's overview."""
    if not results.ordinary.has_shares:
        return ""
    failure = (
        "“failure” marks a quantile that falls on a run with no solution, too few users or no valid answer. "
        "Such a run counts as worse than any gap."
    )
    shown = any(row["p90_db"] == math.inf for row in results.ordinary.overall)
    return f"{scope(results)} {failure * shown}".strip()


def scope(results: GapResults) -> str:
    return "Trap instances are left out." if results.traps else ""


def finding(results: GapResults) -> str:
    if results.scored.empty:
        return f"No instance has a proven optimum, so there is no gap to report. {census(results)}"
    under = "" if results.rules == P2 else f" of {variant(results)}"
    which = f"with a proven optimum{under}" + (", traps aside" if results.traps else "")
    sentence = _finding(results, results.ordinary.scored, which)
    unproven = _unproven(results.ordinary)
    return sentence + (
        f" This leaves out {counted(unproven, 'instance')} without a proof." if unproven else ""
    )


def finding_on_traps(results: GapResults) -> str:
    if not results.traps:
        return ""
    return _finding(results, results.traps.scored, "of the trap family, built to defeat yen-clique", False)


def _unproven(results: GapResults) -> int:
    return int(results.census(["family"])["unproven"].sum())


def finding_without_weak_spots(results: GapResults) -> str:
    results = results.ordinary
    proven = results.instances[results.instances["status"] == "optimal"]
    amplifying, sharing = proven["amplifying_hops"] > 0, proven["shared_beams"] > 0
    sound = proven["instance"][~amplifying & ~sharing]
    if len(sound) == len(proven):
        return "No optimum here leans on either, so the finding stands as it is."
    counts = (
        f"The optimum leans on the first in {amplifying.sum():,} and on the second in {sharing.sum():,} "
        f"of the {counted(len(proven), 'instance')}."
    )
    if sound.empty:
        return f"{counts} No instance is free of both, so the finding cannot be checked without them."
    runs = results.scored[results.scored["instance"].isin(sound)]
    return f"{counts} {_finding(results, runs, 'free of both')}"


def _finding(results: GapResults, scored: pd.DataFrame, which: str, intervals: bool = True) -> str:
    first, last = results.quoted[0], results.quoted[-1]
    row = results.measures(scored[scored["step"] == first])
    who = results.heuristic + (f" with {results.setting(first)}" if results.parameter else "")
    count = counted(row["instances"], "instance") if row["instances"] > 1 else "one instance"
    sentence = f"On the {count} {which}, {who} {_deeds(results, row, intervals)}."
    if last != first:
        row = results.measures(scored[scored["step"] == last])
        sentence += f" With {results.setting(last)} it {_deeds(results, row, intervals)}."
    return sentence


def _deeds(results: GapResults, row: dict[str, Any], intervals: bool) -> str:
    """With `intervals`, as shares; else as counts. One instance needs neither."""
    best, missed = results.outcomes[:2]
    total = row["instances"]
    by = f"by {'up to ' if row[missed] > 1 else ''}{decibels(row['miss_max_db'])}"
    by = f"({by})" if total > 1 else by
    wording = {
        "tight": "gives a bound, not a solution, which meets the optimum{}",
        "loose": f"lies above it{{}} {by}",
        "optimal": "finds the optimum{}",
        "suboptimal": f"falls short{{}} {by}",
        "fewer_users": "serves fewer users than can be served{}",
        "no_solution": "finds no solution{}",
        "failed": "fails to give a valid answer in time{}",
    }
    if total == 1:
        wording["loose"] = f"gives a bound, not a solution, which lies above the optimum {by}"
        deeds = [wording[one].format("") for one in results.outcomes if row[one]]
    else:
        deeds = [
            wording[one].format(f" on {percent(row[f'{one}_share']) if intervals else row[one] or 'none'}")
            for one in results.outcomes
            if row[one] or one == best
        ]
        if intervals:
            deeds[0] += f" (95% interval {percent(row[f'{best}_low'])} to {percent(row[f'{best}_high'])})"
    if results.rules.admit:
        deeds.append(f"loses {row['users_lost']:,} of the {row['users_servable']:,} users who can be served")
    return ", ".join(deeds[:-1]) + (" and " if deeds[1:] else "") + deeds[-1]


def decibels(value: float) -> str:
    return f"{value:.1f} dB" if value >= 1 else f"{value:.2g} dB"


def census(results: GapResults) -> str:
    total = results.census(["family"]).sum(numeric_only=True)
    return (
        f"{counted(total['drawn'], 'instance')}: {total['proven']:,} with a proven optimum, "
        f"{total['infeasible']:,} proven infeasible, {total['unproven']:,} without a proof."
    )


def variant(results: GapResults) -> str:
    rules = results.rules
    named = ["admission"] * rules.admit + ["distinct BS beams"] * rules.distinct_beams
    named += [f"{rules.separation_hops}-hop separation"] * (rules.separation_hops > 1)
    return "(P2)" + (f" with {' and '.join(named)}" if named else "")


def limitations(results: GapResults) -> list[str]:
    instances, facts = results.instances, results.facts
    proven = results.ordinary.scored["instance"].nunique()
    lines = [
        f"The optimum is that of {variant(results)}: routes lead outward from the BS, channels are far-field "
        "and line-of-sight, and users on separated routes do not interfere.",
        "Shares describe these instances only. The intervals treat them as independent draws, and the totals "
        "weigh each family and size by its number of feasible instances.",
    ]
    if results.traps:
        lines.append("The CSV files hold the trap instances too, also in the rows of the family “all”.")
    elif (results.scored["family"] == TRAP).any():
        lines.append("These are trap instances, built to defeat yen-clique.")
    if 1 < proven < FEW_INSTANCES:
        lines.append(
            f"With {counted(proven, 'proven instance')} the intervals are wide, and the tails rough."
        )
    if unproven := _unproven(results):
        lines.append(
            f"The shares leave out {counted(unproven, 'instance')} without a proof (the limit was "
            f"{facts['time_limit']:g} s). Those tend to be the hard ones, so the heuristic may be flattered."
        )
    if copies := int(instances["content_hash"].duplicated().sum()):
        lines.append(
            f"{counted(copies, 'instance')} repeat another's content, which narrows the intervals unduly."
        )
    if facts["shared_layouts"]:
        lines.append(
            "Each layout appears with several kinds of hardware, so intervals that pool them are too narrow. "
            "Those in the table of settings are not affected."
        )
    if results.parameter and results.max_q is None:
        lines.append(
            f"Only the listed values of {results.symbol} were tried, so a value between them may do."
        )
    where = "on a cluster" if facts["jobs"] is None else f"{facts['jobs']} at a time"
    return [
        *lines,
        f"Each time is from one run on one thread, {where}. To rank by speed, use mbmh compare.",
    ]
