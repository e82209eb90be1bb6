"""The aims in force, one after the other."""

import math

from mbmh_opt.graph.goal import Goal, Incumbent, Prover, sinr_cost
from mbmh_opt.graph.network import Network
from mbmh_opt.model.rules import BEST, FEWEST
from mbmh_opt.solving.aims.leximin import leximin
from mbmh_opt.solving.aims.rate import BestSlots
from mbmh_opt.solving.aims.scoring import Scoring
from mbmh_opt.solving.aims.sinr import close_in
from mbmh_opt.solving.aims.slots import fewest_slots, first_schedule
from mbmh_opt.solving.aims.surfaces import fewest_surfaces
from mbmh_opt.solving.aims.users import most_served


def optimise(network: Network, prove: Prover, incumbent: Incumbent, goal: Goal | None = None) -> None:
    """By default for every user. The incumbent may hold an answer already."""
    goal, rules = goal or Goal.of(network), network.rules
    if rules.objective == "gain":
        _best_gain(network, prove, goal, incumbent)
    elif rules.slots == BEST:
        BestSlots(prove, Scoring(network, incumbent))(goal)
    else:
        _best_sinr(network, prove, goal, incumbent)


def _best_gain(network: Network, prove: Prover, goal: Goal, incumbent: Incumbent) -> Goal:
    """Returns the goal with the counts that were found."""
    rules = network.rules
    if rules.slots == FEWEST and goal.surfaces == math.inf and not network.cycles_gain_power:
        goal = first_schedule(network, goal, incumbent)
    elif rules.admit:
        goal = most_served(prove, goal, incumbent)
    if goal.serve and rules.slots == FEWEST:
        goal = fewest_slots(prove, goal, incumbent)
    if goal.serve and rules.surfaces == FEWEST:
        goal = fewest_surfaces(network, prove, goal, incumbent)
    if goal.serve:
        prove(goal, incumbent)
    if not incumbent.paths:
        incumbent.raise_bound(math.inf)
    elif rules.leximin:
        leximin(network, prove, goal, incumbent)
    return goal


def _best_sinr(network: Network, prove: Prover, goal: Goal, incumbent: Incumbent) -> None:
    """The counts do not depend on the objective, and the best gain gives a start and a bound."""
    scoring = Scoring(network, incumbent)
    by_gain, by_sinr = scoring.part(False, scoring.bound_by), scoring.part(True, scoring.bound_by)
    if incumbent.paths:
        by_gain.adopt(incumbent.paths, goal.cost(network, incumbent.paths), incumbent.slots)
    goal = _best_gain(network, prove, goal, by_gain)
    if incumbent.paths:
        by_sinr.bound = by_gain.bound
        by_sinr.adopt(incumbent.paths, sinr_cost(network, incumbent.paths, incumbent.slots), incumbent.slots)
        close_in(prove, goal.for_sinr(), by_sinr)
    incumbent.raise_bound(math.inf)
