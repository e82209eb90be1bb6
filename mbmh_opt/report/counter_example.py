"""A heuristic's answer beside the optimum."""

import textwrap
from collections.abc import Mapping, Sequence

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.instance import Instance
from mbmh_opt.report.layout import draw_layout
from mbmh_opt.report.style import new_figure, save_figure


def plot_answers(
    instance: Instance, answers: Sequence[tuple[str, str, Mapping[str, Sequence[str]]]], path: PathLike
) -> None:
    """A panel for each (name, result, routes)."""
    figure = new_figure(5.0 * len(answers), 5.2)
    for ax, (name, result, routes) in zip(figure.subplots(1, len(answers)), answers, strict=True):
        lines = [*textwrap.wrap(name, 55, max_lines=1), *textwrap.wrap(result, 55, max_lines=2)]
        draw_layout(ax, instance, routes, "\n".join(lines))
    save_figure(figure, path)
