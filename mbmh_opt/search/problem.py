"""A goal as the search sees it: on a network that holds the slots, with each user's least costs."""

from dataclasses import dataclass
from functools import cached_property

from mbmh_opt.graph.bounds import costs_so_far, costs_to_go
from mbmh_opt.graph.goal import Goal
from mbmh_opt.graph.network import Network, Paths, Slots
from mbmh_opt.graph.slots import schedule
from mbmh_opt.model.arrays import Bools, Floats


@dataclass(frozen=True)
class PosedGoal:
    network: Network
    goal: Goal
    open_places: Bools
    plain: Network  # the one that the goal was set on
    plain_to_go: Floats

    @cached_property
    def to_go(self) -> Floats:
        return costs_to_go(self.network, self.open_places) if self.goal.slots > 1 else self.plain_to_go

    @cached_property
    def so_far(self) -> Floats:
        return costs_so_far(self.network, self.open_places)

    def caps(self, cap: float) -> Floats:
        return self.goal.caps(self.network.users, cap)

    def schedule(self, paths: Paths) -> tuple[Paths, Slots]:
        """An answer, on the network that the goal was set on."""
        return schedule(paths, self.goal.slots) if self.goal.slots > 1 else (paths, {})


def pose(network: Network, goal: Goal) -> PosedGoal:
    """For one slot; see `scheduler` for more."""
    open_places = network.open_places(goal.required(network.users))
    open_places[[user not in goal.wanted for user in range(network.users)]] = False  # spare their sweeps
    return PosedGoal(network, goal, open_places, network, costs_to_go(network, open_places))
