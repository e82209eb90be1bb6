"""The fewest surfaces."""

import math
from dataclasses import replace

from mbmh_opt.graph.goal import Goal, Incumbent, Prover
from mbmh_opt.graph.network import Network


def fewest_surfaces(network: Network, prove: Prover, goal: Goal, incumbent: Incumbent) -> Goal:
    """Ask for one surface fewer until that fails. A prover may go further at once, and give a bound."""

    def take(found: Incumbent) -> None:
        incumbent.bound_surfaces = min(found.bound_surfaces, incumbent.surfaces_used(network))
        if found.paths and found.paths != incumbent.paths:
            return incumbent.adopt(found.paths, found.cost, found.slots)
        incumbent.changed()

    if not incumbent.paths and not incumbent.reach(prove, goal):
        return replace(goal, serve=0)
    incumbent.bound_surfaces = math.ceil(goal.serve / goal.slots)  # the routes of a slot share none
    while (used := incumbent.surfaces_used(network)) > incumbent.bound_surfaces:
        attempt = incumbent.fresh(take)
        attempt.bound_surfaces = incumbent.bound_surfaces
        prove(replace(goal, surfaces=used - 1, any_will_do=True, saves_surfaces=True), attempt)
        if not attempt.paths:
            incumbent.bound_surfaces = used
    return replace(goal, surfaces=used)
