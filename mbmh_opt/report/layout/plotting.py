"""The ways to ask for a picture."""

from matplotlib.axes import Axes

from mbmh_opt.formats.files import PathLike
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance
from mbmh_opt.report.fonts import fit_fonts
from mbmh_opt.report.layout.backdrop import Backdrop, backdrop_of
from mbmh_opt.report.layout.sheet import fill_axes, fill_figure, heading
from mbmh_opt.report.layout.subject import Answer, AnyRoutes, Subject, subject_of
from mbmh_opt.report.style import PrintFigure, figure_format, new_figure, save_figure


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
    backdrop = backdrop_of(instance, map, scale, up).around(subject.routes)
    if ax is None:
        from matplotlib import pyplot  # only its figures show in a notebook or a window

        ax = fill_figure(figure := pyplot.figure(FigureClass=PrintFigure), subject, backdrop, title, slot)
        fit_fonts(figure)
    else:
        fill_axes(ax, subject, backdrop, heading(subject, 55) if title is None else title, slot)
        fit_fonts(ax)
    return ax


def draw_layout(
    ax: Axes, instance: Instance, routes: AnyRoutes | None = None, title: str | None = None
) -> None:
    """Draw routes as they are, for a caller that has judged them itself. Unknown ids are left out."""
    known = {
        user: [name for name in route if name in instance.layout.index]
        for user, route in (routes or {}).items()
    }
    subject = Subject(instance, {user: route for user, route in known.items() if route})
    fill_axes(ax, subject, Backdrop(instance), title or "")


def check_plot_path(path: PathLike) -> str:
    """Refuse a name that `plot_solution` cannot write, before long work. Returns its format."""
    return figure_format(path, "html")


def plot_solution(
    instance: Instance,
    solution: Answer,
    path: PathLike,
    map: PathLike | None = None,
    scale: float | None = None,
    up: str | None = None,
) -> None:
    """Write what `plot` draws, in the format that the file's suffix names; `.html` is a page to explore."""
    kind, subject = check_plot_path(path), subject_of(instance, solution)
    backdrop = backdrop_of(instance, map, scale, up)
    if kind == "html":
        from mbmh_opt.report.layout.explorer import write_explorer

        write_explorer(subject, backdrop, path)
    else:
        fill_figure(figure := new_figure(), subject, backdrop.around(subject.routes))
        save_figure(figure, path)
