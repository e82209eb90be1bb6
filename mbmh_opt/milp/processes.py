"""Engines run in processes of their own, which are kept for the next model.

Only so can every engine be held to a time limit and ended by Ctrl-C, whatever it is doing. It also keeps
what an engine prints off standard output, turns its crash into an error, and keeps OR-Tools away from
highspy: each brings a HiGHS library of the same name, and the second to be imported fails.
"""

import os
import sys
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import Any

from mbmh_opt.milp.host import STOP, Interim, Request, serve
from mbmh_opt.milp.job import GRACE_S
from mbmh_opt.milp.rows import Settings
from mbmh_opt.model.errors import InputError, SolverError
from mbmh_opt.runtime.children import OUTPUT, POLL_S, Child, EndedError


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a call. `reply` is what the engine still handed in, or None."""

    def __init__(self, reply: Any) -> None:
        super().__init__()
        self.reply = reply


class _Engine(Child):
    def __init__(self, module: str) -> None:
        super().__init__(
            serve, {"OPENBLAS_NUM_THREADS": "1"}, [str(Path(one).absolute()) for one in sys.path]
        )
        self.send(module)
        self.ready = False
        self._interim: Any = None  # these two are for the call in hand
        self._shown: int | None = None  # how much of its output has been copied to ours, if any is to be

    def reply(self, deadline: float) -> Any:
        """None if there is none by the deadline."""
        while True:
            try:
                content = self.receive(min(max(deadline - time.time(), 0), POLL_S))
            except EndedError as ending:
                words = " ".join(self.output(-200).decode(errors="replace").split())
                content = SolverError(
                    f"the MILP engine {ending}, perhaps for want of memory. {words}".strip()
                )
            if self._shown is not None:
                print((news := self.output(self._shown)).decode(errors="replace"), end="", flush=True)
                self._shown += len(news)
            if isinstance(content, SolverError | MemoryError):
                raise content
            if isinstance(content, Interim):
                self._interim = content.content
            elif content is not None or time.time() >= deadline:
                return content

    def answer(self, request: Request, deadline: float, echo: bool) -> Any:
        self._interim, self._shown = None, 0 if echo else None
        self.forget_output()
        try:
            self.send(request)
            if (reply := self.reply(deadline)) is None:
                self.send(STOP)
                reply = self.reply(deadline + GRACE_S)
        except KeyboardInterrupt:
            self.send(STOP)
            with suppress(SolverError):
                self._interim = self.reply(min(time.time(), deadline) + GRACE_S) or self._interim
            raise Interrupted(self._interim) from None
        if reply is None or not self._tidied():
            self.close(POLL_S)
        return reply or self._interim

    def _tidied(self) -> bool:
        """Whether the call's files could be removed. The next would take an old log for its own."""
        with suppress(OSError):
            for path in set(self.scratch.iterdir()) - {self.scratch / OUTPUT}:
                path.unlink()
            return True
        return False


_idle: dict[str, list[_Engine]] = defaultdict(list)  # by the module that they have imported


def _take(module: str) -> _Engine:
    with suppress(IndexError):
        while not ((engine := _idle[module].pop()).is_alive() and (engine.scratch / OUTPUT).exists()):
            engine.close()
        return engine
    return _Engine(module)


def call(
    module: str, function: str, arguments: tuple[Any, ...], settings: Settings, echo: bool = False
) -> Any:
    """`function(*arguments, job)` in a process that has imported the module. None if time ran out."""
    deadline, engine, reply = time.time() + settings.seconds, _take(module), None
    try:
        engine.ready = engine.ready or bool(engine.reply(deadline))
        if engine.ready:
            job = deadline, settings.threads, settings.seed
            request = Request(module, function, arguments, job, str(Path.cwd()), dict(os.environ))
            reply = engine.answer(request, deadline, echo)
    except BaseException:
        engine.close(POLL_S)
        raise
    # One that overran was killed. Its successor starts at once, so that the next solve waits less for it.
    _idle[module].append(engine if engine.is_alive() else _Engine(module))
    if isinstance(reply, InputError):
        raise reply
    return reply
