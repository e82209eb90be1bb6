"""A solution as plain text, for a person."""

from collections.abc import Iterator, Mapping
from typing import Any

from mbmh_opt.check.physics import GRAZING_DEG
from mbmh_opt.check.verdict import Verdict
from mbmh_opt.model.aims import SLOTS, SURFACES, objective_of
from mbmh_opt.model.beams import IrsBeam, beams
from mbmh_opt.model.downlink import rate_of
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.ranking import beats
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import PROVEN, Solution
from mbmh_opt.model.wording import listing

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
    for group in [] if answer.sinrs_db else answer.shared_beams:
        users = listing(group)
        yield f"caution: {users} share a BS beam, which --objective sinr counts and --distinct-beams forbids"


def variant(rules: Rules) -> Iterator[str]:
    """A line for rules other than (P2)'s."""
    if rules.changed:
        yield f"rules: {rules.flags}"


def standing(solution: Solution, with_bound: bool = True) -> str:
    """The best value, its bound, and the counts."""
    aim = objective_of(solution.rules)
    value = "no routes yet" if solution.value is None else f"{aim.label} {aim.text(solution.value)}"
    bound = f", bound {aim.text(solution.bound)}" if with_bound and solution.bound is not None else ""
    return "; ".join([value + bound, *_counts(solution)])


def against_library(found: Solution, stored: Solution) -> str:
    """How verified routes compare with the library's best under the same rules."""
    best = "no solution"
    if stored.value is not None:
        best = objective_of(stored.rules).text(stored.value, 6)
        best += f" in {stored.slots_used} slots" if stored.slots else ""
    if not beats(found, stored):
        return f"this {'falls short of' if beats(stored, found) else 'equals'} the library's best ({best})"
    if stored.status in PROVEN:
        return f"this beats the library's best ({best}), which it holds as proven: please report that fault"
    return f"this beats the library's best ({best}): docs/records.md says how to send it in"


def _counts(solution: Solution) -> Iterator[str]:
    for aim, noun, is_shown in (
        (SLOTS, "time slot", solution.slots),
        (SURFACES, "surface", solution.routes and "surfaces" in solution.rules.changed),
    ):
        used, least = aim.value(solution), aim.bound(solution)
        proof = ", the fewest" if used == least else f", and at least {least} are needed"
        if is_shown:
            yield f"{used} {noun}{'s' if used > 1 else ''}{'' if least is None else proof}"


def describe(instance: Instance, solution: Solution, with_beams: bool) -> Iterator[str]:
    effort = f"by {solution.method} in {solution.seconds:.3f} s"
    yield f"{solution.instance}: {MEANING[solution.status]}, {effort}"
    yield from variant(solution.rules)
    if solution.reason:
        yield solution.reason
    if solution.radio:
        yield f"radio: {options_text(solution.radio)}"
    if solution.routes:
        yield standing(solution, solution.status == "feasible")
    elif solution.bound is not None:
        aim = objective_of(solution.rules)
        yield f"no solution has a {aim.label} above {aim.text(solution.bound)}"
    width = max(map(len, solution.routes), default=0)
    for user, route in solution.routes.items():
        chain = " -> ".join([instance.bs.id, *route, user])
        line = f"  {user:<{width}} {solution.gains_db[user]:10.4f} dB  "
        if (sinr_db := solution.sinrs_db.get(user)) is not None:
            rate = rate_of(sinr_db, solution.rules, solution.slots_used)
            line += f"SINR {sinr_db:8.4f} dB  {rate:7.4f} bit/s/Hz  "
        yield line + (f"slot {solution.slots[user]}  " if solution.slots else "") + chain
        if with_beams:
            chosen = beams(instance, user, route)
            settings = [f"{instance.bs.id}: codeword {chosen.bs_codeword}", *map(_setting, chosen.irs)]
            yield from (f"  {'':<{width + 15}} {setting}" for setting in settings)
    if solution.routes and "surfaces" in solution.rules.changed:
        used = {irs for route in solution.routes.values() for irs in route}
        yield f"surfaces to build: {', '.join(irs.id for irs in instance.irs if irs.id in used)}"
    if solution.unserved:
        yield f"not served: {', '.join(solution.unserved)}"
    yield from cautions(solution)
    if solution.sinrs_db and solution.rules.precoder != "optimal":
        seen = instance.neighbours[instance.bs.id]
        if users := [user for user, route in solution.routes.items() if not seen.isdisjoint(route[1:])]:
            yield (
                f"caution: the BS also sees a later IRS on the route of {', '.join(users)}, a path that this "
                "SINR leaves out; `mbmh evaluate` counts it"
            )


def options_text(radio: Mapping[str, Any]) -> str:
    return " ".join(f"--{name} {value}" for name, value in radio.items())


def _setting(beam: IrsBeam) -> str:
    if beam.codeword is None:
        return f"{beam.irs}: phase steps {beam.phases[0]:+.6f} pi across, {beam.phases[1]:+.6f} pi up"
    return f"{beam.irs}: codeword {beam.codeword}"
