"""A solution as plain text, for a person."""

from collections.abc import Iterator

from mbmh_opt.model.beams import IrsBeam, beams
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.model.solution import Solution

MEANING = {
    "optimal": "optimal (proven)",
    "infeasible": "infeasible (proven)",
    "feasible": "feasible (not proven optimal)",
    "no_solution": "no_solution (none found; one may exist)",
    "relaxed": "relaxed (a bound: these routes may conflict)",
}


def caveats(amplifying_hops: int, shared_beams: list[list[str]]) -> Iterator[str]:
    """Where an answer leans on the model's two weak spots."""
    if amplifying_hops:
        hops = "1 hop gains" if amplifying_hops == 1 else f"{amplifying_hops} hops gain"
        yield f"caution: {hops} power, which no passive surface can: too short for the far-field model"
    for group in shared_beams:
        users = f"{', '.join(group[:-1])} and {group[-1]}"
        yield f"caution: {users} share a BS beam, which --distinct-beams forbids"


def variant(rules: Rules) -> Iterator[str]:
    """A line for rules other than (P2)'s."""
    changed = {
        name.replace("_", "-"): value for name, value in vars(rules).items() if value != vars(P2)[name]
    }
    if changed:
        yield "rules: " + " ".join(
            f"--{name}" + ("" if value is True else f" {value}") for name, value in changed.items()
        )


def standing(solution: Solution) -> str:
    """The best gain and the bound."""
    gain = "no routes yet" if solution.min_gain_db is None else f"least gain {solution.min_gain_db:.4f} dB"
    return gain + ("" if solution.bound_db is None else f", bound {solution.bound_db:.4f} dB")


def describe(instance: Instance, solution: Solution, with_beams: bool) -> Iterator[str]:
    effort = f"by {solution.method} in {solution.seconds:.3f} s"
    yield f"{solution.instance}: {MEANING[solution.status]}, {effort}"
    yield from variant(solution.rules)
    if solution.reason:
        yield solution.reason
    if solution.status in ("optimal", "relaxed"):
        yield f"least gain {solution.min_gain_db:.4f} dB"
    elif solution.routes:
        yield standing(solution)
    elif solution.bound_db is not None:
        yield f"no solution gains more than {solution.bound_db:.4f} dB"
    width = max(map(len, solution.routes), default=0)
    for user, route in solution.routes.items():
        chain = " -> ".join([instance.bs.id, *route, user])
        yield f"  {user:<{width}} {solution.gains_db[user]:10.4f} dB  {chain}"
        if with_beams:
            chosen = beams(instance, user, route)
            settings = [f"{instance.bs.id}: codeword {chosen.bs_codeword}", *map(_setting, chosen.irs)]
            yield from (f"  {'':<{width + 15}} {setting}" for setting in settings)
    if solution.unserved:
        yield f"not served: {', '.join(solution.unserved)}"
    yield from caveats(solution.amplifying_hops, solution.shared_beams)


def _setting(beam: IrsBeam) -> str:
    if beam.codeword is None:
        return f"{beam.irs}: phase steps {beam.phases[0]:+.6f} pi across, {beam.phases[1]:+.6f} pi up"
    return f"{beam.irs}: codeword {beam.codeword}"
