"""A solution as plain text, for a person."""

import math
from collections.abc import Iterator

from mbmh_opt.check.physics import GRAZING_DEG
from mbmh_opt.check.verifier import Verdict
from mbmh_opt.model.beams import IrsBeam, beams
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import PROVEN, Solution
from mbmh_opt.model.units import TOLERANCE_DB

MEANING = {
    "optimal": "optimal (proven)",
    "infeasible": "infeasible (proven)",
    "feasible": "feasible (not proven optimal)",
    "no_solution": "no_solution (none found; one may exist)",
    "relaxed": "relaxed (a bound: these routes may conflict)",
}


def cautions(answer: Solution | Verdict) -> Iterator[str]:
    """Where an answer leans on a weak spot of the paper's model, and the option that removes it."""

    def hops(count: int, verb: str, plural: str) -> str:
        return f"1 hop {verb}" if count == 1 else f"{count} hops {plural}"

    if answer.amplifying_hops:
        yield (
            f"caution: {hops(answer.amplifying_hops, 'gains', 'gain')} power, which no passive surface can; "
            "--channel aperture has no such links"
        )
    if answer.grazing_hops:
        yield (
            f"caution: {hops(answer.grazing_hops, 'meets', 'meet')} a surface at a grazing angle, over "
            f"{GRAZING_DEG}° from its normal; --channel aperture counts the angle"
        )
    for group in answer.shared_beams:
        users = f"{', '.join(group[:-1])} and {group[-1]}"
        yield f"caution: {users} share a BS beam, which --distinct-beams forbids"


def variant(rules: Rules) -> Iterator[str]:
    """A line for rules other than (P2)'s."""
    if rules.changed:
        yield f"rules: {rules.flags}"


def standing(solution: Solution) -> str:
    """The best gain and the bound."""
    gain = "no routes yet" if solution.min_gain_db is None else f"least gain {solution.min_gain_db:.4f} dB"
    bound = "" if solution.bound_db is None else f", bound {solution.bound_db:.4f} dB"
    return gain + bound + "".join(f"; {line}" for line in _slots(solution))


def against_library(found: Solution, stored: Solution) -> str:
    """How verified routes compare with the library's best under the same rules."""
    assert found.min_gain_db is not None
    best, ahead = "no solution", math.inf
    if stored.min_gain_db is not None:
        best = f"{stored.min_gain_db:.6f} dB" + (f" in {stored.slots_used} slots" if stored.slots else "")
        ahead = found.min_gain_db - stored.min_gain_db
    if stored.routes and found.rank != stored.rank:
        ahead = math.inf if found.rank > stored.rank else -math.inf
    if ahead <= TOLERANCE_DB:
        relation = "falls short of" if ahead < -TOLERANCE_DB else "equals"
        return f"this {relation} the library's best ({best})"
    if stored.status in PROVEN:
        return f"this beats the library's best ({best}), which it holds as proven: please report that fault"
    return f"this beats the library's best ({best}): docs/records.md says how to send it in"


def _slots(solution: Solution) -> Iterator[str]:
    used, least = solution.slots_used, solution.bound_slots
    if solution.slots:
        proof = (
            "" if least is None else ", the fewest" if used == least else f", and at least {least} are needed"
        )
        yield f"{used} time slot{'s' * (used > 1)}{proof}"


def describe(instance: Instance, solution: Solution, with_beams: bool) -> Iterator[str]:
    effort = f"by {solution.method} in {solution.seconds:.3f} s"
    yield f"{solution.instance}: {MEANING[solution.status]}, {effort}"
    yield from variant(solution.rules)
    if solution.reason:
        yield solution.reason
    if solution.status in ("optimal", "relaxed"):
        yield "; ".join([f"least gain {solution.min_gain_db:.4f} dB", *_slots(solution)])
    elif solution.routes:
        yield standing(solution)
    elif solution.bound_db is not None:
        yield f"no solution gains more than {solution.bound_db:.4f} dB"
    width = max(map(len, solution.routes), default=0)
    for user, route in solution.routes.items():
        chain = " -> ".join([instance.bs.id, *route, user])
        slot = f"slot {solution.slots[user]}  " if solution.slots else ""
        yield f"  {user:<{width}} {solution.gains_db[user]:10.4f} dB  {slot}{chain}"
        if with_beams:
            chosen = beams(instance, user, route)
            settings = [f"{instance.bs.id}: codeword {chosen.bs_codeword}", *map(_setting, chosen.irs)]
            yield from (f"  {'':<{width + 15}} {setting}" for setting in settings)
    if solution.unserved:
        yield f"not served: {', '.join(solution.unserved)}"
    yield from cautions(solution)


def _setting(beam: IrsBeam) -> str:
    if beam.codeword is None:
        return f"{beam.irs}: phase steps {beam.phases[0]:+.6f} pi across, {beam.phases[1]:+.6f} pi up"
    return f"{beam.irs}: codeword {beam.codeword}"
