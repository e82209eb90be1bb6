"""A gap study's findings, from its stored runs."""

import math
from collections.abc import Sequence
from pathlib import Path

from mbmh_opt.model.errors import located
from mbmh_opt.model.instance import Instance
from mbmh_opt.report.tables import Table, counted, latex_table, listing, percent
from mbmh_opt.runner.folder import Store
from mbmh_opt.studies.common.curves import Curves, Sample, axis_files, curves_of
from mbmh_opt.studies.common.findings import PAGE, Findings, chart_files
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.common.remarks import failure_table, first_outputs, machines, omissions
from mbmh_opt.studies.gap import figures, files, least_q, pairs, tables, text
from mbmh_opt.studies.gap.plan import read
from mbmh_opt.studies.gap.results import GapResults, best_outcome
from mbmh_opt.studies.gap.worst import MOST_CASES, worst_charts

MOST_INSTANCES_SHOWN = 12  # in a terminal or a notebook


def outputs(plan: Plan) -> list[str]:
    """Patterns of all that a report may write."""
    worst = f"worst-[1-{MOST_CASES}]"
    charts = chart_files(["shares", "gap", "least-q", "times", worst])
    tables = [f"{name}.csv" for name in files.NAMES]
    return [PAGE, "summary.tex", f"{worst}.json", *tables, *charts, *axis_files(plan)]


def findings(store: Store, instances: Sequence[Instance] = ()) -> Findings:
    plan = read(store.plan)
    with located(store.path):
        results = GapResults.of(plan, store.runs)
    ordinary = results.ordinary
    log = [
        (scheme.label, case.entry["title"], run)
        for case in results.cases
        for scheme, runs in case.stored.items()
        for run in runs
    ]
    log += [
        ("exact", one.entry["title"], one.exact) for one in results.cases if one.exact.failure != "timeout"
    ]
    warnings = list(omissions(log, plan.facts["undrawn"]))
    if missing := len(plan.entries) - len(results.cases):
        warnings.append(
            f"The study is unfinished: {counted(missing, 'instance')} missing. Its command resumes it."
        )

    axes, paired = curves_of(_sample(ordinary), plan), pairs.pairs_of(plan, ordinary.cases)
    worst = worst_charts(results, instances, store.path)
    charts = {name: chart for axis in axes for name, chart in axis.charts.items()}
    charts |= figures.charts(results) | worst
    failed = results.gaps[results.gaps["detail"] != ""]
    failed = failed.assign(name=[results.name(results.steps[step]) for step in failed["step"]])
    context = {
        "results": results,
        "text": text,
        "tables": tables,
        "least_q": least_q,
        "pairs": pairs,
        "paired": paired,
        "axes": axes,
        "worst": list(worst),
        "tiles": _tiles(results),
        "failed": len(failed),
        "failures": failure_table(failed, {"title": "Instance", "name": "Heuristic"}),
        "machines": machines(log),
    }
    names = listing([one.label for one in plan.schemes])
    caption = f"{names} against the optimum. {text.census(results)} {text.RANKING} {text.scope(results)}"
    paragraphs = ["" if results.scored.empty else text.census(results)]
    paragraphs += [*text.findings(results), *least_q.findings(results), *pairs.findings(plan, paired)]
    paragraphs.append(text.finding_on_traps(results))
    leading = [axis.leading for axis in axes if not axis.is_parameter]
    return Findings(
        Path(__file__).with_name("page.html"),
        context,
        files.frames(results, paired),
        list(filter(None, paragraphs)),
        _brief_tables(results, axes, pairs.table(paired[paired["featured"]])),
        "gaps",
        charts,
        [*leading, *(["shares"] if "shares" in charts else [])],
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


def _brief_tables(results: GapResults, axes: Sequence[Curves], paired: Table) -> list[Table]:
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
            best = best_outcome(scheme)
            tiles.append(
                (percent(ordinary.overall[step.number][f"{best}_share"]), tables.at(results, best, step))
            )
    return tiles
