"""A method, and the task of running it once. Both are pickled and sent to a worker."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from mbmh_opt.model.errors import InputError, check_count
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.versions import code_version

Report = Callable[[Solution], None]
MAX_TIME_LIMIT_S = 1e6
MAX_THREADS = 1024


class InvalidAnswerError(Exception):
    """A method answered with something that is no solution."""


@dataclass(frozen=True)
class Answer:
    """What a method claims. `steps` are its answers at several values of Q, if it made them in one go."""

    solution: Solution
    seconds: float
    steps: dict[str, Solution] = field(default_factory=dict)


Call = Callable[["Task", Report], Answer]


@dataclass(frozen=True)
class Scheme(ABC):
    label: str  # as the user wrote it
    options: dict[str, Any]

    built_in: ClassVar[bool] = False
    shows_stack: ClassVar[bool] = False  # whether Python's stack at a hang would help its author

    @property
    @abstractmethod
    def code(self) -> str:
        """Names the code that runs, apart from options. Methods with the same `code` can share a worker."""

    @property
    def proves(self) -> bool:
        """Whether it stops short of a proof only at a limit."""
        return False

    @abstractmethod
    def parameters(self, scratch: Path) -> list[str]:
        """In a worker: the options that it takes; '*' stands for any."""

    @abstractmethod
    def prepare(self, rules: Rules, scratch: Path) -> Call:
        """In a worker: import and compile, so that the call's time holds neither."""

    def check(self, rules: Rules) -> None:  # noqa: B027 (most plug-ins can be checked only by loading them)
        """Raise InputError for what can be seen to be wrong without a worker."""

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
        if not 0 < self.time_limit <= MAX_TIME_LIMIT_S:
            most = f"{MAX_TIME_LIMIT_S:,.0f} s"
            raise InputError(f"the time limit must be above 0 and at most {most}, not {self.time_limit:g}")
        object.__setattr__(self, "time_limit", float(self.time_limit))
        check_count("threads", self.threads, 1, MAX_THREADS)
        if self.memory_mb is not None:
            check_count("the memory limit in MB", self.memory_mb, 1, 10**8)


@dataclass(frozen=True)
class Task:
    instance: Instance
    scheme: Scheme
    limits: Limits = Limits()
    seed: int = 0
    rules: Rules = P2

    @cached_property
    def key(self) -> str:
        """A hash of all that decides the result."""
        method = [type(self.scheme).__name__, self.scheme.code, self.scheme.options]
        parts = [self.instance.content_hash, method, asdict(self.limits), self.seed, asdict(self.rules)]
        return hashlib.sha256(json.dumps([code_version(), parts], sort_keys=True).encode()).hexdigest()[:24]

    @property
    def settings(self) -> dict[str, Any]:
        """What `solve` takes as keywords, and a plug-in may ask for by name."""
        limits = {"time_limit": self.limits.time_limit, "threads": self.limits.threads}
        return {"seed": self.seed, **limits, **asdict(self.rules)}


SETTINGS = ("seed", "time_limit", "threads", *asdict(P2))
