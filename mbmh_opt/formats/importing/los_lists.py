"""LoS as a table with a row for each pair, and perhaps its loss."""

from mbmh_opt.formats.importing.links import Links, Names, flag_of
from mbmh_opt.formats.tables.columns import is_blank, name_other_columns
from mbmh_opt.formats.tables.numbers import decimal_mark, number, split_unit
from mbmh_opt.formats.tables.sheets import Cell, Row, check_saved, pass_over_titles, squeezed, text_of
from mbmh_opt.model.errors import InputError, located, notice

_ENDS = {"from", "to", "source", "target", "a", "b", "i", "j", "u", "v", "node1", "node2", "id1", "id2"}
_ENDS |= {"nodea", "nodeb", "src", "dst", "fromid", "toid", "tx", "rx"}
_FLAG_COLUMNS = ("los", "visible", "lineofsight")
_LOSS_COLUMNS = ("lossdb", "lossindb", "linklossdb", "extralossdb")


def ends_of(row: Row) -> list[int]:
    """The columns that are headed as a pair's ends."""
    return [index for index, cell in enumerate(row.cells) if squeezed(cell) in _ENDS]


def listed_links(
    rows: list[Row], start: int, names: Names, source: object, delimiter: str, decimal: str | None
) -> Links:
    """`rows[start]` is the header or the first pair."""
    header, ends, rows = _headed(rows, start, names, source)
    flagged, lossy = _column(header, _FLAG_COLUMNS), _column(header, _LOSS_COLUMNS)
    if lossy is not None and [squeezed(cell) for cell in rows[0].cells if not is_blank(cell)] == ["db"]:
        rows = rows[1:]  # a row of units
    used = {*ends, *(column for column in (flagged, lossy) if column is not None)}
    for column in set(range(max((len(row.cells) for row in rows), default=0))) - used:
        flags = {
            flag_of(row.cells[column]) for row in rows if row.cells[column : column + 1] not in ([], [""])
        }
        if column > ends[0] and False in flags and None not in flags:
            raise InputError(
                f"column {column + 1} holds 0s; head it `los` if it says which pairs count, or `loss_db` for "
                "losses, or delete it"
            )
    losses = ((row.place, row.cells[lossy]) for row in rows if lossy is not None and lossy < len(row.cells))
    mark, links = decimal_mark(losses, delimiter, decimal), Links()
    for row in rows:
        with located(row.place):
            if len(row.cells) > max(len(header.cells), 2):
                if names.find(row.cells[-1]):
                    raise InputError("expected one pair of ids in a row, but there are more")
                if lossy is not None:
                    raise InputError("it has more cells than the header; is there a decimal comma?")
            one, other = (names.get(row.get(column)) for column in ends)
            if (counts := flagged is None or flag_of(row.get(flagged))) is None:
                raise InputError(f"los: expected 0 or 1, not {row.get(flagged)!r}")
            if counts:
                links.add(one, other, _loss_db(row.get(lossy), mark), row.place)
    hint = "; a link's loss goes under the heading loss_db" if lossy is None else ""
    name_other_columns(header, rows, used, source, hint)
    return links


def _headed(rows: list[Row], start: int, names: Names, source: object) -> tuple[Row, list[int], list[Row]]:
    """The header, which may be empty, the columns of the two ends, and the pairs' rows."""
    header, ends, titles = Row("", []), ends_of(rows[start]), rows[:start]
    if len(ends) == 2 and not all(names.find(rows[start].get(n)) for n in ends):
        header, start = rows[start], start + 1
    else:
        ends = [0, 1]
        if start and len(rows[start - 1].cells) > 1:
            check_saved([header := titles.pop()])
            notice(
                f"{source}: {header.place}: {', '.join(map(text_of, header.cells))} is taken as the header"
            )
            for row in titles:
                if len(row.cells) > 1:
                    raise InputError(
                        f"{row.place}: unknown id {row.cells[0]!r}; if it is a title, add the header from,to"
                    )
    if not (rows := [row for row in rows[start:] if row.cells != header.cells]):
        raise InputError(f"{header.place}: no pair follows the header")
    pass_over_titles(titles, source)
    return header, ends, rows


def _column(header: Row, headings: tuple[str, ...]) -> int | None:
    found = [index for index, cell in enumerate(header.cells) if squeezed(cell) in headings]
    if len(found) > 1:
        one, other = (header.cells[index] for index in found[:2])
        raise InputError(f"{header.place}: the columns {one!r} and {other!r} give the same thing; keep one")
    return found[0] if found else None


def _loss_db(cell: Cell, mark: str) -> float | None:
    if cell in ("", "-", "–", "—"):  # not NaN or #N/A, which a failed calculation leaves
        return None
    with located("loss_db"):
        if isinstance(cell, str) and split_unit(cell)[1] in ("", "db"):
            cell = split_unit(cell)[0]
        return number(cell, mark)
