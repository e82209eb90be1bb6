"""A kernel's arguments as plain Python reads them fastest, or most strictly. No array is copied."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np


def plain_view(value: Any) -> Any:
    """A memoryview gives Python's own numbers, several times faster than numpy gives its scalars."""
    return _viewed(value, memoryview)


def checked_view(value: Any) -> Any:
    return _viewed(value, _Checked)


def _viewed(value: Any, view: Callable[[Any], Any]) -> Any:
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
