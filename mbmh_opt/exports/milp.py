"""LP and MPS files with every digit. OR-Tools' writers keep 6, and PuLP's 12."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mbmh_opt.formats.files import PathLike, write_text
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.milp.driver import whole_model
from mbmh_opt.milp.engines import FORMULATIONS
from mbmh_opt.milp.rows import OBJECTIVE, Model
from mbmh_opt.model.errors import check_choice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.units import DB_PER_COST

RELATIONS = {"E": "=", "L": "<=", "G": ">="}


def write_model(instance: Instance, path: PathLike, formulation: str = "capped") -> None:
    """Write (P2) as one MILP, in the format that the suffix names."""
    suffix = Path(path).suffix.lower()
    check_choice("formulation", formulation, FORMULATIONS)
    check_choice("model file type", suffix, (".lp", ".mps"))
    network = build_network(instance, line_graph=True)
    mark, lines = ("\\", _lp_lines) if suffix == ".lp" else ("*", _mps_lines)
    legend = [f"{mark} {line}" for line in _legend(network, formulation)]
    write_text(path, "\n".join([*legend, *lines(whole_model(network, formulation)), ""]))


def _legend(network: Network, formulation: str) -> Iterator[str]:
    """Ids appear only here, quoted and cut short, so that no name can become part of the model."""

    def quoted(text: str) -> str:
        return json.dumps(text)[:70]

    yield f"mbmh-opt, {formulation} formulation of {quoted(network.instance.name)}"
    yield f"least gain in dB = -{DB_PER_COST!r} * t"
    yield "y_k_v = 1 if the route of user k (from 0) visits node v"
    for node, name in enumerate(network.instance.layout.ids):
        yield f"node {node}: {quoted(name)}"


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _term(value: float, name: str) -> str:
    sign = "-" if value < 0 else "+"
    return f"{sign} {name}" if abs(value) == 1 else f"{sign} {_number(abs(value))} {name}"


def _sides(model: Model) -> Iterator[tuple[str, str, str]]:
    for name, lower, upper in zip(model.row_names(), model.row_lower, model.row_upper, strict=True):
        sense = "E" if lower == upper else "L" if upper < np.inf else "G"
        yield name, sense, _number(lower if sense == "G" else upper)


def _lp_lines(model: Model) -> Iterator[str]:
    names, matrix = model.column_names(), model.matrix
    yield from ("Minimize", f" largest_cost: {names[OBJECTIVE]}", "Subject To")
    for row, (name, sense, side) in enumerate(_sides(model)):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        entries = zip(matrix.indices[span], matrix.data[span], strict=True)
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


def _mps_lines(model: Model) -> Iterator[str]:
    """Free MPS, padded so that readers that guess at the fixed layout are not misled."""

    def card(kind: str, first: str, second: str, value: str = "") -> str:
        return f" {kind:<2} {first:<8}  {second:<8}  {value}".rstrip()

    names, rows, matrix = model.column_names(), list(_sides(model)), model.matrix.tocsc()
    yield from ("NAME          mbmh", "ROWS", card("N", "largest_cost", ""))
    yield from (card(sense, name, "") for name, sense, _ in rows)
    yield "COLUMNS"
    for whole in (False, True):
        if whole:
            yield card("", "MARK", "'MARKER'", "               'INTORG'")
        for column in np.flatnonzero(model.integer == whole):
            if column == OBJECTIVE:
                yield card("", names[column], "largest_cost", "1")
            for entry in range(matrix.indptr[column], matrix.indptr[column + 1]):
                yield card("", names[column], rows[matrix.indices[entry]][0], _number(matrix.data[entry]))
    yield from (card("", "MARK", "'MARKER'", "               'INTEND'"), "RHS")
    yield from (card("", "RHS", name, side) for name, _, side in rows if side != "0")
    yield "BOUNDS"
    for name, lower, upper in zip(names, model.lower, model.upper, strict=True):
        yield card("LO", "BOUND", name, _number(lower))
        if upper < np.inf:
            yield card("UP", "BOUND", name, _number(upper))
    yield "ENDATA"
