"""Problems under any rules for the MILP, with the answers that trying every split of the users gives."""

import random
from dataclasses import replace

from mbmh_opt.model.rules import FEWEST, Rules
from tests.agreement import GAIN_RULES
from tests.enumeration import TooMany, best_answer


def settled(problems):
    """Those that are quick to enumerate, with their answers. Few without a solution are of use."""
    for number, (instance, rules) in enumerate(problems):
        try:
            gains, slots = best_answer(instance, rules, most=3000)
        except TooMany:
            continue
        if gains or number % 5 == 0:
            yield instance, rules, slots, gains


def agrees(solution, slots, gains):
    found, rules = sorted(solution.gains_db.values()), solution.rules
    compared = len(gains) if rules.leximin else 1
    return (
        solution.status == ("optimal" if gains else "infeasible")
        and len(found) == len(gains)
        and all(abs(one - other) <= 1e-5 for one, other in zip(found[:compared], gains, strict=False))
        and (rules.slots != FEWEST or solution.slots_used == (slots or 0))
    )


def varied(instance, seed):
    """The instance on either channel, at times with link losses, and rules from the whole table."""
    rng = random.Random(seed)
    radio = replace(instance.radio, channel=rng.choice(["paper", "aperture"]))
    chosen = {name: rng.choice(rule.examples) for name, rule in GAIN_RULES.items() if rng.random() < 0.4}
    if "floor_db" in chosen:  # so that it bites now and then, whatever the instance
        chosen["floor_db"] += rng.uniform(-30, 30)
    lossy = instance.los[::3] if rng.random() < 0.25 else []
    losses = {link: rng.uniform(0, 10) for link in lossy}
    return replace(instance, radio=radio, link_loss_db=losses), Rules(**chosen)
