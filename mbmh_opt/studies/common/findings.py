"""What a study makes of its stored runs, in a form that knows no study, and how that is written out."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from mbmh_opt.formats.files import write_text
from mbmh_opt.report.charts import Chart
from mbmh_opt.report.page import CHART_DPI, publish, write_page
from mbmh_opt.report.tables import Table, write_csv

PAGE = "report.html"


@dataclass(frozen=True)
class Findings:
    """Its template gets itself as `found`, the `context`, and `shown`: each telling chart's picture."""

    template: Path
    context: Mapping[str, Any]
    frames: Mapping[str, pd.DataFrame]  # by the names of their CSV files
    paragraphs: Sequence[str]  # the findings in words
    tables: Sequence[Table] = ()  # for a terminal or a notebook
    runs: str = "runs"  # the frame that has a row for each run
    charts: Mapping[str, Chart] = field(default_factory=dict)
    leading: Sequence[str] = ()  # the charts that a notebook shows
    plates: Mapping[str, Figure] = field(default_factory=dict)  # wider figures, given as `pictures`
    notes: Sequence[str] = ()  # what a reader of the `tables` must know
    texts: Mapping[str, str] = field(default_factory=dict)  # other files, by name
    alarms: Sequence[str] = ()  # our own answers are contradicted
    warnings: Sequence[str] = ()
    outputs: Sequence[tuple[str, str]] = ()  # a title, and what a failed run printed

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
