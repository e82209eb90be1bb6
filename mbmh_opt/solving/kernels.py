"""When a solve is worth compiling for. Both ways give the same answer."""

from collections.abc import Callable
from typing import TypeVar

from mbmh_opt.model.instance import Instance
from mbmh_opt.runtime import jit, machine_code
from mbmh_opt.solving.options import Options

T = TypeVar("T")
SMALL_IRS = 250
SHORTEST_LIMIT_S = 2.0  # a shorter time limit would be spent on plain Python
WITH_CACHE_S, WITHOUT_CACHE_S = 0.5, 8.0  # what plain Python may take, beside loading or compiling

_is_first = True
_is_only = False


def only_one_solve() -> None:
    """Say that this process solves once, so that even cached machine code may not pay for its loading."""
    global _is_only
    _is_only = True


def load_for(options: Options) -> None:
    from mbmh_opt.runtime.machine_code import load

    load(_package(options))


def with_kernels(instance: Instance, options: Options, solve: Callable[[], T], repeatable: bool) -> T:
    """The first solve of a process, if it is small, starts uncompiled. If that drags on, it starts again."""
    global _is_first
    first, _is_first = _is_first, False
    if jit.is_uncompiled():
        return solve()
    small = len(instance.irs) <= SMALL_IRS and options.time_limit >= SHORTEST_LIMIT_S
    if (
        first
        and small
        and not machine_code.trusted
        and (_is_only or (repeatable and not _is_cached(options)))
    ):
        try:
            with jit.uncompiled(min(WITH_CACHE_S, options.time_limit / 4), lambda: _patience(options)):
                return solve()
        except jit.TooSlow:
            pass
    load_for(options)
    return solve()


def _package(options: Options) -> str:
    """Every method needs the search: it gives the second opinion, and the reason for an `infeasible`."""
    return "mbmh_opt.search" if options.rules.objective == "gain" else "mbmh_opt.sinr"


def _is_cached(options: Options) -> bool:
    from mbmh_opt.runtime.machine_code import is_cached

    return is_cached(_package(options))


def _patience(options: Options) -> float:
    return 0.0 if _is_cached(options) else min(WITHOUT_CACHE_S, options.time_limit / 4)
