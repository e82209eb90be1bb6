"""A goal as the search sees it: on a network that holds the slots, with each user's least costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mbmh_opt.graph.bounds import costs_so_far, costs_to_go
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import Network, Paths, Slots
from mbmh_opt.graph.slots import in_slots, schedule
from mbmh_opt.model.arrays import Bools, Floats
from mbmh_opt.search.symmetry import open_in_slots


@dataclass(frozen=True)
class Problem:
    network: Network
    goal: Goal
    open_places: Bools

    @cached_property
    def to_go(self) -> Floats:
        return costs_to_go(self.network, self.open_places)

    @cached_property
    def so_far(self) -> Floats:
        return costs_so_far(self.network, self.open_places)

    def caps(self, cap: float) -> Floats:
        return self.goal.caps(self.network.users, cap)

    def schedule(self, paths: Paths) -> tuple[Paths, Slots]:
        """An answer, on the network that the goal was set on."""
        return schedule(paths, self.goal.slots) if self.goal.slots > 1 else (paths, {})


def pose(network: Network, goal: Goal, cap: float) -> Problem:
    """No answer that is sought costs more than the cap."""
    if goal.slots > 1:
        return Problem(in_slots(network, goal.slots), goal, open_in_slots(network, goal, cap))
    open_places = network.open_places(goal.required(network.users))
    open_places[np.isneginf(goal.caps(network.users, cap))] = False  # spare the sweeps of unwanted users
    return Problem(network, goal, open_places)
