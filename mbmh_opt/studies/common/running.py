"""A runner whose progress shows: as bars in a terminal or a notebook, and otherwise as a line a stage."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from html import escape
from time import monotonic
from typing import Any

from mbmh_opt.model.errors import InputError
from mbmh_opt.runner.runner import Progress, Runner
from mbmh_opt.runner.versions import usable_cores

MOST_DEFAULT_JOBS = 8
MOST_NOTICES = 10
REDRAW_EVERY_S = 0.25


@contextmanager
def running(jobs: int | None, scheduler: str | None, show: bool = True) -> Iterator[Runner]:
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs is for this machine; with --scheduler, the workers' threads set the number")
    jobs = min(usable_cores(), MOST_DEFAULT_JOBS) if jobs is None else jobs
    display = _in_notebook if _is_notebook() else _in_terminal
    with display() if show else nullcontext() as progress, Runner(jobs, scheduler, progress) as runner:
        yield runner


@contextmanager
def few_notices(most: int = MOST_NOTICES, said: set[str] | None = None) -> Iterator[None]:
    """For a loop over instances, each of which may give much the same notice. `said` outlasts the loop."""
    seen = set() if said is None else said

    def allow(record: logging.LogRecord) -> bool:
        if (text := record.getMessage()) in seen or len(seen) > most or not most:
            return False
        seen.add(text)
        if len(seen) > most:
            record.msg, record.args = "further notices of this stage are not shown", ()
        return True

    logger = logging.getLogger("mbmh_opt")
    logger.addFilter(allow)
    try:
        yield
    finally:
        logger.removeFilter(allow)


def _is_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextmanager
def _in_notebook() -> Iterator[Progress]:
    """Plain HTML, which needs no widgets."""
    from IPython import display

    ipython: Any = display
    handle = ipython.display(ipython.HTML(""), display_id=True)
    drawn = "", 0.0

    def progress(title: str, done: int, total: int) -> None:
        nonlocal drawn
        if title != drawn[0] or done == total or monotonic() - drawn[1] > REDRAW_EVERY_S:
            drawn = title, monotonic()
            count = f"{done:,} of {total:,}" if total > 1 else ""
            handle.update(
                ipython.HTML(f'<progress value="{done}" max="{total}"></progress> {escape(title)} {count}')
            )

    try:
        yield progress
    finally:
        handle.update(ipython.HTML(""))


@contextmanager
def _in_terminal() -> Iterator[Progress]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, TaskID, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bars

    console = Console(stderr=True)
    title_column = TextColumn("{task.description}", markup=False)
    columns = title_column, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    bars = Bars(*columns, console=console, transient=True, redirect_stdout=False)
    stages: dict[str, TaskID] = {}

    def progress(title: str, done: int, total: int) -> None:
        if title not in stages:
            stages[title] = bars.add_task(title)
            if not console.is_terminal:
                print(f"{title} ({total:,})" if total > 1 else title, file=sys.stderr, flush=True)
        bars.update(stages[title], completed=done, total=total)

    if not console.is_terminal:
        yield progress
        return
    handlers = logging.getLogger("mbmh_opt").handlers
    streams = {one: one.stream for one in handlers if type(one) is logging.StreamHandler}
    with bars:
        for handler in streams:  # rich's stand-in for the stream prints a notice above the bars
            handler.setStream(sys.stderr)
        try:
            yield progress
        finally:
            for handler, stream in streams.items():
                handler.setStream(stream)
