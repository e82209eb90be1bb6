"""What a solution says about itself, held against what the verifier found."""

from collections.abc import Iterator

from mbmh_opt.model.aims import COUNTS, GAIN, OBJECTIVES, RATE, SINR, Aim, aims_of, objective_of
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.solution import Solution

Fault = tuple[str, str]  # the rule's name, and a message
_HAS = {GAIN: "gains", SINR: "has an SINR of"}


def false_claims(instance: Instance, claimed: Solution, true: Solution, valid: bool) -> Iterator[Fault]:
    """`true` has the verifier's values, and `valid` says that the routes break no rule."""
    recorded = claimed.instance_hash
    if recorded and not instance.turn_correction and recorded != instance.content_hash:
        yield "other-instance", "the solution records the content hash of a different instance"
    if claimed.routes and claimed.status in ("infeasible", "no_solution"):
        yield "false-status", f"the status is {claimed.status}, but there are routes"
    if not claimed.routes and claimed.status in ("optimal", "feasible"):
        yield "false-status", f"the status is {claimed.status}, but there are no routes"
    left_out = {user.id for user in instance.users} - set(claimed.routes)
    if claimed.unserved and set(claimed.unserved) != left_out:
        yield "false-status", f"the unserved users are {sorted(left_out)}, not {claimed.unserved}"
    for aim, field in ((GAIN, "gains_db"), (SINR, "sinrs_db")):
        for user, value in getattr(claimed, field).items():
            found = getattr(true, field).get(user)
            if user not in claimed.routes:
                yield f"false-{aim.name}", f"{field} has a value for {user!r}, who has no route"
            elif found is not None and not abs(value - found) <= aim.tolerance:
                yield f"false-{aim.name}", f"{user} {_HAS[aim]} {found:.6f} dB, not {value:.6f} dB"
    for aim in OBJECTIVES.values():
        value, found = aim.value(claimed), aim.value(true)
        if value is not None and not claimed.routes:
            yield f"false-{aim.name}", f"{aim.value_field} is claimed, but there are no routes"
        elif valid and value is not None and found is not None and not abs(value - found) <= aim.tolerance:
            yield f"false-{aim.name}", f"{aim.value_field} is {aim.text(found, 6)}, not {aim.text(value, 6)}"
    for aim in [*COUNTS, objective_of(claimed.rules)] if valid and claimed.routes else []:
        yield from _false_bound(aim, claimed, aim.value(true))


def _false_bound(aim: Aim, claimed: Solution, value: float) -> Iterator[Fault]:
    if (bound := aim.bound(claimed)) is None:
        return
    name = "bound" if aim in (SINR, RATE) else aim.bound_field
    if aim.lead(value, bound) > 0:
        yield "false-bound", f"the routes reach {aim.text(value, 6)}, beyond {name} {aim.text(bound, 6)}"
    elif claimed.status == "optimal" and aim in aims_of(claimed.rules) and aim.lead(bound, value) > 0:
        yield "false-status", f"the status is optimal, but {name} is {aim.text(bound, 6)}"
