"""The lines of LP and MPS files, with every digit. OR-Tools' writers keep 6, and PuLP's 12."""

from collections.abc import Iterator

import numpy as np

from mbmh_opt.milp.rows import Model

Objective = dict[int, int]  # column → weight
RELATIONS = {"E": "=", "L": "<=", "G": ">="}


def _objective_name(objective: Objective) -> str:
    return "largest_cost" if len(objective) == 1 else "ranked_aims"


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _term(value: float, name: str) -> str:
    sign = "-" if value < 0 else "+"
    return f"{sign} {name}" if abs(value) == 1 else f"{sign} {_number(abs(value))} {name}"


def _sides(model: Model) -> Iterator[tuple[str, str, str]]:
    for name, lower, upper in zip(model.row_names(), model.row_lower, model.row_upper, strict=True):
        sense = "E" if lower == upper else "L" if upper < np.inf else "G"
        yield name, sense, _number(lower if sense == "G" else upper)


def lp_lines(model: Model, objective: Objective) -> Iterator[str]:
    names, matrix, starts = model.column_names(), model.matrix, model.matrix.starts(len(model.row_lower))
    aims = " ".join(_term(weight, names[column]) for column, weight in objective.items())
    yield from ("Minimize", f" {_objective_name(objective)}: {aims.removeprefix('+ ')}", "Subject To")
    for row, (name, sense, side) in enumerate(_sides(model)):
        span = slice(starts[row], starts[row + 1])
        entries = zip(matrix.column[span].tolist(), matrix.value[span].tolist(), strict=True)
        terms = [_term(value, names[column]) for column, value in entries]
        body = "\n   ".join(" ".join(terms[start : start + 4]) for start in range(0, len(terms), 4))
        yield f" {name}: {body} {RELATIONS[sense]} {side}"
    yield "Bounds"
    for name, lower, upper in zip(names, model.lower, model.upper, strict=True):
        yield (
            f" {_number(lower)} <= {name} <= {_number(upper)}"
            if upper < np.inf
            else f" {name} >= {_number(lower)}"
        )
    yield "Generals"
    yield from (f" {name}" for name, whole in zip(names, model.integer, strict=True) if whole)
    yield "End"


def mps_lines(model: Model, objective: Objective) -> Iterator[str]:
    """Free MPS, padded so that readers that guess at the fixed layout are not misled."""

    def card(kind: str, first: str, second: str, value: str = "") -> str:
        return f" {kind:<2} {first:<8}  {second:<8}  {value}".rstrip()

    names, rows, matrix = model.column_names(), list(_sides(model)), model.matrix
    by_column = matrix.column.argsort(kind="stable")
    starts = matrix.column[by_column].searchsorted(np.arange(len(names) + 1))
    yield from ("NAME          mbmh", "ROWS", card("N", _objective_name(objective), ""))
    yield from (card(sense, name, "") for name, sense, _ in rows)
    yield "COLUMNS"
    for whole in (False, True):
        if whole:
            yield card("", "MARK", "'MARKER'", "               'INTORG'")
        for column in np.flatnonzero(model.integer == whole).tolist():
            if column in objective:
                yield card("", names[column], _objective_name(objective), str(objective[column]))
            for entry in by_column[starts[column] : starts[column + 1]]:
                yield card("", names[column], rows[matrix.row[entry]][0], _number(matrix.value[entry]))
    yield from (card("", "MARK", "'MARKER'", "               'INTEND'"), "RHS")
    yield from (card("", "RHS", name, side) for name, _, side in rows if side != "0")
    yield "BOUNDS"
    for name, lower, upper in zip(names, model.lower, model.upper, strict=True):
        yield card("LO", "BOUND", name, _number(lower))
        if upper < np.inf:
            yield card("UP", "BOUND", name, _number(upper))
    yield "ENDATA"
