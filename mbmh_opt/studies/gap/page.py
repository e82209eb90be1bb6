"""Writes a gap study's CSV files, figures and page."""

from collections.abc import Sequence
from pathlib import Path

from mbmh_opt.formats.files import write_text
from mbmh_opt.report.failures import failure_table
from mbmh_opt.report.page import publish, write_page
from mbmh_opt.report.tables import latex_table, percent, write_csv
from mbmh_opt.studies.gap import figures, tables, text
from mbmh_opt.studies.gap.results import Case, GapResults

OUTPUTS = (
    *("report.html", "gaps.csv", "instances.csv", "summary.csv", "settings.csv", "summary.tex"),
    *(f"{name}.p[dn][fg]" for name in ("shares", "gap", "least-q", "times", "worst-[1-4]")),
)
GAP_COLUMNS = [
    "instance",
    "family",
    "q",
    "status",
    "heuristic_db",
    "optimum_db",
    "gap_db",
    "seconds",
    "outcome",
]
RANKING = (
    "Shares are of the instances with a proven optimum, with Wilson 95% intervals. In the median and the "
    "90th percentile, a run without a solution counts as worse than any gap; where such runs reach that "
    "rank, the cell says failure. The largest miss is among the runs that have a gap."
)


def write_gap_report(results: GapResults, cases: Sequence[Case], folder: Path) -> None:
    extra = ["bound_db", "slack_db"] * results.is_bound + ["served", "users_lost"] * results.rules.admit
    write_csv(results.gaps[[*GAP_COLUMNS, *extra, "detail"]], folder / "gaps.csv")
    write_csv(results.instances, folder / "instances.csv")
    write_csv(results.summary.drop(columns="step"), folder / "summary.csv")
    write_csv(results.settings.drop(columns="step"), folder / "settings.csv")
    caption = (
        f"{results.heuristic} against the optimum. {text.census(results)} {RANKING} {text.scope(results)}"
    )
    write_text(folder / "summary.tex", latex_table(tables.overview(results), caption.strip()))

    scored = not results.scored.empty
    drawers = {"times": figures.times}
    drawers |= {"shares": figures.shares, "gap": figures.quantiles} if scored else {}
    drawers |= {"least-q": figures.least_q} if scored and results.max_q else {}
    failed = results.gaps[results.gaps["detail"] != ""]
    write_page(
        folder / "report.html",
        Path(__file__).with_name("page.html"),
        results=results,
        text=text,
        tables=tables,
        ranking=RANKING,
        tiles=_tiles(results),
        pictures={name: publish(draw(results), folder, name) for name, draw in drawers.items()},
        cases=[
            (_caption(results, case), publish(figures.case(results, case), folder, f"worst-{number}"))
            for number, case in enumerate(cases, 1)
        ],
        failed=len(failed),
        failures=failure_table(failed, {"instance": "Instance", "q": results.symbol or "Value"}),
    )


def _tiles(results: GapResults) -> list[tuple[str, str]]:
    aside, results = ", traps aside" if results.traps else "", results.ordinary
    if len(results.instances) == 1:
        return []
    total = results.census(["family"]).sum(numeric_only=True)
    tiles = [(f"{total['proven']:,}", f"of {total['drawn']:,} instances have a proven optimum{aside}")]
    tiles += [
        (f"{total['infeasible']:,}", "proven infeasible"),
        (f"{total['unproven']:,}", "without a proof"),
    ]
    best = results.outcomes[0]
    for step in results.quoted if results.has_shares else ():
        at = f" at {results.setting(step)}" if results.parameter else ""
        tiles.append((percent(results.overall[step][f"{best}_share"]), best + at))
    return tiles


def _caption(results: GapResults, case: Case) -> str:
    found, best = case.heuristic, case.optimum
    if found.min_gain_db is None or best.min_gain_db is None:
        what = "no solution, although there is one"
        [row] = results.instances[results.instances["instance"] == case.instance.name].to_dict("records")
        what += f"; Q_feasible is {row['q_feasible'] or row['q_feasible_note']}" if results.max_q else ""
    elif lost := len(best.routes) - len(found.routes):
        what = f"{lost} more could be served"
    else:
        distance = text.decibels(abs(best.min_gain_db - found.min_gain_db))
        what = f"the bound is {distance} above the optimum" if results.is_bound else f"a gap of {distance}"
    return f"{case.instance.name}: {what}."
