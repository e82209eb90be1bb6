"""The gap report's sentences, each computed from the data."""

from typing import Any

import pandas as pd

from mbmh_opt.model.rules import P2
from mbmh_opt.report.gap.results import GapResults
from mbmh_opt.report.tables import counted, percent

FEW_INSTANCES = 100


def finding(results: GapResults) -> str:
    if results.scored.empty:
        return f"No instance has a proven optimum, so there is no gap to report. {census(results)}"
    under = "" if results.rules == P2 else f" of {variant(results)}"
    sentence = _finding(results, results.scored, f"with a proven optimum{under}")
    unproven = _unproven(results)
    return sentence + (
        f" This leaves out {counted(unproven, 'instance')} without a proof." if unproven else ""
    )


def _unproven(results: GapResults) -> int:
    return int(results.census(["family"])["unproven"].sum())


def finding_without_weak_spots(results: GapResults) -> str:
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


def _finding(results: GapResults, scored: pd.DataFrame, which: str) -> str:
    first, last = results.quoted[0], results.quoted[-1]
    row = results.measures(scored[scored["step"] == first])
    who = results.heuristic + (f" with {results.setting(first)}" if results.parameter else "")
    sentence = f"On the {counted(row['instances'], 'instance')} {which}, {who} {_deeds(results, row)}."
    if last != first:
        row = results.measures(scored[scored["step"] == last])
        sentence += f" With {results.setting(last)} it {_deeds(results, row)}."
    return sentence


def _deeds(results: GapResults, row: dict[str, Any]) -> str:
    best, missed = results.outcomes[:2]
    interval = f"95% interval {percent(row[f'{best}_low'])} to {percent(row[f'{best}_high'])}"
    verb = (
        "gives a bound, not a solution, which meets the optimum" if results.is_bound else "finds the optimum"
    )
    deeds = [f"{verb} on {percent(row[f'{best}_share'])} ({interval})"]
    by = f"by {'up to ' if row[missed] > 1 else ''}{decibels(row['miss_max_db'])}"
    wording = {
        "loose": f"lies above it on {{}} ({by})",
        "suboptimal": f"falls short on {{}} ({by})",
        "fewer_users": "serves fewer users than can be served on {}",
        "no_solution": "finds no solution on {}",
        "failed": "fails to give a valid answer in time on {}",
    }
    deeds += [wording[one].format(percent(row[f"{one}_share"])) for one in results.outcomes[1:] if row[one]]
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
    proven = int((instances["status"] == "optimal").sum())
    lines = [
        f"The optimum is that of {variant(results)}: routes lead outward from the BS, channels are far-field "
        "and line-of-sight, and users on separated routes do not interfere.",
        "Shares describe these instances only. The intervals treat them as independent draws, and the totals "
        "weigh each family and size by its number of feasible instances.",
    ]
    if traps := int((instances["family"] == "trap").sum()):
        lines.append(f"The totals include {counted(traps, 'trap instance')}, built to defeat yen-clique.")
    if 0 < proven < FEW_INSTANCES:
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
