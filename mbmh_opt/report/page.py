"""One self-contained HTML page: a template that extends `base.html`, with its figures embedded."""

import base64
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from jinja2 import ChoiceLoader, Environment, FileSystemLoader, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from mbmh_opt import __version__
from mbmh_opt.formats.files import write_text
from mbmh_opt.report.style import save_figure
from mbmh_opt.report.tables import counted, percent

CHART_DPI = 220
LARGEST_ATTACHMENT = 2**21  # bytes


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
    write_text(path, render(template, path.parent, **context))


def _attached(folder: Path | None, name: str) -> str | None:
    """A file beside the page, as an address that holds it. The link then works in a page sent alone."""
    if folder is None or not (path := folder / name).is_file() or path.stat().st_size > LARGEST_ATTACHMENT:
        return None
    return f"data:application/octet-stream;base64,{base64.b64encode(path.read_bytes()).decode()}"


def render(template: str | Path, folder: Path | None = None, /, **context: object) -> str:
    """Fill a template, given by its path or by its name in report/templates. Every value is escaped."""
    own = [FileSystemLoader(template.parent)] if isinstance(template, Path) else []
    environment = Environment(
        loader=ChoiceLoader([*own, PackageLoader("mbmh_opt.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["attached"] = partial(_attached, folder)
    environment.filters.update(percent=percent, counted=counted, unbroken=unbroken)
    return environment.get_template(Path(template).name).render(version=__version__, **context)


def unbroken(text: str) -> str:
    """Keep 'Q = 5' on one line."""
    return text.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
