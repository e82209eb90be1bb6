"""A logged search that finds nothing under a cap, as the steps of a certificate that its end depends on."""

from typing import Any

import numpy as np

from mbmh_opt.graph.goal import Goal, Incumbent
from mbmh_opt.graph.network import Network
from mbmh_opt.model.arrays import Ints
from mbmh_opt.model.errors import WrongAnswerError
from mbmh_opt.model.solution import GROUP
from mbmh_opt.search.cdcl import Cdcl
from mbmh_opt.search.driver import ALL_ON
from mbmh_opt.search.lane_encoding import LaneSearch
from mbmh_opt.search.list_encoding import ListSearch
from mbmh_opt.search.listing import list_routes
from mbmh_opt.search.parameters import FIRST_TURN, LONGEST_TURN, MOST_ROUTES
from mbmh_opt.search.problem import pose
from mbmh_opt.search.proof import BINARY, COUNT, GIVEN, HINTS, LANE, LEARNT, LITERALS, STEP_HEADER, TEST
from mbmh_opt.search.state import Switches
from mbmh_opt.search.team import prover

TESTS = {BINARY: "rule", LANE: "route", COUNT: "count", LEARNT: "follows"}


def refute(network: Network, cap: float, incumbent: Incumbent, switches: Switches = ALL_ON) -> dict[str, Any]:
    """The fields of a `Certificate` that make its proof."""
    problem = pose(network, Goal.everyone(network.users))
    search: Cdcl = LaneSearch(problem, cap, switches._replace(beams=False), logging=True)
    if switches.quick_start:  # a short proof on lanes spares the checker a long listing
        search.advance(FIRST_TURN)
    if not search.refuted:
        search = prover(problem, list_routes(problem, cap, MOST_ROUTES), cap, switches, logging=True)
    while not search.refuted and not search.paths:
        incumbent.seconds_left()
        search.advance(LONGEST_TURN)
    if search.paths:
        raise WrongAnswerError(f"{network.instance.name}: a second search beat the proven optimum")

    facts = np.full((search.formula.size, 2), network.home(0))  # variable 0 is always true, as is this fact
    for variables, owner, subject in search.formula.names:
        facts[variables, 0], facts[variables, 1] = owner, subject
    steps, named = _Steps(search, facts, incumbent).written()
    proof = {"facts": facts[named].tolist(), "groups": search.formula.groups, "steps": steps}
    if isinstance(search, ListSearch):
        proof["routes"] = [
            network.node[search.listing.routes.path(rank)].tolist() for rank in search.ranks.tolist()
        ]
    return proof


class _Steps:
    def __init__(self, search: Cdcl, facts: Ints, incumbent: Incumbent) -> None:
        self._log, self._incumbent = search.state.trail.log[: search.now["log_end"]], incumbent
        self._literals, self._is_group = 2 * len(facts), facts[:, 0] == GROUP

    def _parts(self, step: int) -> tuple[Ints, Ints]:
        hints = step + STEP_HEADER + self._log.item(step + LITERALS)
        return self._log[step + STEP_HEADER : hints], self._log[hints : hints + self._log.item(step + HINTS)]

    def _needed(self) -> list[int]:
        """The last step, the facts, and all that those rest on."""
        steps, step, log = [], 0, self._log
        while step < len(log):
            steps.append(step)
            step += STEP_HEADER + log.item(step + LITERALS) + log.item(step + HINTS)
        is_needed, needed = np.zeros(len(log), dtype=bool), []
        for step in reversed(steps):
            if is_needed[step] or (log[step + TEST] == LEARNT and log[step + LITERALS] <= 1):
                self._incumbent.seconds_left()
                hints = self._parts(step)[1]
                is_needed[hints[hints >= 0]] = True
                needed.append(step)
        return needed[::-1]

    def written(self) -> tuple[list[str], list[int]]:
        """The steps, and the variable of each fact. A nogood is the opposite of a clause."""
        lines: list[str] = []
        named: list[int] = []
        spelt: dict[int, str] = {}
        numbers: dict[int, str] = {}

        def add(key: int, test: str, literals: list[int], hints: list[int]) -> None:
            for variable in dict.fromkeys(literal >> 1 for literal in literals if literal not in spelt):
                named.append(variable)
                spelt[2 * variable], spelt[2 * variable + 1] = str(-len(named)), str(len(named))
            facts = " ".join(map(spelt.__getitem__, literals))
            lines.append(f"{test}:{facts}:{' '.join(map(numbers.__getitem__, hints))}")
            numbers[key] = str(len(lines))

        for step in self._needed():
            self._incumbent.seconds_left()
            literals, hints = (part.tolist() for part in self._parts(step))
            for binary in [hint for hint in hints if hint not in numbers]:
                add(binary, "rule", list(divmod(-1 - binary, self._literals)), [])
            test = self._log.item(step + TEST)
            add(step, self._test_of_given(literals) if test == GIVEN else TESTS[test], literals, hints)
        return lines, named

    def _test_of_given(self, literals: list[int]) -> str:
        """The encodings' "implies one of" is about routes, unless it says what a group is."""
        causes = [literal >> 1 for literal in literals if literal & 1]
        return "route" if len(causes) == 1 and not self._is_group[causes[0]] else "rule"
