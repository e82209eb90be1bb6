"""Kernels: functions on arrays that Numba compiles, and that also run as plain Python.

A kernel uses only what an array and a memoryview both offer: `len`, `shape`, and reading or writing one
element. Numba is not imported until a kernel first runs compiled.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, wraps
from typing import Any, TypeVar, cast

import numpy as np

from mbmh_opt.runtime.machine_code import INVARIANTS, KERNELS, STEPS, compiled, on_trial

Function = TypeVar("Function", bound=Callable[..., Any])


class TooSlow(Exception):
    """Uncompiled kernels have used up their allowance."""


@dataclass
class _Uncompiled:
    seconds_left: float
    patience: Callable[[], float] | None
    checked: bool


_mode: ContextVar[_Uncompiled | None] = ContextVar("uncompiled", default=None)


@contextmanager
def uncompiled(
    allowance_s: float = math.inf, patience: Callable[[], float] | None = None, checked: bool = False
) -> Iterator[None]:
    """Run kernels as plain Python, and raise TooSlow once they have taken `allowance_s`.

    `patience` is then asked, once, for how many seconds more they may go on.

    In the `checked` mode every index is tested, negative ones too, and every `invariant` is asserted.
    """
    token = _mode.set(_Uncompiled(allowance_s, patience, checked))
    try:
        yield
    finally:
        _mode.reset(token)


def is_uncompiled() -> bool:
    return _mode.get() is not None and not on_trial.get()


def kernel(function: Function) -> Function:
    """A function that Python calls, and no other kernel. Compiled, it releases the GIL."""
    KERNELS.append(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if (mode := _mode.get()) is None or on_trial.get():
            return compiled(function)(*arguments)
        if mode.seconds_left <= 0 and mode.patience:
            mode.seconds_left, mode.patience = mode.patience(), None
        if mode.seconds_left <= 0:
            raise TooSlow
        started = time.perf_counter()
        result = function(*(_viewed(one, _Checked if mode.checked else memoryview) for one in arguments))
        mode.seconds_left -= time.perf_counter() - started
        return result

    return cast(Function, call)


def kernel_step(function: Function) -> Function:
    """A function that only kernels call, and that allocates nothing, so passing it arrays costs nothing."""
    STEPS.append(function)
    return function


def invariant(function: Function) -> Function:
    """Assertions in ordinary Python. A kernel's call to them does nothing, except in the checked mode."""

    @wraps(function)
    def call(*arguments: Any) -> None:
        if (mode := _mode.get()) is not None and mode.checked:
            function(*arguments)

    INVARIANTS.append(call)
    return cast(Function, call)


@kernel_step
def wide(number: int) -> int:
    """As 64 bits. A step is compiled again for each integer type that it is called with."""
    return number + 0


def _viewed(value: Any, view: Callable[[Any], Any]) -> Any:
    """With no array copied. A memoryview gives Python's own numbers, several times faster than numpy's."""
    if isinstance(value, np.ndarray):
        return view(value)
    if isinstance(value, np.void):  # a record, taken from an array of one
        return _structure(value.dtype).from_buffer(value.base)
    if isinstance(value, tuple):
        return type(value)(*(_viewed(item, view) for item in value))
    return value.item() if isinstance(value, np.generic) else value


@cache
def _structure(fields: np.dtype[Any]) -> Any:
    return np.ctypeslib.as_ctypes_type(fields)


class _Checked:
    """Python would count a negative index from the end. In a kernel it is always a mistake."""

    def __init__(self, array: Any) -> None:
        self._items, self.shape = memoryview(array), array.shape

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __getitem__(self, index: Any) -> Any:
        return self._items[self._checked(index)]

    def __setitem__(self, index: Any, value: Any) -> None:
        self._items[self._checked(index)] = value

    @staticmethod
    def _checked(index: Any) -> Any:
        if (min(index) if isinstance(index, tuple) else index) < 0:
            raise IndexError(f"the index {index} is negative")
        return index
