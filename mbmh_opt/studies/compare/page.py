"""Writes a comparison's CSV files, LaTeX table, figures and page."""

from pathlib import Path

from mbmh_opt.formats.files import write_text
from mbmh_opt.report.failures import failure_table
from mbmh_opt.report.page import publish, write_page
from mbmh_opt.report.tables import latex_table, write_csv
from mbmh_opt.studies.compare import figures, tables, text
from mbmh_opt.studies.compare.results import CompareResults

_FIGURES = {"profile": figures.profile, "solved": figures.solved, "sizes": figures.sizes}
OUTPUTS = (
    "report.html",
    "runs.csv",
    "summary.csv",
    "summary.tex",
    *(f"{name}.p[dn][fg]" for name in _FIGURES),
)
FIRST_COLUMNS = ["instance", "solver", "status", "min_gain_db", "bound_db", "seconds"]


def write_compare_report(results: CompareResults, folder: Path) -> None:
    runs = results.runs
    write_csv(runs[[*FIRST_COLUMNS, *runs.columns.drop(FIRST_COLUMNS)]], folder / "runs.csv")
    write_csv(results.summary, folder / "summary.csv")
    caption = f"{text.conditions(results)} {text.scoring(results)}"
    write_text(folder / "summary.tex", latex_table(tables.overview(results), caption))
    failed = runs[runs["outcome"].isin(["wrong", "crash", "memory"])]
    drawers = _FIGURES if results.finished else {}  # a curve would show a missing run as unsolved
    write_page(
        folder / "report.html",
        Path(__file__).with_name("page.html"),
        results=results,
        text=text,
        tables=tables,
        pictures={name: publish(draw(results), folder, name) for name, draw in drawers.items()},
        failed=len(failed),
        failures=failure_table(failed, {"instance": "Instance", "solver": "Solver", "seed": "Seed"}),
    )
