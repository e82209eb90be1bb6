"""The links among a user's nodes, and their losses, from pairs of ids or from a matrix."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from mbmh_opt.formats.files import refusing
from mbmh_opt.formats.importing.arrays import plain_value, real_array
from mbmh_opt.formats.tables.sheets import Cell, text_of
from mbmh_opt.model.errors import InputError, located, notice, suggestion
from mbmh_opt.model.instance import Instance, check_size
from mbmh_opt.model.layout import checked_loss

_WRAPPED = np.ndarray | np.generic | bytes


class Links:
    """`ids` are in the user's order. A link may be listed again, but not with another loss."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = list(ids)
        self.pairs: list[tuple[str, str]] = []
        self.loss_db: dict[tuple[str, str], float] = {}
        self._places: dict[tuple[str, str], str] = {}
        counts = Counter(name.casefold() for name in ids)
        self._known = {name.casefold(): name for name in ids if counts[name.casefold()] == 1}
        self._known |= {name: name for name in ids}

    def find(self, cell: Cell) -> str | None:
        """An id may be in any letter case, if that names only one node."""
        return self._known.get(text := text_of(cell)) or self._known.get(text.casefold())

    def get(self, cell: Cell) -> str:
        if (name := self.find(cell)) is None:
            if not text_of(cell):
                raise InputError("a cell that should hold an id is empty")
            raise InputError(f"unknown id {text_of(cell)!r}{suggestion(text_of(cell), self.ids)}")
        return name

    def add(self, one: str, other: str, loss_db: Any, place: str) -> None:
        self.pairs.append((one, other))
        if loss_db is not None:
            self._set_loss(one, other, loss_db, place)

    def _set_loss(self, one: str, other: str, loss_db: Any, place: str) -> None:
        link, loss_db = (min(one, other), max(one, other)), checked_loss("loss_db", loss_db)
        if (first := self.loss_db.setdefault(link, loss_db)) != loss_db:
            raise InputError(
                f"the link between {one!r} and {other!r} has two losses: {loss_db:g} dB here, and "
                f"{first:g} dB in {self._places[link]}"
            )
        self._places.setdefault(link, place)

    def add_matrix(self, matrix: Any, ids: Sequence[str]) -> None:
        """A dense or sparse one, whose rows and columns are in the order of `ids`."""
        if matrix.shape != (len(ids), len(ids)):
            shape = " × ".join(map(str, matrix.shape))
            raise InputError(f"the LoS matrix is {shape}, but there are {len(ids)} nodes with the BS")
        ones = int(matrix.nnz if sparse.issparse(matrix) else np.count_nonzero(matrix))
        check_size(0, 1, (ones - len(ids)) // 2)
        seen = sparse.csr_array(matrix, dtype=float)
        seen.eliminate_zeros()
        entries = seen.tocoo()
        for at in np.flatnonzero(entries.data != 1)[:1]:
            one, other = ids[entries.row[at]], ids[entries.col[at]]
            raise InputError(
                f"the LoS matrix has {entries.data[at]:g} in row {one}, column {other}; expected 0 or 1, "
                "as losses go in loss_db"
            )
        rows, columns = (seen > seen.T).nonzero()
        if len(rows):
            raise InputError(
                f"the LoS matrix is not symmetric: row {ids[rows[0]]}, column {ids[columns[0]]} is 1, but "
                f"its mirror is 0 ({len(rows)} such). LoS has no direction: fill in both halves, or list the "
                "pairs"
            )
        self.pairs += [(ids[i], ids[j]) for i, j in zip(*sparse.triu(seen, 1).nonzero(), strict=True)]

    def add_given(self, los: Any) -> None:
        """A 0/1 matrix, or entries of two ids and perhaps a loss, as Python or an array file holds them."""
        if sparse.issparse(los):
            return self.add_matrix(los, self.ids)
        if isinstance(los, Mapping):
            notice("los: only the dictionary's keys are read; losses go in loss_db")
        size = len(self.ids)
        expected = f"expected pairs of ids or a {size} × {size} matrix (one row for every node, the BS too)"
        with refusing(expected, TypeError):
            entries = np.asarray(los) if hasattr(los, "shape") else [_entry(entry) for entry in los]
            is_square = len(entries) == size and all(len(entry) == size for entry in entries)
            if is_square and (array := np.asarray(entries)).dtype.kind in "biuf":
                return self.add_matrix(array, self.ids)
            if odd := [len(entry) for entry in entries if len(entry) not in (2, 3)]:
                raise InputError(f"{expected}, not {len(entries)} row(s) with one of {odd[0]} value(s)")
        check_size(0, 1, len(entries) // 2)
        for number, entry in enumerate(entries, 1):
            one, other, *loss = (plain_value(part) if isinstance(part, _WRAPPED) else part for part in entry)
            if any(isinstance(end, Real) and not self.find(float(end)) for end in (one, other)):
                raise InputError(f"pairs of numbers may count from 0 or from 1; {expected}")
            if loss and isinstance(entries, np.ndarray) and entries.dtype.kind in "SU":
                with suppress(ValueError):
                    loss = [float(loss[0])]  # numpy has made text of it
            with located(place := f"entry {number}"):
                self.add(self.get(one), self.get(other), loss[0] if loss else None, place)

    def with_losses(self, instance: Instance, loss_db: Any) -> Instance:
        """`loss_db` maps pairs of ids to losses, or is a matrix in the order of the ids."""
        if instance.link_loss_db:
            raise InputError("the LoS has losses already; give them in one place")
        seen, unseen, self.loss_db, self._places = set(instance.los), 0, {}, {}
        for one, other, loss, place in list(self._losses(loss_db)):
            if (one, other) in seen or (other, one) in seen:
                with located(place):
                    self._set_loss(one, other, loss, place)
            elif not isinstance(loss, Real) or 0 < abs(float(loss)) < np.inf:  # NaN and inf say "no link"
                unseen += 1
        if unseen:
            notice(f"{instance.name}: ignored {unseen:,} value(s) of loss_db for pairs that have no LoS")
        lossy = replace(instance, link_loss_db=self.loss_db)
        # The copy was given only the pairs that were kept, but the others may still be asked for.
        lossy.layout.dropped = instance.layout.dropped
        return lossy

    def _losses(self, loss_db: Any) -> Iterator[tuple[str, str, Any, str]]:
        """Each with its ends and its place. A cell that is not 0 comes with its mirror, which must agree."""
        if isinstance(loss_db, Mapping):
            for pair, loss in loss_db.items():
                if not isinstance(pair, tuple) or len(pair) != 2:
                    raise InputError(f"expected a pair of ids as each key, not {pair!r}")
                yield self.get(pair[0]), self.get(pair[1]), loss, repr(pair)
            return
        ids, size = self.ids, len(self.ids)
        if hasattr(loss_db, "itertuples") and all(map(self.find, (*loss_db.index, *loss_db.columns))):
            loss_db = loss_db.rename(index=self.get, columns=self.get).reindex(index=ids, columns=ids)
        matrix = loss_db if sparse.issparse(loss_db) else real_array("the matrix", loss_db)
        if matrix.shape != (size, size):
            raise InputError(f"expected a {size} × {size} matrix, as los is, not the shape {matrix.shape}")
        matrix = sparse.csr_array(matrix, dtype=float)
        rows, columns = ((matrix != 0) + (matrix != 0).T).nonzero()
        losses = matrix[rows, columns].tolist() if len(rows) else []
        for i, j, loss in zip(rows, columns, losses, strict=True):
            yield ids[i], ids[j], loss, f"row {ids[i]}, column {ids[j]}"


def _entry(entry: Any) -> list[Any]:
    if isinstance(entry, str):
        raise TypeError
    return list(entry)
