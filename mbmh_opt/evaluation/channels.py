"""A solution's channel matrices, slot by slot, and precoders for them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from mbmh_opt.check.verdict import Violation
from mbmh_opt.check.verifier import check_routes
from mbmh_opt.evaluation.fading import Scene
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.model.arrays import Complexes
from mbmh_opt.model.downlink import Downlink
from mbmh_opt.model.errors import InputError, check_count
from mbmh_opt.model.instance import Instance, check_instance
from mbmh_opt.model.matrices import Beamformers, beamformers
from mbmh_opt.model.precoders import precode
from mbmh_opt.model.rules import BEST, FEWEST, Rules
from mbmh_opt.model.solution import Solution, routes_and_slots

Answer = Mapping[str, Any] | Solution
Precoder = str | Callable[[Complexes, float], Any]
# Routes that break these rules can still be set up, and the interference shows what that costs.
HARMLESS_TO_BEAMS = ("conflict", "not-outward", "shared-beam", "below-floor", "too-many-surfaces")


def channels(
    instance: Instance, solution: Answer, exponent: float | None = None, seed: int = 0
) -> list[tuple[list[str], Complexes]]:
    """For each slot in use, its users and the (n, N_B) matrix of their channels h_kᴴ from the BS.

    Args:
        instance: the layout.
        solution: a `Solution`, or routes as `evaluate` takes them.
        exponent: of the path loss where there is no LoS, for one draw of all paths. None gives the routes'.
        seed: the same seed gives the same draw.

    Raises:
        InputError: as `evaluate` does.

    >>> import mbmh_opt
    >>> instance = mbmh_opt.load("trap-j13-k2-s0")
    >>> [(users, rows.shape) for users, rows in channels(instance, mbmh_opt.solve(instance))]
    [(['U1', 'U2'], (2, 32))]
    """
    levels = np.array([] if exponent is None else check_scattering([exponent], 1, seed))
    instance, answer, groups = scheduled(instance, solution)
    downlink, found = Downlink(instance, Rules(objective="sinr", precoder="paper")), []
    for group in groups:
        if exponent is None:
            gains = 10 ** (np.array([answer.gains_db[user] for user in group]) / 10)
            rows = downlink.slot([one.nodes[1] for one in group.values()], gains)[0]
        else:
            scene = Scene(instance, list(group.values()), levels, by_antenna=True)
            rows = scene.draw(1, np.random.default_rng(seed))[0, 0]
        found.append((list(group), rows))
    return found


def obstacles(violations: Sequence[Violation]) -> list[Violation]:
    """The violations that leave no beams to evaluate."""
    return [violation for violation in violations if violation.rule not in HARMLESS_TO_BEAMS]


def scheduled(instance: Instance, answer: Answer) -> tuple[Instance, Solution, list[dict[str, Beamformers]]]:
    """The instance with the answer's radio, the answer as a Solution, and each slot's users and beams."""
    check_instance(instance)
    if not isinstance(answer, Solution):
        routes, slots = routes_and_slots(answer)
        answer = Solution(routes=routes, slots=slots)
    if not answer.routes:
        raise InputError("there are no routes to evaluate")
    instance = retuned(instance, **answer.radio)
    rules = answer.rules if answer.rules.scheduled else replace(answer.rules, slots=FEWEST)
    lax = Rules("any", admit=True, slots=FEWEST if rules.slots == BEST else rules.slots)
    verdict = check_routes(instance, answer.routes, lax, answer.slots)
    if faults := obstacles(verdict.violations):
        raise InputError(f"the routes cannot be set up: {faults[0]}")
    groups: dict[int, dict[str, Beamformers]] = {}
    for user in verdict.gains_db:
        slot = answer.slots[user] if answer.slots else 0
        groups.setdefault(slot, {})[user] = beamformers(instance, user, answer.routes[user])
    answer = replace(answer, rules=rules, gains_db=verdict.gains_db)
    return instance, answer, [groups[slot] for slot in sorted(groups)]


def precoded(precoder: Precoder, drawn: Complexes, beams: Complexes, snr: float) -> Complexes:
    """A precoder for each of the (…, n, N_B) matrices. `beams` are the paper's."""
    found = np.empty_like(drawn.mT)
    for at in np.ndindex(drawn.shape[:-2]):
        if isinstance(precoder, str):
            found[at] = precode(precoder, drawn[at], beams, snr)
            continue
        own = np.asarray(precoder(drawn[at].copy(), snr))
        if own.shape != beams.shape or own.dtype.kind not in "iufc":
            raise InputError(f"the precoder must give {beams.shape} numbers, not {own.shape} of {own.dtype}")
        if not (norm := np.linalg.norm(own)) <= 1 + 1e-6:
            raise InputError(f"the precoder's Frobenius norm must be 1 at most, not {norm:.7g}")
        found[at] = own
    return found


def check_scattering(exponents: Any, draws: int, seed: int) -> list[float]:
    """Returns the exponents."""
    check_count("draws", draws, 1, 1_000_000)
    check_count("seed", seed, 0, 2**63 - 1)
    return numbers("path-loss exponents", exponents, 1, 10)


def numbers(what: str, given: Any, low: float, high: float, most: int = 100) -> list[float]:
    """One number or several, checked."""
    values = np.atleast_1d(np.asarray(given, dtype=object)).tolist()
    valid = (type(one) is not bool and isinstance(one, Real) and low <= float(one) <= high for one in values)
    if not 1 <= len(values) <= most or not all(valid):
        count = "a number" if most == 1 else f"1 to {most} numbers"
        raise InputError(f"{what}: give {count} from {low} to {high}, not {repr(given)[:60]}")
    return list(map(float, values))
