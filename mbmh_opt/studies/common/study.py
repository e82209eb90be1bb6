"""What a study makes of its stored runs, how that is written out, and the result that users get."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import UndefinedError
from matplotlib.figure import Figure

from mbmh_opt.formats.files import PathLike, write_text
from mbmh_opt.model.errors import InputError, check_choice, located
from mbmh_opt.report.charts import Chart
from mbmh_opt.report.page import CHART_DPI, png_uri, publish, render, write_page
from mbmh_opt.report.tables import TextTable, write_csv
from mbmh_opt.runner.folder import PLAN, Folder, Store

PAGE = "report.html"
_OUTPUTS = (PAGE, "summary.tex", "summary.csv", "instances.csv", "undrawn.csv")  # of `gap` and `compare`
KINDS = ("gap", "compare", "paper")  # each is a package here, whose module `page` has `findings(store)`


@dataclass(frozen=True)
class Findings:
    """Its template gets itself as `found`, the `context`, and `shown`: each telling chart's picture."""

    template: Path
    context: Mapping[str, Any]
    frames: Mapping[str, pd.DataFrame]  # by the names of their CSV files
    paragraphs: Sequence[str]  # the findings in words
    tables: Sequence[TextTable] = ()  # for a terminal or a notebook
    runs: str = "runs"  # the frame that has a row for each run
    charts: Mapping[str, Chart] = field(default_factory=dict)
    leading: Sequence[str] = ()  # the charts to show first, if they are there and telling
    plates: Mapping[str, Figure] = field(default_factory=dict)  # wider figures, given as `pictures`
    notes: Sequence[str] = ()  # what a reader of the `tables` must know
    texts: Mapping[str, str] = field(default_factory=dict)  # other files, by name
    alarms: Sequence[str] = ()  # our own answers are contradicted
    warnings: Sequence[str] = ()
    outputs: Sequence[tuple[str, str]] = ()  # a title, and what a failed run printed

    @property
    def highlights(self) -> list[str]:
        return [name for name in self.leading if name in self.charts and self.charts[name].telling]

    def write(self, folder: Path) -> None:
        for name, frame in self.frames.items():
            write_csv(frame, folder / f"{name}.csv")
        for name, text in self.texts.items():
            write_text(folder / name, text)
        shown = {}
        for name, chart in self.charts.items():
            write_csv(chart.data, folder / f"{name}.csv")
            picture = publish(chart.draw(), folder, name, CHART_DPI)
            if chart.telling:
                shown[name] = picture, chart.caption
        pictures = {name: publish(figure, folder, name) for name, figure in self.plates.items()}
        write_page(folder / PAGE, self.template, found=self, shown=shown, pictures=pictures, **self.context)


def chart_files(names: Iterable[str]) -> list[str]:
    return [f"{name}.{suffix}" for name in names for suffix in ("pdf", "png", "csv")]


class Study:
    """What `gap` and `compare` return. It prints its finding, and in a notebook shows tables and figures.

    Attributes:
        runs: a data frame with a row for each run.
        instances: a data frame with a row for each instance.
        tables: these and the summaries, by the names of their CSV files, and each figure's data by its name.
        figures: matplotlib figures by name, such as "gain-vs-elements". Each is one IEEE column wide.
        alarms: where a verified solution contradicts our own optimum; it should be empty.
        report: the path of the page, or None if the study had no folder.
    """

    def __init__(self, findings: Findings, folder: Path | None, reused: int) -> None:
        self._findings, self._reused = findings, reused
        self.tables = {**findings.frames, **{name: chart.data for name, chart in findings.charts.items()}}
        self.alarms = list(findings.alarms)
        self.report = None if folder is None else folder / PAGE

    @property
    def runs(self) -> pd.DataFrame:
        return self.tables[self._findings.runs]

    @property
    def instances(self) -> pd.DataFrame:
        return self.tables["instances"]

    @cached_property
    def figures(self) -> dict[str, Figure]:
        return {name: chart.draw() for name, chart in self._findings.charts.items()}

    def _paragraphs(self) -> list[str]:
        found = self._findings
        flagged = [*(f"Warning: {one}" for one in found.warnings), *(f"ALARM: {one}" for one in found.alarms)]
        return [*found.paragraphs, *flagged, *([f"Report: {self.report}"] if self.report else [])]

    def __repr__(self) -> str:
        return "\n".join(self._paragraphs())

    def _repr_html_(self) -> str:
        found, pictures = self._findings, []
        for chart in (found.charts[name] for name in found.highlights):
            chart.draw().savefig(image := io.BytesIO(), format="png", dpi=200)
            pictures.append((png_uri(image.getvalue()), chart.caption))
        parts = {"pictures": pictures, "tables": found.tables, "notes": found.notes, "outputs": found.outputs}
        return render("notebook.html", paragraphs=self._paragraphs(), **parts)


def store_at(out: PathLike | None) -> Store:
    if out is not None and not isinstance(out, str) and not hasattr(out, "__fspath__"):
        raise InputError(f"out must be a folder's path, not {repr(out)[:60]}")
    return Store() if out is None else Folder(Path(out))


def begin(store: Store, plan: dict[str, Any], outputs: Iterable[str]) -> None:
    """Record a plan. Its report's files go, with the figures along its own axes and the last study's."""
    stored = map(str, store.plan.get("files", ()))  # a stored plan may name nothing else
    earlier = [name for name in stored if re.fullmatch(r"\w+-vs-\w+\.(pdf|png|csv)", name)]
    store.begin(plan, [*_OUTPUTS, *outputs, *plan["files"], *earlier])


def concluded(findings: Findings, store: Store, reused: int = 0) -> Study:
    """Write the findings, if the study has a folder."""
    if store.path is not None:
        findings.write(store.path)
    return Study(findings, store.path, reused)


def rebuild(folder: Path) -> Study:
    """Write a stored study's tables, figures and page again."""
    if not (folder / PLAN).is_file():
        raise InputError(f"{folder}: there is no {PLAN} in it, so it is no study's folder")
    with Folder(folder) as store:
        with located(folder / PLAN):
            check_choice("kind", kind := store.plan.get("kind"), KINDS)
        reporter = import_module(f"mbmh_opt.studies.{kind}.page")
        try:
            return concluded(reporter.findings(store), store)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, IndexError, UndefinedError) as error:
            fault = f"it lacks {error}" if isinstance(error, KeyError) else f"it is damaged ({error})"
            raise InputError(f"{folder / PLAN}: {fault}; run the study's command again") from None
