"""What a solution says about itself, held against what the verifier found."""

from collections.abc import Iterator

from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import FEWEST
from mbmh_opt.model.solution import Solution
from mbmh_opt.model.units import TOLERANCE_DB

Fault = tuple[str, str]  # the rule's name, and a message


def false_claims(
    instance: Instance, claimed: Solution, gains_db: dict[str, float], valid: bool
) -> Iterator[Fault]:
    """`gains_db` are the true gains, and `valid` says that the routes break no rule."""
    if (
        claimed.instance_hash
        and not instance.turn_correction
        and claimed.instance_hash != instance.content_hash
    ):
        yield "other-instance", "the solution records the content hash of a different instance"
    if claimed.routes and claimed.status in ("infeasible", "no_solution"):
        yield "false-status", f"the status is {claimed.status}, but there are routes"
    if not claimed.routes and claimed.status in ("optimal", "feasible"):
        yield "false-status", f"the status is {claimed.status}, but there are no routes"
    left_out = {user.id for user in instance.users} - set(claimed.routes)
    if claimed.unserved and set(claimed.unserved) != left_out:
        yield "false-status", f"the unserved users are {sorted(left_out)}, not {claimed.unserved}"
    for user, gain in claimed.gains_db.items():
        if user not in claimed.routes:
            yield "false-gain", f"a gain is claimed for {user!r}, who has no route"
        elif user in gains_db and not abs(gain - gains_db[user]) <= TOLERANCE_DB:
            yield "false-gain", f"{user} gains {gains_db[user]:.6f} dB, not {gain:.6f} dB"
    if not claimed.routes and claimed.min_gain_db is not None:
        yield "false-gain", "min_gain_db is claimed, but there are no routes"
    if valid and gains_db:
        yield from _false_gains(claimed, min(gains_db.values()))
        yield from _false_slots(claimed)


def _false_gains(claimed: Solution, least_db: float) -> Iterator[Fault]:
    if claimed.min_gain_db is not None and not abs(claimed.min_gain_db - least_db) <= TOLERANCE_DB:
        yield "false-gain", f"min_gain_db is {least_db:.6f} dB, not {claimed.min_gain_db:.6f} dB"
    if claimed.bound_db is None:
        return
    if claimed.status == "optimal" and claimed.bound_db > least_db + TOLERANCE_DB:
        yield "false-status", f"the status is optimal, but bound_db is {claimed.bound_db:.6f}"
    if claimed.bound_db < least_db - TOLERANCE_DB:
        yield "false-bound", f"the routes gain {least_db:.6f} dB, above bound_db {claimed.bound_db:.6f}"


def _false_slots(claimed: Solution) -> Iterator[Fault]:
    if claimed.bound_slots is None:
        return
    if claimed.bound_slots > claimed.slots_used:
        yield (
            "false-bound",
            f"the routes use {claimed.slots_used} slot(s), under bound_slots {claimed.bound_slots}",
        )
    elif (
        claimed.status == "optimal"
        and claimed.rules.slots == FEWEST
        and claimed.bound_slots < claimed.slots_used
    ):
        yield "false-status", f"the status is optimal, but bound_slots is {claimed.bound_slots}"
