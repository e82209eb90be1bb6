"""An instance as a MATLAB file, with its arcs, turn costs and conflicts worked out.

docs/exporting.md lists the variables. Nodes and arcs are numbered from 1, and every number is a double.
"""

from typing import Any

import numpy as np
from scipy.io import savemat

from mbmh_opt.formats.files import PathLike, replacing
from mbmh_opt.formats.importing.arrays import layout_variables, matlab_value
from mbmh_opt.graph.conflicts import as_matrix, build_conflicts
from mbmh_opt.graph.turns import Arcs, build_turns
from mbmh_opt.model import channel
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import P2, RULES, Rules
from mbmh_opt.model.units import DB_PER_COST, TOLERANCE_DB


def write_mat(instance: Instance, path: PathLike, rules: Rules = P2) -> None:
    """`mbmh import` reads the layout back. A variant decides the arcs and conflicts, and adds `rules`."""
    turns = build_turns(instance, rules)
    arcs, layout = turns.arcs, instance.layout
    start_cost = np.full(len(arcs.tail), np.inf)
    start_cost[: arcs.first_hops] = turns.first_cost
    nodes = len(layout.ids)
    places = as_matrix(build_conflicts(instance, arcs, rules))
    variables: dict[str, Any] = layout_variables(instance) | {
        "user_nodes": np.arange(layout.first_user, nodes) + 1.0,
        "arcs": np.column_stack([arcs.tail, arcs.head]) + 1.0,
        "start_cost": start_cost,
        "turns": np.column_stack([turns.arriving, turns.leaving]) + 1.0,
        "turn_cost": turns.cost,
        "conflicts": places[:nodes][:, :nodes].astype(float),
        "db_per_cost": DB_PER_COST,
    }
    if rules.changed:
        variables["rules"] = _rules_struct(instance, arcs, rules)
    with replacing(path) as scratch, scratch.open("wb") as file:
        savemat(file, variables, oned_as="column", do_compression=True)
        file.seek(0)
        file.write(b"MATLAB 5.0 MAT-file, written by mbmh-opt".ljust(116))  # in place of the date


def _rules_struct(instance: Instance, arcs: Arcs, rules: Rules) -> dict[str, Any]:
    """Every rule by its name, and what a program could not work out from them."""
    fields = {name: matlab_value(getattr(rules, name)) for name in RULES}
    codeword, phase = np.zeros((2, len(arcs.tail)))
    first = arcs.direction[: arcs.first_hops]
    codeword[: len(first)] = np.add(channel.bs_codewords(instance, first), 1)
    phase[: len(first)] = channel.bs_phases(instance, first)
    max_cost = np.inf if rules.floor_db is None else (TOLERANCE_DB - rules.floor_db) / DB_PER_COST
    return fields | {"max_cost": max_cost, "bs_codeword": codeword, "bs_phase": phase}
