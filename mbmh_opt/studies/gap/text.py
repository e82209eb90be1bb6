"""The gap report's sentences, each computed from the data."""

import math
from typing import Any

from mbmh_opt.model.aims import USERS, Aim
from mbmh_opt.model.rules import P2
from mbmh_opt.model.wording import listing
from mbmh_opt.report.tables import counted, percent
from mbmh_opt.solving.methods import METHODS
from mbmh_opt.studies.common.remarks import model_limits, variant_of
from mbmh_opt.studies.common.steps import Step, symbol_of
from mbmh_opt.studies.gap.results import TRAP, GapResults, best_outcome

FEW_INSTANCES = 100
RANKING = (
    "Shares are of the instances with a proven optimum, with Wilson 95% intervals. In the median and the "
    "90th percentile, a run without a solution counts as worse than any gap; where such runs reach that "
    "rank, the cell says failure. The largest miss is among the runs that have a gap."
)
_WEAK_SPOTS = {
    "amplifying_hops": ("a hop that passes on more power than it was given", "--channel aperture"),
    "grazing_hops": ("a hop that meets a surface almost edge-on", "--channel aperture"),
    "shared_beams": ("two users on one beam of the BS", "--distinct-beams"),
}


def title(results: GapResults) -> str:
    names = [one.label for one in results.heuristics]
    subject = listing(names) if len(names) <= 4 else f"these {len(names)} heuristics"
    return f"How far {'are' if results.several else 'is'} {subject} from the optimum?"


def terms(results: GapResults) -> str:
    """What a newcomer must know to read the rest."""
    methods = dict.fromkeys(METHODS[one.method] for one in results.heuristics if one.method in METHODS)
    return " ".join(f"{method.name} {method.summary}" for method in methods)


def key(results: GapResults) -> str:
    """The note under the terminal's overview."""
    if not results.ordinary.has_shares:
        return ""
    notes = [results.scope]
    if any(row["p90"] == math.inf for row in results.ordinary.overall):
        notes.append(
            f"“failure” marks a quantile that falls on a run with {failures(results)}. Such a run counts as "
            "worse than any gap."
        )
    return " ".join(notes).strip()


def failures(results: GapResults) -> str:
    kinds = ["no solution"]
    kinds += [f"too {'few' if aim.sense > 0 else 'many'} {aim.name}" for aim in results.plan.counts]
    return f"{', '.join(kinds)} or no valid answer in time"


def findings(results: GapResults) -> list[str]:
    """One for each heuristic."""
    if results.scored.empty:
        return [f"No instance has a proven optimum, so there is no gap to report. {census(results)}"]
    rules = results.plan.rules
    under = f" of {variant_of(rules)}" if len(rules) == 1 and rules != [P2] else ""
    which = f"with a proven optimum{under}" + (", traps aside" if results.traps else "")
    sentences = _findings(results, results.ordinary, which)
    if unproven := results.ordinary.totals["unproven"]:
        sentences[-1] += f" This leaves out {counted(unproven, 'instance')} without a proof."
    return sentences


def finding_on_traps(results: GapResults) -> str:
    which = "of the trap family, built to defeat yen-clique"
    return " ".join(_findings(results, results.traps, which, False)) if results.traps else ""


def finding_without_weak_spots(results: GapResults) -> list[str]:
    ordinary = results.ordinary
    proven = ordinary.instances["status"] == "optimal"
    if "older_cautions" in results.plan.facts:
        return ["Release 0.1.0 stored these runs, with an older test for the first. Run the study again."]
    leaning = ordinary.instances[list(_WEAK_SPOTS)].fillna(0).astype(bool)
    if results.plan.objective.interference:  # which counts what a shared beam costs
        leaning["shared_beams"] = False
    counts = [
        f"{what} in {count:,} ({remedy} has none)"
        for name, (what, remedy) in _WEAK_SPOTS.items()
        if (count := leaning[name].sum())
    ]
    if not counts:
        return ["No optimum here leans on any of these, so the finding stands as it is."]
    lead = f"Of the {counted(proven.sum(), 'instance')}, the optimum has {listing(counts)}."
    sound = proven & ~leaning.any(axis=1)
    if not sound.any():
        return [f"{lead} No instance is free of them, so the finding cannot be checked without them."]
    return [lead, *_findings(results, ordinary.where(sound), "free of them")]


def _findings(whole: GapResults, part: GapResults, which: str, intervals: bool = True) -> list[str]:
    """The steps that are quoted are those of the whole study."""
    total = part.overall[0]["instances"]
    lead = f"On the {counted(total, 'instance') if total > 1 else 'one instance'} {which}, "
    sentences = []
    for scheme in whole.heuristics:
        first, *later = whole.quoted(scheme)
        who = scheme.label + (f" with {first.setting()}" if first.setting() else "")
        more = "".join(f" With {one.setting()} it {_deeds(part, one, intervals)}." for one in later)
        sentences.append(f"{lead}{who} {_deeds(part, first, intervals)}.{more}")
        lead = ""
    return sentences


def _deeds(results: GapResults, step: Step, intervals: bool) -> str:
    """With `intervals`, as shares; else as counts. One instance needs neither."""
    row: dict[str, Any] = results.overall[step.number]
    best, total = best_outcome(step.scheme), row["instances"]
    misses = row["loose" if step.scheme.is_bound else "suboptimal"]
    by = f"by {'up to ' if misses > 1 else ''}{roughly(row['miss_max'], results.plan.objective)}"
    by = by if row["miss_max"] else "for the stronger users"
    by = f"({by})" if total > 1 else by
    wording = {
        "tight": "gives a bound, not a solution, which meets the optimum{}",
        "loose": f"lies above it{{}} {by}",
        "optimal": "finds the optimum{}",
        "suboptimal": f"falls short{{}} {by}",
        **{aim.loss: f"needs more {aim.name} than the optimum{{}}" for aim in results.plan.counts},
        USERS.loss: "serves fewer users than can be served{}",
        "no_solution": "finds no solution{}",
        "refused": "refuses to run{}",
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
    for aim in results.plan.counts:
        if aim is USERS:
            deeds.append(f"loses {row[aim.lost]:,} of the {row['users_servable']:,} users who can be served")
        elif row[aim.lost]:
            deeds.append(f"loses {aim.text(row[aim.lost])} in all")
    return listing(deeds)


def roughly(gap: float, objective: Aim) -> str:
    return objective.text(gap, 1) if gap >= 1 else f"{gap:.2g} {objective.unit}"


def census(results: GapResults) -> str:
    total = results.totals
    return (
        f"{counted(total['drawn'], 'instance')}: {total['proven']:,} with a proven optimum, "
        f"{total['infeasible']:,} proven infeasible, {total['unproven']:,} without a proof."
    )


def limitations(results: GapResults) -> list[str]:
    facts, scored = results.plan.facts, results.ordinary.scored
    layouts = scored["layout"].nunique()
    lines = [
        model_limits(results.plan, results.instances["channel"]),
        "Shares describe these instances only. The intervals treat the layouts as independent draws, and the "
        "totals weigh each family and setting by its number of feasible instances.",
    ]
    if results.traps:
        lines.append("The CSV files hold the trap instances too, also in the rows of the family “all”.")
    elif (results.scored["family"] == TRAP).any():
        lines.append("These are trap instances, built to defeat yen-clique.")
    if 1 < layouts < FEW_INSTANCES:
        lines.append(f"With {counted(layouts, 'layout')} the intervals are wide, and the tails rough.")
    if unproven := results.ordinary.totals["unproven"]:
        lines.append(
            f"The shares leave out {counted(unproven, 'instance')} without a proof (the limit was "
            f"{facts['time_limit']:g} s). Those tend to be the hard ones, so a heuristic may be flattered."
        )
    if layouts < scored["case"].nunique():
        lines.append(
            f"The {scored['case'].nunique():,} instances with a proven optimum stem from "
            f"{counted(layouts, 'layout')}. Each layout counts once in an interval or a test."
        )
    elif "older_cautions" in facts and facts["shared_layouts"]:
        lines.append(
            "Each layout appears with several kinds of hardware, so pooled intervals are too narrow."
        )
    listed = (symbol_of(name) for one in results.heuristics if not one.max_q for name in one.grid)
    if names := listing(list(dict.fromkeys(listed))):
        lines.append(f"Only the listed values of {names} were tried, so one between them may do.")
    where = "on a cluster" if facts["jobs"] is None else f"{facts['jobs']} at a time"
    return [*lines, f"Each time is from one run on one thread, {where}. To rank by speed, use mbmh compare."]
