"""One self-contained HTML page: a template that extends `base.html`, with its figures embedded."""

import base64
from dataclasses import dataclass
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, FileSystemLoader, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from mbmh_opt import __version__
from mbmh_opt.formats.files import write_text
from mbmh_opt.report.style import save_figure
from mbmh_opt.report.tables import counted, percent

CHART_DPI = 220


@dataclass(frozen=True)
class Picture:
    name: str
    uri: str
    width_in: float


def publish(figure: Figure, folder: Path, name: str, dpi: int = 150) -> Picture:
    """Write NAME.png and NAME.pdf, and return the picture for the `figure` and `chart` macros."""
    save_figure(figure, folder / f"{name}.png", dpi)
    figure.set_layout_engine(None)  # it is laid out now, which is half of the work
    save_figure(figure, folder / f"{name}.pdf")
    return Picture(name, png_uri((folder / f"{name}.png").read_bytes()), figure.get_figwidth())


def png_uri(image: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(image).decode()}"


def write_page(path: Path, template: str | Path, **context: object) -> None:
    write_text(path, render(template, **context))


def render(template: str | Path, **context: object) -> str:
    """Fill a template, given by its path or by its name in report/templates. Every value is escaped."""
    own = [FileSystemLoader(template.parent)] if isinstance(template, Path) else []
    environment = Environment(
        loader=ChoiceLoader([*own, PackageLoader("mbmh_opt.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(percent=percent, counted=counted, unbroken=_unbroken)
    return environment.get_template(Path(template).name).render(version=__version__, **context)


def _unbroken(text: str) -> str:
    """Keep 'Q = 5' on one line."""
    return text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
