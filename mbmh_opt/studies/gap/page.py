"""A gap study's findings, from its stored runs."""

import math
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

import pandas as pd

from mbmh_opt.model.aims import USERS, counts_recorded, counts_under
from mbmh_opt.model.errors import located
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.wording import listing
from mbmh_opt.report.tables import TextTable, counted, latex_table, percent
from mbmh_opt.runner.folder import Store
from mbmh_opt.studies.common.columns import published, values_column
from mbmh_opt.studies.common.curves import Curves, Sample, curves_of
from mbmh_opt.studies.common.remarks import first_outputs, omissions, run_details
from mbmh_opt.studies.common.study import Findings, chart_files
from mbmh_opt.studies.gap import figures, least_q, pairs, tables, text
from mbmh_opt.studies.gap.least_q import with_least
from mbmh_opt.studies.gap.results import GOALS, GapResults, best_outcome, read_plan
from mbmh_opt.studies.gap.scoring import optimum_column

MOST_INSTANCES_SHOWN = 12  # in a terminal or a notebook
OUTPUTS = [f"{figures.WORST}.json", *chart_files(["shares", "gap", "least-q", "times", figures.WORST])]
OUTPUTS += ["gaps.csv", "settings.csv", "pairs.csv", "least.csv"]
_GAPS = ["instance", "family", "step", "status", "heuristic_db", "optimum", "gap", "seconds", "outcome"]
_NO_SUMMARY = ["family", "step", "instances"]
_LEAST = [*GOALS, *(f"{goal}_note" for goal in GOALS)]
_INSTANCES = ["instance", "family", "irs", "users", "status", "optimum", "bound", *_LEAST, "best", "servable"]
_INSTANCES += ["proven_by", "exact_seconds", "amplifying_hops", "shared_beams", "elements", "bits"]
_INSTANCES += ["content_hash", "grazing_hops", "slots_used", "channel", "rules", "layout"]


def findings(store: Store, instances: Sequence[Instance] = ()) -> Findings:
    plan = read_plan(store.plan)
    with located(store.path):
        results = GapResults.of(plan, store.runs)
    cases = results.cases
    log = [(one.label, case.title, run) for case in cases for one, own in case.stored.items() for run in own]
    log += [("exact", case.title, case.exact) for case in cases if case.exact.failure != "timeout"]
    warnings = list(omissions(log, plan.facts["undrawn"]))
    if missing := len(plan.entries) - len(cases):
        lacking = counted(missing, "instance")
        warnings.append(f"The study is unfinished: {lacking} missing. Its command resumes it.")

    axes, paired = curves_of(_sample(results.ordinary), plan), pairs.pairs_of(plan, results.ordinary.cases)
    worst = figures.worst_charts(results, instances, store.path)
    failed = results.gaps[results.gaps["detail"] != ""]
    failed = failed.assign(name=[results.name(results.steps[step]) for step in failed["step"]])
    context = {"results": results, "axes": axes, "paired": paired, "worst": list(worst)}
    context |= {"text": text, "tables": tables, "least_q": least_q, "pairs": pairs, "tiles": _tiles(results)}
    names = listing([one.label for one in plan.schemes])
    caption = f"{names} against the optimum. {text.census(results)} {text.RANKING} {results.scope}"
    paragraphs = ["" if results.scored.empty else text.census(results)]
    paragraphs += [*text.findings(results), *least_q.findings(results), *pairs.findings(plan, paired)]
    return Findings(
        Path(__file__).with_name("page.html"),
        context | run_details(log, failed, {"Instance": "title", "Heuristic": "name"}),
        _frames(results, paired),
        list(filter(None, [*paragraphs, text.finding_on_traps(results)])),
        _brief_tables(results, axes, pairs.table(paired[paired["featured"]])),
        "gaps",
        {name: one for axis in axes for name, one in axis.charts.items()} | figures.charts(results) | worst,
        [*(axis.leading for axis in axes if not axis.is_parameter), "shares"],
        notes=list(filter(None, [text.key(results), text.terms(results)])),
        texts={"summary.tex": latex_table(tables.overview(results), caption.strip())},
        alarms=[alarm for case in results.cases for alarm in case.alarms],
        warnings=warnings,
        outputs=first_outputs(log),
    )


def _sample(results: GapResults) -> Sample:
    gaps, known = results.gaps, results.instances["status"].isin(["optimal", "infeasible"]).to_numpy()
    values = (gaps["optimum"] - gaps["gap"]).fillna(gaps["optimum"] + gaps["slack"])
    by_step = values.fillna(-math.inf).to_numpy().reshape(-1, len(results.steps))
    cases = results.instances[known]
    return Sample(cases, cases["optimum"].fillna(-math.inf).to_numpy(), by_step[known])


def _brief_tables(results: GapResults, axes: Sequence[Curves], paired: TextTable) -> list[TextTable]:
    few = len(results.instances) <= MOST_INSTANCES_SHOWN
    shown = [tables.per_instance(results, brief=True)] if few else []
    shown += [axis.table for axis in axes if not axis.is_parameter]
    shown += [tables.overview(results, brief=True)] if results.ordinary.has_shares else []
    return [*shown, *([paired] if len(paired.rows) > 1 else [])]


def _tiles(results: GapResults) -> list[tuple[str, str]]:
    aside, ordinary = ", traps aside" if results.traps else "", results.ordinary
    if len(ordinary.instances) == 1:
        return []
    total = ordinary.totals
    tiles = [
        (f"{total['proven']:,}", f"of {total['drawn']:,} instances have a proven optimum{aside}"),
        (f"{total['infeasible']:,}", "proven infeasible"),
        (f"{total['unproven']:,}", "without a proof"),
    ]
    for scheme in results.heuristics if ordinary.has_shares else ():
        for step in results.quoted(scheme):
            row, best = ordinary.overall[step.number], best_outcome(scheme)
            tiles.append((percent(row[f"{best}_share"]), tables.at(results, best, step)))
    return tiles


def _frames(results: GapResults, paired: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Those of the CSV files. The released columns come first, in their order."""
    summary = [*({"family": "all"} | row for row in results.overall), *results.by_family]
    found = {
        "gaps": _named(results, _gaps(results)),
        "instances": published(_instances(results), results.plan.objective),
        "summary": _named(results, pd.DataFrame(summary, columns=None if summary else _NO_SUMMARY)),
        "settings": _named(results, _settings(results)),
    }
    if results.several:
        least = results.least[list(dict.fromkeys(["instance", *results.plan.axes, "heuristic", *_LEAST]))]
        found |= {"pairs": paired.drop(columns="featured"), "least": least}
    if undrawn := results.plan.facts["undrawn"]:
        found["undrawn"] = pd.DataFrame(undrawn)
    return found


def _gaps(results: GapResults) -> pd.DataFrame:
    plan, under = results.plan, counts_under(*results.plan.rules)
    counts = {aim: [aim.value_field, *([aim.lost] if aim in plan.counts else [])] for aim in under}
    early, late = counts.pop(USERS, []), chain(*counts.values())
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


def _settings(results: GapResults) -> pd.DataFrame:
    """The census and the summary, for each setting and step."""
    key, census = [*results.setting, "step"], results.census(results.setting).to_dict("records")
    measured = {tuple(map(row.get, key)): row for row in results.by_setting}
    rows = [row | {"step": step.number} for row in census for step in results.steps]
    frame = pd.DataFrame([row | measured.get(tuple(map(row.get, key)), {}) for row in rows])
    return frame.drop(columns="instances", errors="ignore")


def _named(results: GapResults, frame: pd.DataFrame) -> pd.DataFrame:
    """With `q` in the place of `step`, and then the heuristic and its other parameters."""
    steps = [results.steps[number] for number in frame["step"]]
    frame = frame.reset_index(drop=True).rename(columns={"step": "q"})
    frame["q"] = values_column(steps, results.parameter)
    frame["heuristic"] = [step.scheme.label for step in steps]
    return published(frame, results.plan.objective, steps, without="q")
