"""The problem under its rules as one MILP, in an LP or an MPS file.

Numbers have every digit. OR-Tools' writers keep 6, and PuLP's 12.
"""

import json
import math
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from mbmh_opt.formats.files import PathLike, replacing
from mbmh_opt.graph.bounds import longest_route
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.milp.driver import whole_flow
from mbmh_opt.milp.engines import FORMULATIONS
from mbmh_opt.milp.flow import Flow
from mbmh_opt.milp.rows import OBJECTIVE, Model
from mbmh_opt.milp.variants import add_surfaces
from mbmh_opt.model.errors import InputError, check_choice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import FEWEST, P2, Rules
from mbmh_opt.model.units import DB_PER_COST

Objective = dict[int, int]  # column → weight
_RELATIONS = {"E": "=", "L": "<=", "G": ">="}


def write_model(instance: Instance, path: PathLike, formulation: str = "capped", rules: Rules = P2) -> None:
    """In the format that the suffix names. Raises InputError for leximin, and for a model past the limit."""
    check_choice("formulation", formulation, FORMULATIONS)
    if rules.leximin:
        raise InputError(
            f"{path}: leximin is a series of models, each set by the optimum of the last, so one file cannot "
            "state it; with --no-leximin you get the first"
        )
    if rules.objective != "gain":
        raise InputError(
            f"{path}: the {rules.objective} takes a series of models, so one file cannot state it"
        )
    network = build_network(instance, rules, line_graph=True)
    model, objective = _with_aims(whole_flow(network, formulation, 1 if rules.admit else network.users))
    mark, lines = ("\\", _lp_lines) if Path(path).suffix.lower() == ".lp" else ("*", _mps_lines)
    legend = (f"{mark} {line}" for line in _legend(network, formulation, len(objective) > 1))
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{line}\n" for line in chain(legend, lines(model, objective)))


def _with_aims(flow: Flow) -> tuple[Model, Objective]:
    """Each aim that ranks before the gain has a weight that all later aims together cannot reach."""
    network, builder, counts = flow.network, flow.builder, []
    if network.rules.surfaces == FEWEST:
        counts.append(builder.columns("n", upper=len(network.instance.irs)).item())
        add_surfaces(flow, Goal.of(network).slots, counts[-1])
    if network.rules.slots == FEWEST and flow.a:
        (extra,) = builder.columns("extra_slots", upper=network.users - 1).tolist()
        for user, slots in flow.a.items():  # they are numbered without gaps
            builder.add(builder.rows("last", user, upper=0), [extra, *slots], [-1, *range(len(slots))])
        counts.append(extra)
    if network.rules.admit:
        (unserved,) = builder.columns("unserved", upper=network.users - 1).tolist()
        everyone = builder.rows("count", lower=network.users, upper=network.users)
        builder.add(everyone, [unserved, *map(flow.served, flow.kept)])
        counts.append(unserved)
    model, objective = builder.finish(), {OBJECTIVE: 1}
    if counts:
        spread = min(longest_route(network), model.upper[OBJECTIVE]) - model.lower[OBJECTIVE]
        weight = math.ceil(max(spread, 0)) + 1
        for column in counts:
            objective[column], weight = weight, weight * int(model.upper[column] + 1)
    return model, objective


def _legend(network: Network, formulation: str, weighted: bool) -> Iterator[str]:
    """Ids appear only here, quoted and cut short, so that no name can become part of the model."""

    def quoted(text: str) -> str:
        return json.dumps(text)[:70]

    instance, rules = network.instance, network.rules
    yield f"mbmh-opt, {formulation} formulation of {quoted(instance.name)}"
    if rules.changed:
        yield f"rules: {rules.flags}"
    if instance.radio.channel != "paper":
        yield f"channel: {instance.radio.channel}"
    yield f"least gain in dB = -{DB_PER_COST!r} * t"
    if weighted:
        yield "the objective is more than t: read the variable, and allow the solver no relative gap"
    yield "y_k_v = 1 if the route of user k (from 0) visits node v"
    if rules.scheduled:
        yield "a_k_s = 1 if user k is in slot s (from 0)"
    if "surfaces" in rules.changed:
        yield "z_v = 1 if the IRS at node v is built, and n counts those"
    for node, name in enumerate(instance.layout.ids):
        yield f"node {node}: {quoted(name)}"
    for vertex in np.flatnonzero(network.edges.place != network.node):
        yield f"node {network.edges.place[vertex]}: node {network.node[vertex]} as a first hop"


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


def _lp_lines(model: Model, objective: Objective) -> Iterator[str]:
    names, matrix, starts = model.column_names(), model.matrix, model.matrix.starts(len(model.row_lower))
    aims = " ".join(_term(weight, names[column]) for column, weight in objective.items())
    yield from ("Minimize", f" {_objective_name(objective)}: {aims.removeprefix('+ ')}", "Subject To")
    for row, (name, sense, side) in enumerate(_sides(model)):
        span = slice(starts[row], starts[row + 1])
        entries = zip(matrix.column[span].tolist(), matrix.value[span].tolist(), strict=True)
        terms = [_term(value, names[column]) for column, value in entries]
        body = "\n   ".join(" ".join(terms[start : start + 4]) for start in range(0, len(terms), 4))
        yield f" {name}: {body} {_RELATIONS[sense]} {side}"
    yield "Bounds"
    for name, lower, upper in zip(names, model.lower, model.upper, strict=True):
        least = _number(lower)
        yield f" {least} <= {name} <= {_number(upper)}" if upper < np.inf else f" {name} >= {least}"
    yield "Generals"
    yield from (f" {name}" for name, whole in zip(names, model.integer, strict=True) if whole)
    yield "End"


def _mps_lines(model: Model, objective: Objective) -> Iterator[str]:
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
