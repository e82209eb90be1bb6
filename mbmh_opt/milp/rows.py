"""A MILP as solver-neutral sparse rows, and what an engine says about it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from mbmh_opt.model.arrays import Bools, Floats, Ints

OBJECTIVE = 0  # the column of t, which is minimised
Names = list[tuple[str, Ints]]  # blocks: a name from formulations/, and a row of indices for each member


@dataclass(frozen=True)
class Model:
    """Minimise t subject to row_lower ≤ matrix · x ≤ row_upper. Each row is an equation or has one side."""

    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    cost_rows: Ints  # the only rows with fractional numbers
    column_blocks: Names
    row_blocks: Names

    def column_names(self) -> list[str]:
        return _names(self.column_blocks)

    def row_names(self) -> list[str]:
        return _names(self.row_blocks)


def _names(blocks: Names) -> list[str]:
    return ["_".join([name, *map(str, member)]) for name, members in blocks for member in members.tolist()]


@dataclass(frozen=True)
class Result:
    """`optimal` and `infeasible` are the engine's proofs; the others may still have values and a bound."""

    status: Literal["optimal", "infeasible", "stopped", "interrupted"]
    values: Floats | None = None
    bound: float = -np.inf
    nodes: int = 0
    load_seconds: float = 0.0  # spent handing the model over


@dataclass(frozen=True)
class Settings:
    seconds: float = np.inf
    threads: int = 1
    seed: int = 0


Engine = Callable[[Model, Settings], Result]


@dataclass
class Builder:
    """Collects named blocks of columns and rows, and the entries that join them."""

    _columns: Names = field(default_factory=list)
    _rows: Names = field(default_factory=list)
    _column_data: list[Floats] = field(default_factory=list)
    _row_data: list[Floats] = field(default_factory=list)
    _entries: list[list[np.typing.NDArray[np.generic]]] = field(default_factory=list)

    @staticmethod
    def _block(
        blocks: Names, data: list[Floats], name: str, keys: list[ArrayLike], values: list[ArrayLike]
    ) -> Ints:
        members = (
            np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, keys))) if keys else np.empty((1, 0))
        )
        first = sum(map(len, data))
        blocks.append((name, members.astype(np.int64)))
        data.append(np.column_stack([np.broadcast_to(np.asarray(v, float), len(members)) for v in values]))
        return first + np.arange(len(members))

    def columns(
        self, name: str, *keys: ArrayLike, lower: ArrayLike = 0, upper: ArrayLike = 1, integer: bool = True
    ) -> Ints:
        return self._block(self._columns, self._column_data, name, list(keys), [lower, upper, integer])

    def rows(
        self, name: str, *keys: ArrayLike, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Ints:
        return self._block(self._rows, self._row_data, name, list(keys), [lower, upper, name == "cost"])

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        self._entries.append(list(np.broadcast_arrays(np.atleast_1d(rows), columns, values)))

    def finish(self) -> Model:
        lower, upper, integer = np.concatenate(self._column_data).T
        row_lower, row_upper, is_cost = np.concatenate(self._row_data).T
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = csr_array((values.astype(float), (rows, columns)), shape=(len(row_lower), len(lower)))
        matrix.eliminate_zeros()
        return Model(
            matrix,
            row_lower,
            row_upper,
            lower,
            upper,
            integer > 0,
            is_cost.nonzero()[0],
            self._columns,
            self._rows,
        )
