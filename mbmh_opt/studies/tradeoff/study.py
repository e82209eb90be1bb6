"""The least gain and the least rate against the number of time slots, T."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from statistics import mode
from time import perf_counter
from types import SimpleNamespace
from typing import Any

from mbmh_opt.check.verdict import as_verified
from mbmh_opt.check.verifier import check_routes
from mbmh_opt.evaluation.scattering import evaluate
from mbmh_opt.graph.goal import GRACE_S, Incumbent, OutOfTime
from mbmh_opt.graph.network import Network, build_network
from mbmh_opt.graph.work import OutOfWork, Work
from mbmh_opt.model.aims import GAIN, aims_of, counts_of
from mbmh_opt.model.downlink import Downlink
from mbmh_opt.model.errors import WrongAnswerError
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.ranking import beats, counts_in
from mbmh_opt.model.rules import FEWEST, LINK_RULES, Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import cost_of
from mbmh_opt.solving.aims.scoring import Scoring
from mbmh_opt.solving.shortcut import regroup
from mbmh_opt.solving.solve import solve, warm_up

PROVING, REGROUPING = 0.7, 0.8  # the shares of a T's time limit by which these end; the draws follow
REGROUPING_WORK = 300_000_000  # a few seconds
Point = SimpleNamespace  # one T, with the columns of the CSV file


class Tradeoff:
    """`rules` have the objective gain or rate. `link` has the objective rate, and says what rates assume."""

    def __init__(
        self, instance: Instance, rules: Rules, link: Rules, exponent: float, draws: int, time_limit: float
    ) -> None:
        self.instance, self.rules, self.link = instance, rules, link
        self.exponent, self.draws, self.time_limit = exponent, draws, time_limit
        self.by_gain = rules.objective == "gain"
        plain: dict[str, Any] = {"rules": rules.overridden({"objective": "gain"}), "time_limit": time_limit}
        # The ends: the best gain with a slot for each user, and with the fewest slots.
        self.roomy = self.fewest = solve(instance, slots=len(instance.users), **plain)
        if self.roomy.status != "infeasible":
            self.fewest = solve(instance, slots=FEWEST, **plain)

    def points(self, last: int | None = None) -> Iterator[Point]:
        """From the fewest slots to `last`, or else until more can gain nothing."""
        best, first = self.fewest, self.fewest.slots_used
        served = max(best.served, self.roomy.served)
        warm_up("exact", rules=self.link)
        by_sinr = self.link.overridden({"objective": "sinr", "slots": served})
        network = build_network(self.instance, by_sinr) if self.by_gain else None
        for count in range(first, min(last or served, served) + 1):
            start, found, limit = perf_counter(), best, self.time_limit
            if count > first and self._is_at_top(best):
                found = Solution()
            elif count > first or not self.by_gain:
                found = solve(
                    self.instance, rules=self.rules, slots=count, time_limit=PROVING * limit, explain=False
                )
            # A schedule with fewer slots is one with more, and may beat what a stopped solve has found.
            fitting = (one for one in (found, best, self.roomy) if 0 < one.slots_used <= count)
            known = [self._spread(one, count) for one in fitting]
            best = next(one for one in known if not any(beats(other, one) for other in known))
            if network and count > 1:  # a solve for the gain sees no interference, and may crowd a slot
                slots = _regrouped(network, best, count, start + REGROUPING * limit)
                best = self._spread(replace(best, slots=slots), count)
            best = self._with_bounds(best, found)
            yield self._point(best, count, start + limit + GRACE_S)
            if last is None and self._is_at_top(best):
                return

    def _spread(self, solution: Solution, count: int) -> Solution:
        """Its routes in exactly so many slots, since an empty slot's time is spent anyway."""
        slots = {user: solution.slots.get(user, 0) for user in solution.routes}
        for empty in sorted(set(range(min(count, len(slots)))) - set(slots.values())):
            fullest = mode(slots.values())
            slots[next(user for user in reversed(slots) if slots[user] == fullest)] = empty
        rules, slots = self.rules.overridden({"slots": count}), slots if count > 1 else {}
        if not (verdict := check_routes(self.instance, solution.routes, rules, slots)):
            raise WrongAnswerError(f"{self.instance.name}: with {count} slots, {verdict.violations[0]}")
        spread = replace(solution, slots=slots, rules=rules, bound_slots=None, bound_db=None)
        return as_verified(spread, verdict)

    def _covers(self, proof: Solution, solution: Solution) -> bool:
        """A bound is about the answers that equal its own in the counts."""
        counts = counts_of(self.rules)
        return proof.bound is not None and counts_in(proof, counts) == counts_in(solution, counts)

    def _is_at_top(self, solution: Solution) -> bool:
        """Whether the gain is what counts, and it is proven that no number of slots does better."""
        if not self.by_gain or not self._covers(self.roomy, solution):
            return False
        settled = self.roomy.status == "optimal" or not counts_of(self.rules)
        return settled and GAIN.lead(GAIN.bound(self.roomy), GAIN.value(solution)) <= 0

    def _with_bounds(self, best: Solution, found: Solution) -> Solution:
        """`best`, with what is known at this T: `found` was solved for it, and `roomy` bounds every gain."""
        proven = found.status == "optimal" or (self._is_at_top(best) and not self.rules.leximin)
        claims: dict[Any, Any] = {"status": "optimal" if proven else "feasible", "reason": found.reason}
        proofs = [one for one in (found, self.roomy) if one.rules.objective == self.rules.objective]
        for aim in filter(lambda aim: aim.bound_field, aims_of(self.rules)):
            bounds = [aim.bound(one) for one in proofs if self._covers(one, best)] if aim.unit else []
            claims[aim.bound_field] = aim.value(best) if proven else min(bounds, default=None)
        return replace(best, **claims)

    def _point(self, schedule: Solution, count: int, deadline: float) -> Point:
        link = {name: getattr(self.link, name) for name in LINK_RULES}
        draws, more = 0, 1  # each try shows how many will fit, and another is worth it for twice as many
        while draws < self.draws and more >= min(2 * draws, self.draws):
            draws, start = more, perf_counter()
            rows = evaluate(self.instance, schedule, exponents=[self.exponent], draws=draws, **link)
            now = perf_counter()
            more = math.floor(min(self.draws, draws * (deadline - now) / (now - start)))
        scattered, bound_db = float(rows.rate_bps_hz.min()), schedule.bound_db
        downlink = Downlink(self.instance, self.link.overridden({"slots": count}))
        return Point(
            slots=count,
            users=schedule.served,
            min_gain_db=schedule.min_gain_db,
            bound_db=bound_db,
            proven=schedule.status == "optimal",
            min_rate_bps_hz=scattered if self.by_gain else schedule.value,
            rate_alone_bps_hz=None if bound_db is None else downlink.value(cost_of(bound_db), count),
            shared_beams=len(schedule.shared_beams),
            schedule=schedule,
            power_dbm=self.link.power_dbm,
            noise_dbm=self.link.noise_dbm,
            exponent=self.exponent,
            draws=draws,
            precoder=self.link.precoder,
            value=schedule.value,
            bound=schedule.bound,
            scattered_rate_bps_hz=scattered,
        )


def _regrouped(network: Network, schedule: Solution, count: int, deadline: float) -> dict[str, int]:
    """The slots that give these routes the best least SINR, or the best that are found in time."""
    layout = network.instance.layout
    users = {layout.index[user] - layout.first_user: user for user in schedule.routes}
    found, best = Incumbent(deadline, work=Work(REGROUPING_WORK)), Incumbent()
    for number, user in users.items():
        nodes = [layout.index[one] for one in (*schedule.routes[user], user)]
        found.paths[number], found.slots[number] = network.path_through(nodes), schedule.slots[user]
    with suppress(OutOfTime, OutOfWork):
        regroup(Scoring(network, best), found, min(count, len(users)))
    return {user: best.slots.get(number, 0) for number, user in users.items()}
