"""The encoding that lists no routes: a visit for each colour and place, and lanes that find the routes."""

import numpy as np

from mbmh_opt.graph.edges import row_starts
from mbmh_opt.graph.simple_routes import simple_routes
from mbmh_opt.model.arrays import Bools, Floats, Ints
from mbmh_opt.runtime.jit import kernel
from mbmh_opt.search.beams import beam_lanes, beams_pay, first_edges, reachable_places
from mbmh_opt.search.cdcl import Cdcl
from mbmh_opt.search.cliques import demand_first_hops
from mbmh_opt.search.formula import Formula
from mbmh_opt.search.parameters import WATCHED_BY_A_BEAM
from mbmh_opt.search.problem import PosedGoal
from mbmh_opt.search.searcher import Answer
from mbmh_opt.search.state import FALSE, Lanes, Subgraphs, Switches, Visits
from mbmh_opt.search.survivors import survivors


class LaneSearch(Cdcl):
    needs_beams = False

    def __init__(self, problem: PosedGoal, cap: float, switches: Switches, logging: bool = False) -> None:
        self.problem, network, users = problem, problem.network, problem.network.users
        with_beams = self.needs_beams or (switches.beams and beams_pay(problem, cap))
        graphs, formula = survivors(problem, cap, with_beams), Formula()
        homes = network.edges.place[network.sink(0) :]
        firsts = first_edges(graphs, users) if with_beams else np.empty(0, dtype=np.int64)
        first_places = graphs.place[graphs.to[firsts]]

        visitable = np.zeros((users, network.places), dtype=bool)
        visitable[np.arange(users), homes] = True
        _mark_visitable(graphs, visitable)
        kinds = [(visitable, homes)]
        if with_beams:
            kinds.append((reachable_places(problem, graphs, firsts, cap), first_places))
        (user_visits, *others), spot, colour = _number_visits(formula, kinds)
        _attach_visits(graphs, user_visits)
        beam_visits = np.concatenate([np.zeros((1, network.places), dtype=np.int32), *others])

        within = formula.serve(problem.goal, user_visits[np.arange(users), homes], cap)
        user = np.arange(within.size) % users
        columns = [within.ravel(), user, user, np.zeros_like(user)]
        if with_beams:
            more = beam_lanes(formula, graphs, beam_visits, within[0], homes)
            demand_first_hops(
                formula, network, first_places, more[0][: len(firsts)], problem.goal.serve, switches.cliques
            )
            self._extend(formula, graphs, within[0], more)
            columns = [np.concatenate(both) for both in zip(columns, more, strict=True)]
        active, first, self._graph, beam = columns
        self._tiers = [level for level, _ in problem.goal.tiers(cap)][:-1]

        longest = int((graphs.entry[1 : users + 1] - graphs.entry[:users]).max())
        longest = min(longest, network.places) if network.is_acyclic else longest
        watch_start = np.cumsum(
            [0] + [longest] * within.size + [WATCHED_BY_A_BEAM] * (len(active) - within.size)
        )
        lanes = Lanes(
            active.astype(np.int64),
            first,
            np.empty(len(active)),
            beam,
            beam_visits,
            watch_start,
            watch_count=np.zeros(len(active), dtype=np.int32),
            watched=np.empty(watch_start[-1], dtype=np.int32),
            witness=np.zeros((within.size, longest + 1), dtype=np.int32),
            witness_cost=np.empty(len(active)),
            strictest=np.empty(users, dtype=np.int32),
        )
        padding = np.full(formula.size - 1 - len(spot), -1)
        spots, colours = (np.concatenate([[-1], one, padding], dtype=np.int32) for one in (spot, colour))
        visits = Visits(1 + row_starts(spot, 2 * network.places), spots, colours, *network.conflicts)
        self.size = int(graphs.start[-1])
        super().__init__(problem, cap, switches, formula, formula.size, logging, (visits, graphs, lanes))
        self._cap_lowered()

    def _extend(self, formula: Formula, graphs: Subgraphs, served: Ints, lanes: list[Ints]) -> None:
        """For a subclass to add to the encoding. `lanes` is what `beam_lanes` gave."""

    def _cap_lowered(self) -> None:
        lanes, users = self.state.lanes, self.problem.network.users
        caps = self.problem.caps(self.cap)
        lanes.cap[:] = (np.append(caps, caps.max()) if len(lanes.beam_visits) > 1 else caps)[self._graph]
        for tier, level in enumerate([*self._tiers, self.cap][1:], 1):
            lanes.cap[tier * users : (tier + 1) * users] = np.minimum(caps, level)
        lanes.watch_count[:] = 0

    def _answer(self) -> Answer | None:
        network, lanes, vertex = self.problem.network, self.state.lanes, self.state.graphs.vertex
        paths, costs = {}, {}
        for user, lane in enumerate(lanes.strictest.tolist()):
            if lane >= 0:
                witness = lanes.witness[lane]
                paths[user] = vertex[witness[witness.argmin() - 1 :: -1]].tolist()
                costs[user] = lanes.witness_cost.item(lane)
                if not network.is_acyclic and len(set(network.node[paths[user]].tolist())) < len(paths[user]):
                    self._replace_walk(user, lane)
                    return None
        return paths, costs

    def _replace_walk(self, user: int, lane: int) -> None:
        """The witness passes an IRS twice. That is rare, so only now is a true route looked for."""
        network, graphs, lanes = self.problem.network, self.state.graphs, self.state.lanes
        copies = np.arange(graphs.entry[user], graphs.entry[user + 1])
        closed = np.ones(len(network.node), dtype=bool)
        closed[graphs.vertex[copies]] = self.state.trail.value[2 * graphs.variable[copies]] == FALSE
        to_go: Floats = self.problem.to_go[user]
        routes = simple_routes(network, to_go, lanes.cap[lane], closed)
        self.now["work"] += len(network.edges.to) // 8
        if (found := next(routes, None)) is None:
            lanes.watch_count[lane], self.now["dead_lane"] = 0, lane
            return
        witness = copies[graphs.vertex[copies].searchsorted(found[1][::-1])]
        lanes.witness[lane, : len(witness) + 1] = [*witness, -1]
        lanes.watched[lanes.watch_start[lane] :][: len(witness)] = graphs.variable[witness]
        lanes.watch_count[lane], lanes.witness_cost[lane] = len(witness), found[0]


def _number_visits(formula: Formula, kinds: list[tuple[Bools, Ints]]) -> tuple[list[Ints], Ints, Ints]:
    """For each kind of colour, from what it can visit and its owners: (colours, places) of variables, or 0.

    Also each visit's spot and colour. The rivals for a place are numbered next to each other.
    """
    tables, spots, colours = [], [], []
    for kind, (visitable, owners) in enumerate(kinds):
        place, colour = visitable.T.nonzero()
        tables.append(np.zeros(visitable.shape, dtype=np.int32))
        tables[-1][colour, place] = formula.variables(owners[colour], place)
        spots.append(place + kind * visitable.shape[1])
        colours.append(colour)
    return tables, np.concatenate(spots), np.concatenate(colours)


@kernel
def _mark_visitable(graphs: Subgraphs, visitable: Bools) -> None:
    for user in range(len(visitable)):
        for vertex in range(graphs.entry[user] + 1, graphs.entry[user + 1]):
            visitable[user, graphs.place[vertex]] = True


@kernel
def _attach_visits(graphs: Subgraphs, visits: Ints) -> None:
    for user in range(len(visits)):
        for vertex in range(graphs.entry[user], graphs.entry[user + 1]):
            graphs.variable[vertex] = visits[user, graphs.place[vertex]]
