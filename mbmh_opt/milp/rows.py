"""A MILP as solver-neutral sparse rows, and what an engine says about it.

The engines' processes import this module, so it needs nothing but NumPy.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.model.errors import InputError

OBJECTIVE = 0  # the column of t, which is minimised
MAX_NONZEROS = 20_000_000  # an engine needs several GB to load as many
Names = list[tuple[str, Ints]]  # blocks: a name from formulations/, and a row of indices for each member


class ModelTooLargeError(InputError):
    """A model would have more than MAX_NONZEROS coefficients."""


def check_size(nonzeros: int) -> None:
    if nonzeros > MAX_NONZEROS:
        raise ModelTooLargeError(f"more than the limit of {MAX_NONZEROS:,} nonzero coefficients")


class Entries(NamedTuple):
    """Coefficients of a matrix. No two are in the same cell."""

    row: Ints
    column: Ints
    value: Floats

    def starts(self, rows: int) -> list[int]:
        """Where each row begins and the last one ends, if they are in order of row."""
        return list(self.row.searchsorted(np.arange(rows + 1)).tolist())


@dataclass(frozen=True)
class Model:
    """Minimise t subject to row_lower ≤ matrix · x ≤ row_upper. Each row is an equation or has one side."""

    pieces: list[Entries]  # of the matrix. Joining them takes long, so it is left to whoever needs it
    quantum: float  # every fractional number, and each bound on t, is a multiple of it
    column_blocks: Names
    lower: Floats
    upper: Floats
    integer: Bools
    row_blocks: Names
    row_lower: Floats
    row_upper: Floats
    cost_rows: Bools  # the only rows with fractional numbers

    @property
    def size(self) -> dict[str, int]:
        nonzeros = sum(len(piece.row) for piece in self.pieces)
        return {"rows": len(self.row_lower), "variables": len(self.lower), "nonzeros": nonzeros}

    @cached_property
    def matrix(self) -> Entries:
        """In order of row, and then of column."""
        row, column, value = map(np.concatenate, zip(*self.pieces, strict=True))
        order = (row * len(self.lower) + column).argsort(kind="stable")
        return Entries(row[order], column[order], value[order])

    def admits(self, values: Floats) -> bool:
        """Whether the values, rounded, keep their bounds and every row that has integer columns only."""
        whole, (row, column, value) = np.rint(values), self.matrix
        sums = np.bincount(row, value * whole[column], len(self.row_lower))
        kept = (self.row_lower <= sums) & (sums <= self.row_upper)
        kept[row[~self.integer[column]]] = kept[self.cost_rows] = True
        return bool(kept.all() and ((self.lower <= whole) & (whole <= self.upper))[self.integer].all())

    def column_names(self) -> list[str]:
        return _names(self.column_blocks)

    def row_names(self) -> list[str]:
        return _names(self.row_blocks)


def _names(blocks: Names) -> list[str]:
    return ["_".join([name, *map(str, member)]) for name, members in blocks for member in members.tolist()]


@dataclass(frozen=True)
class Result:
    """`optimal` and `infeasible` are the engine's proofs; the others may still have values and a bound.

    `feasible` is from an engine that finished with values, but whose word on optimality is not taken.
    """

    status: Literal["optimal", "infeasible", "feasible", "stopped", "interrupted"]
    values: Floats | None = None
    bound: float = -np.inf
    nodes: int = 0
    load_seconds: float = 0.0  # spent handing the model over


Engine = Callable[[Model, float], Result]  # which has so many seconds


@dataclass
class _Blocks:
    """Rows or columns: their names, and for each a lower side, an upper side and a flag."""

    names: Names = field(default_factory=list)
    data: list[Floats] = field(default_factory=list)
    count: int = 0

    def add(self, name: str, keys: tuple[ArrayLike, ...], values: list[ArrayLike]) -> Ints:
        shape = np.broadcast_shapes((1,), *map(np.shape, keys))
        members, data = np.empty((len(keys), *shape), np.int32), np.empty((len(values), *shape))
        for target, value in zip([*members, *data], [*keys, *values], strict=True):
            target[:] = value
        self.names.append((name, members.T))
        self.data.append(data)
        self.count += shape[0]
        return np.arange(self.count - shape[0], self.count)

    def joined(self) -> tuple[Names, Floats, Floats, Bools]:
        lower, upper, flag = np.concatenate(self.data, axis=1)
        return self.names, lower, upper, flag > 0


@dataclass
class Builder:
    """Collects named blocks of columns and rows, and the entries that join them."""

    quantum: float
    watch_clock: Callable[[], object]  # raises when the time is up
    _columns: _Blocks = field(default_factory=_Blocks)
    _rows: _Blocks = field(default_factory=_Blocks)
    _pieces: list[Entries] = field(default_factory=list)
    _nonzeros: int = 0

    def columns(
        self, name: str, *keys: ArrayLike, lower: ArrayLike = 0, upper: ArrayLike = 1, integer: bool = True
    ) -> Ints:
        return self._columns.add(name, keys, [lower, upper, integer])

    def rows(
        self,
        name: str,
        *keys: ArrayLike,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        costs: bool = False,
    ) -> Ints:
        return self._rows.add(name, keys, [lower, upper, costs])

    def expect(self, nonzeros: int) -> None:
        """Raise ModelTooLargeError if as many more would be too many. Call it before spending the memory."""
        check_size(self._nonzeros + nonzeros)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        self.watch_clock()
        cells = np.array(rows, np.int64, ndmin=1), np.asarray(columns, np.int64)
        piece = Entries(*np.broadcast_arrays(*cells, np.asarray(values, float)))
        if not piece.value.all():
            piece = Entries(*(part[piece.value != 0] for part in piece))
        self.expect(len(piece.row))
        self._nonzeros += len(piece.row)
        self._pieces.append(piece)

    def finish(self) -> Model:
        return Model(list(self._pieces), self.quantum, *self._columns.joined(), *self._rows.joined())
