"""A scheme, which is anything that the runner can run, and the task of running it once.

Both are pickled and sent to a worker.
"""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import Any, ClassVar, Self

from mbmh_opt.model.errors import InputError, check_count
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.versions import code_version
from mbmh_opt.solving.methods import Method

MAX_TIME_LIMIT_S = 1e6
MAX_THREADS = 1024
MAX_SEED = 2**31 - 1
Interim = Callable[[Solution, float], None]  # takes an answer so far, and the seconds used up to it
Call = Callable[["Task", Interim], Run]  # gives what the scheme claims, unchecked


@dataclass(frozen=True)
class Scheme(ABC):
    label: str  # as the user wrote it
    options: dict[str, Any]
    code: str  # names the code that runs, apart from options

    shows_stack: ClassVar[bool] = False  # whether Python's stack at a hang would help its author

    @property
    def method(self) -> Method | None:
        """Its entry in the table of methods; None for a plug-in."""
        return None

    @property
    def uses_engine(self) -> bool:
        """Whether a MILP engine runs, in a process of its own, and the search then checks its proof."""
        return self.method is not None and "solver" in self.method.options

    @property
    def ours_alone(self) -> bool:
        """Whether no code runs but this package's, so that it can share a worker with other such schemes."""
        return self.method is not None and not self.uses_engine

    @property
    def proves(self) -> bool:
        """Whether it stops short of a proof only at a limit."""
        return self.method is not None and self.method.kind == "exact" and self.options.get("aim") != "gain"

    def check(self, rules: Rules) -> None:  # noqa: B027 (most plug-ins can be checked only by loading them)
        """Raise InputError for what can be seen to be wrong without a worker."""

    def warm_up(self, rules: Rules) -> None:  # noqa: B027
        """In a worker: import and compile our own code. What fails here is never the scheme's fault."""

    @abstractmethod
    def prepare(self, rules: Rules, scratch: Path) -> Call:
        """In a worker: load the scheme's own code, so that the call's time does not hold that."""

    def refuses(self, error: InputError) -> bool:
        """Whether its call, in raising this, declines the instance and has not crashed."""
        return False

    def left_behind(self, scratch: Path) -> Solution | None:
        """An answer that a stopped run left in its worker's folder."""
        return None

    def with_options(self, **options: Any) -> Self:
        return replace(self, options=self.options | options)


@dataclass(frozen=True)
class Limits:
    time_limit: float = 60.0
    threads: int = 1
    memory_mb: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.time_limit, Real) or not 0 < self.time_limit <= MAX_TIME_LIMIT_S:
            most = f"{MAX_TIME_LIMIT_S:,.0f} s"
            raise InputError(f"the time limit must be above 0 and at most {most}, not {self.time_limit!r}")
        object.__setattr__(self, "time_limit", float(self.time_limit))
        object.__setattr__(self, "threads", check_count("threads", self.threads, 1, MAX_THREADS))
        if self.memory_mb is not None:
            memory_mb = check_count("the memory limit in MB", self.memory_mb, 1, 10**8)
            object.__setattr__(self, "memory_mb", memory_mb)


@dataclass(frozen=True)
class Task:
    """A `timed` task keeps its place in the queue, runs in a process of its scheme's own, and is traced."""

    instance: Instance
    scheme: Scheme
    limits: Limits = Limits()
    seed: int = 0
    rules: Rules = P2
    timed: bool = False

    @cached_property
    def key(self) -> str:
        """A hash of all that decides the result."""
        scheme = [type(self.scheme).__name__, self.scheme.code, self.scheme.options, self.timed]
        parts = [self.instance.content_hash, scheme, vars(self.limits), self.seed, vars(self.rules)]
        return hashlib.sha256(json.dumps([code_version(), parts], sort_keys=True).encode()).hexdigest()[:24]

    @property
    def process(self) -> str:
        """Tasks for which this is the same can follow each other in one worker."""
        scheme = self.scheme
        own = [type(scheme).__name__, scheme.code, scheme.uses_engine and scheme.options.get("solver")]
        return f"{self.limits.threads} {'' if scheme.ours_alone and not self.timed else own}"

    @property
    def settings(self) -> dict[str, Any]:
        """What `solve` takes as keywords besides the rules, and a plug-in may ask for by name."""
        return {"seed": self.seed, "time_limit": self.limits.time_limit, "threads": self.limits.threads}
