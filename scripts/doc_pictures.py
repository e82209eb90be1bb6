"""Draws docs/pictures: `python -m scripts.doc_pictures [florence.xml]`.

The tutorial's pictures come from its own files and commands. The city is drawn only if its scene is given;
docs/sites.md says where to get it.
"""

import io
import re
import shlex
import subprocess
import sys
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from matplotlib.figure import Figure
from PIL import Image

import mbmh_opt
from mbmh_opt.report.style import new_figure

DOCS = Path(__file__).resolve().parents[1] / "docs"
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def keep(picture: Path | BinaryIO, name: str) -> None:
    """With a palette, which makes the file a third of the size."""
    small = Image.open(picture).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    small.save(DOCS / "pictures" / name, optimize=True)


def keep_figure(figure: Figure, name: str) -> None:
    figure.savefig(picture := io.BytesIO(), format="png", dpi=130, bbox_inches="tight")
    keep(picture, name)


def follow_tutorial() -> None:
    for language, title, text in BLOCK.findall((DOCS / "tutorial.md").read_text("utf-8")):
        if title:
            Path(title).write_text(text, "utf-8")
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                subprocess.run([sys.executable, "-m", "mbmh_opt", *shlex.split(line)[1:]], check=True)


def problem(room: mbmh_opt.Instance) -> Figure:
    figure = new_figure(9, 3.7)
    answers = {
        "Each user's best route: R1 sees R4": mbmh_opt.solve(room, "unseparated").routes,
        "The optimum": mbmh_opt.solve(room).routes,
    }
    for ax, (title, routes) in zip(figure.subplots(1, 2), answers.items(), strict=True):
        mbmh_opt.plot(room, routes, ax, title=title)
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0.02), ncols=2, frameon=False)
        ax.set_axis_off()
    return figure


def city(scene: Path) -> Figure:
    instance = mbmh_opt.load("site-j250-k4-s3-e80x80-aperture-florence-full")
    best = mbmh_opt.solve(instance, direction="any")
    assert best.status == "optimal"
    figure = mbmh_opt.plot(instance, best, map=scene, title="").figure
    assert isinstance(figure, Figure)
    return figure


if __name__ == "__main__":
    if sys.argv[1:]:
        keep_figure(city(Path(sys.argv[1])), "florence.png")
    with TemporaryDirectory() as folder, chdir(folder):
        follow_tutorial()
        keep_figure(problem(replace(mbmh_opt.load("room.json"), source=None)), "problem.png")
        keep(Path("mbmh-gap/gain-vs-elements.png"), "gain-vs-elements.png")
        keep(Path("rates/rate-vs-power_dbm.png"), "rate-vs-power.png")
