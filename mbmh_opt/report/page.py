"""One self-contained HTML page: a template that extends `base.html`, with its figures embedded."""

import base64
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, FileSystemLoader, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from mbmh_opt.formats.files import write_text
from mbmh_opt.report.style import save_figure
from mbmh_opt.report.tables import counted, percent


@dataclass(frozen=True)
class Picture:
    name: str
    uri: str
    width_in: float


def publish(figure: Figure, folder: Path, name: str) -> Picture:
    """Write NAME.pdf and NAME.png, and return the picture for the `figure` macro."""
    for suffix in ("pdf", "png"):
        save_figure(figure, folder / f"{name}.{suffix}")
    image = base64.b64encode((folder / f"{name}.png").read_bytes()).decode()
    return Picture(name, f"data:image/png;base64,{image}", figure.get_figwidth())


def write_page(path: Path, template: str | Path, **context: object) -> None:
    """Render a template, given by its path or by its name in report/templates. Every value is escaped."""
    own = [FileSystemLoader(template.parent)] if isinstance(template, Path) else []
    environment = Environment(
        loader=ChoiceLoader([*own, PackageLoader("mbmh_opt.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(percent=percent, counted=counted, unbroken=_unbroken)
    write_text(
        path, environment.get_template(Path(template).name).render(version=version("mbmh-opt"), **context)
    )


def _unbroken(text: str) -> str:
    """Keep 'Q = 5' on one line."""
    return text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
