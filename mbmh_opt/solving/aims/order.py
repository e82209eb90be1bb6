"""The aims in force, one after the other."""

import math

from mbmh_opt.graph.goal import Goal, Incumbent, Prover
from mbmh_opt.graph.network import Network
from mbmh_opt.model.rules import FEWEST
from mbmh_opt.solving.aims.leximin import leximin
from mbmh_opt.solving.aims.slots import fewest_slots, first_schedule
from mbmh_opt.solving.aims.users import most_served


def optimise(network: Network, prove: Prover, incumbent: Incumbent) -> None:
    rules = network.rules
    goal = Goal.of(network)
    if rules.slots == FEWEST and not network.cycles_gain_power:
        goal = first_schedule(network, goal, incumbent)
    elif rules.admit:
        goal = most_served(prove, goal, incumbent)
    if goal.serve and rules.slots == FEWEST:
        goal = fewest_slots(prove, goal, incumbent)
    if goal.serve:
        prove(goal, incumbent)
    if not incumbent.paths:
        incumbent.raise_bound(math.inf)
    elif rules.leximin:
        leximin(network, prove, goal, incumbent)
