"""What all forms of LoS share: the nodes' ids, marks for yes and no, and links with their losses."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from mbmh_opt.formats.tables.sheets import Cell, text_of
from mbmh_opt.model.errors import InputError, suggestion
from mbmh_opt.model.instance import check_size
from mbmh_opt.model.layout import checked_loss

_FLAGS = {
    **dict.fromkeys(("1", "1.0", "1,0", "true", "wahr", "yes", "x"), True),
    **dict.fromkeys(("0", "0.0", "0,0", "false", "falsch", "no"), False),
}


class Names:
    """The nodes' ids in the user's order, found in any letter case if that names only one."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = list(ids)
        counts = Counter(name.casefold() for name in ids)
        self._known = {name.casefold(): name for name in ids if counts[name.casefold()] == 1}
        self._known |= {name: name for name in ids}

    def find(self, cell: Cell) -> str | None:
        return self._known.get(text := text_of(cell)) or self._known.get(text.casefold())

    def get(self, cell: Cell) -> str:
        if (name := self.find(cell)) is None:
            if not text_of(cell):
                raise InputError("a cell that should hold an id is empty")
            raise InputError(f"unknown id {text_of(cell)!r}{suggestion(text_of(cell), self.ids)}")
        return name


class Links:
    """Pairs of ids. A link may be listed again, but not with another loss."""

    def __init__(self, pairs: Iterable[tuple[str, str]] = ()) -> None:
        self.pairs = list(pairs)
        self.loss_db: dict[tuple[str, str], float] = {}
        self._places: dict[tuple[str, str], str] = {}

    def add(self, one: str, other: str, loss_db: Any, place: str) -> None:
        self.pairs.append((one, other))
        if loss_db is not None:
            self.set_loss(one, other, loss_db, place)

    def set_loss(self, one: str, other: str, loss_db: Any, place: str) -> None:
        link, loss_db = (min(one, other), max(one, other)), checked_loss("loss_db", loss_db)
        if (first := self.loss_db.setdefault(link, loss_db)) != loss_db:
            raise InputError(
                f"the link between {one!r} and {other!r} has two losses: {loss_db:g} dB here, and "
                f"{first:g} dB in {self._places[link]}"
            )
        self._places.setdefault(link, place)


def flag_of(cell: Cell) -> bool | None:
    if (flag := _FLAGS.get(text := text_of(cell).casefold())) is not None:
        return flag
    try:
        return {0.0: False, 1.0: True}.get(float(text.replace(",", ".")))  # as numpy's savetxt writes it
    except ValueError:
        return None


def matrix_links(matrix: Any, ids: Sequence[str]) -> Links:
    """From a dense or sparse matrix whose rows and columns are in the order of `ids`."""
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
            f"the LoS matrix is not symmetric: row {ids[rows[0]]}, column {ids[columns[0]]} is 1, but its "
            f"mirror is 0 ({len(rows)} such). LoS has no direction: fill in both halves, or list the pairs"
        )
    return Links((ids[one], ids[other]) for one, other in zip(*sparse.triu(seen, 1).nonzero(), strict=True))
