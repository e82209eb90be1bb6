"""Pictures of a layout and its routes: on matplotlib axes, in a file, or as a page to explore."""

from numbers import Real

from matplotlib.axes import Axes

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance
from mbmh_opt.report.layout.backdrop import Backdrop, backdrop_of
from mbmh_opt.report.layout.sheet import Drawing
from mbmh_opt.report.layout.subject import Answer, AnyRoutes, Subject, subject_of
from mbmh_opt.report.style import PrintFigure, figure_format, new_figure, save_figure

_LEAST_WIDTH_IN, _MOST_WIDTH_IN = 2.5, 30
_PRINT_DPI = 300


def plot(
    instance: Instance,
    solution: Answer = None,
    ax: Axes | None = None,
    *,
    map: PathLike | None = None,
    scale: float | None = None,
    up: str | None = None,
    slot: int | None = None,
    title: str | None = None,
    width: float | None = None,
) -> Axes:
    """Draw a layout from above, with a solution's routes and their verified gains.

    Each time slot gets a panel. An infeasible answer has its blocking users and bottlenecks marked.
    Routes that break a rule are drawn and called invalid.

    Args:
        instance: the layout.
        solution: a `Solution`, a dictionary from each user to its IRSs, or one with "routes" and "slots".
        ax: the axes to draw on; `ax.legend()` then lists the gains. Without it, pyplot makes a new figure,
            which a notebook shows, and a script can `show` or save with `.figure.savefig(path)`.
        map: a map or a 3-D scene, whose buildings are drawn under the layout.
        scale: the metres in one unit of that map, as when the instance was made.
        up: a mesh's upward axis, "x", "y" or "z", likewise.
        slot: draw this slot alone. Slots count from 0.
        title: in place of the instance's name and the result; "" for none.
        width: the new figure's, in inches, such as 3.5 for one column. Type and lines then suit print.

    Returns:
        `ax`, or the new figure's first axes.

    Raises:
        InputError: if the routes are not of this instance, no user has the slot, or the map cannot be read.

    >>> import mbmh_opt
    >>> instance = mbmh_opt.load("trap-j13-k2-s0")
    >>> plot(instance, mbmh_opt.solve(instance)).get_title().splitlines()[0]
    'trap-j13-k2-s0'
    """
    subject = subject_of(instance, solution)
    if slot is not None and slot not in list(subject.by_slot()):
        raise InputError(f"no user has the slot {slot!r}; those in use are {list(subject.by_slot())}")
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not {repr(ax)[:60]}")
    if title is not None and not isinstance(title, str):
        raise InputError(f"title must be text, not {repr(title)[:60]}")
    _check_width(width, None if ax is None else "the axes that are given have their own")
    drawing = Drawing(
        subject, backdrop_of(instance, map, scale, up).around(subject.routes, width), title, slot
    )
    if ax is None:
        from matplotlib import pyplot  # only its figures show in a notebook or a window

        return drawing.fill_figure(pyplot.figure(FigureClass=PrintFigure), width)
    drawing.fill_axes(ax)
    return ax


def _check_width(width: object, objection: str | None) -> None:
    if width is not None and objection:
        raise InputError(f"width is for a new picture; {objection}")
    fits = isinstance(width, Real) and _LEAST_WIDTH_IN <= float(width) <= _MOST_WIDTH_IN
    if width is not None and not fits:
        raise InputError(f"width must be from {_LEAST_WIDTH_IN} to {_MOST_WIDTH_IN} inches, not {width!r}")


def draw_layout(ax: Axes, instance: Instance, routes: AnyRoutes, title: str = "") -> None:
    """Draw routes as they are, for a caller that has judged them itself. Unknown ids are left out."""
    ids = instance.layout.index
    known = {user: [name for name in route if name in ids] for user, route in routes.items()}
    subject = Subject(instance, {user: route for user, route in known.items() if route})
    Drawing(subject, Backdrop(instance), title).fill_axes(ax)


def check_plot_path(path: PathLike, width: float | None = None) -> str:
    """Refuse what `plot_solution` cannot write, before long work. Returns the format."""
    kind = figure_format(path, "html")
    _check_width(width, f"the page {path} fills its window" if kind == "html" else None)
    return kind


def plot_solution(
    instance: Instance,
    solution: Answer,
    path: PathLike,
    map: PathLike | None = None,
    scale: float | None = None,
    up: str | None = None,
    title: str | None = None,
    width: float | None = None,
) -> None:
    """Write what `plot` draws, in the format that the file's suffix names; `.html` is a page to explore."""
    kind, subject = check_plot_path(path, width), subject_of(instance, solution)
    backdrop = backdrop_of(instance, map, scale, up)
    if kind == "html":
        from mbmh_opt.report.layout.explorer import write_explorer

        write_explorer(subject, backdrop, path, title)
    else:
        Drawing(subject, backdrop.around(subject.routes, width), title).fill_figure(
            figure := new_figure(), width
        )
        save_figure(figure, path, _PRINT_DPI if width else 150)
