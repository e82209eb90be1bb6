"""What each method is defined to give under any rules, by trying all routes and schedules."""

import math
import random
from dataclasses import replace
from functools import cache
from itertools import combinations, product

import mbmh_opt
from mbmh_opt import InputError, Rules
from mbmh_opt.check.physics import Physics
from mbmh_opt.check.sinr import slot_sinrs_db
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.model.aims import objective_of
from mbmh_opt.model.rules import LINK_RULES, RULES
from mbmh_opt.solving.methods import METHODS
from mbmh_opt.solving.options import check_options
from tests.awkward import awkward
from tests.enumeration import TooMany, all_routes, conflict_test, splits

VALUES = [(name, value) for name, rule in RULES.items() for value in rule.examples] + [("slots", "best")]
MOST_CHOICES = 3000


def completed(changes, rng):
    """Rules with these changes and an objective that they need, or None if they are not defined together."""
    if "objective" not in changes and changes.get("slots") == "best":
        changes = changes | {"objective": "rate"}
    elif "objective" not in changes and not changes.keys().isdisjoint(LINK_RULES):
        changes = changes | {"objective": rng.choice(["sinr", "rate"])}
    try:
        return Rules(**changes)
    except InputError:
        return None


def any_rules(rng, **fixed):
    while True:
        drawn = {name: value for name, value in rng.sample(VALUES, len(VALUES)) if rng.random() < 0.2}
        if rules := completed(drawn | fixed, rng):
            return rules


def tiny(seed, rules):
    """An instance whose every answer can be tried, and the rules with a floor that bites."""
    rng = random.Random(seed)
    family = rng.choice(["awkward", "awkward", "paper", "lattice", "hall"])
    users = rng.choice([2, 3, 3, 4] if rules.scheduled else [2, 2, 3])
    if family == "awkward":
        instance = awkward(seed, irs=rng.randint(6, 8 if rules.direction == "any" else 12), users=users)
    else:
        instance = mbmh_opt.generate(family, irs=rng.choice([13, 16, 20]), users=users, seed=seed)
    if rng.random() < 0.25:
        instance = replace(instance, los=[(*pair, rng.choice([0, 0, 3, 9.5])) for pair in instance.los])
    radio = {"channel": rng.choice(["paper", "aperture"]), "bs_beam": rng.choice(["ideal", "dft"])}
    instance = retuned(instance, **radio, antennas=rng.choice([1, 2, 4, 8, 32, 32]))
    if rules.floor_db is not None:
        best = [all_routes(instance, user.id, rules.direction)[:1] for user in instance.users]
        weakest = min((routes[0][0] for routes in best if routes), default=-70)
        rules = replace(rules, floor_db=weakest + rng.choice([2, 0, -1, -5, -15, -40]))
    return instance, rules


def allowed(instance, rules):
    """{user: [(gain, route)]}, best first."""
    floor_db = -math.inf if rules.floor_db is None else rules.floor_db - 1e-5
    return {
        user.id: [
            (gain, tuple(route))
            for gain, route in all_routes(instance, user.id, rules.direction, 300)
            if gain >= floor_db and len(route) <= rules.most_surfaces
        ]
        for user in instance.users
    }


def answers(instance, rules, routes, served):
    """Of every answer that serves these users: the slots and surfaces that it uses, and its levels."""
    conflict, physics = cache(conflict_test(instance, rules)), Physics(instance)

    @cache
    def least_sinr_db(group):
        return min(
            slot_sinrs_db(physics, rules, [route[0] for _, route in group], [gain for gain, _ in group])
        )

    if math.prod(len(routes[user]) for user in served) > MOST_CHOICES:
        raise TooMany
    schedules = [groups for groups in splits(tuple(served)) if len(groups) <= rules.most_slots]
    for choice in product(*(routes[user] for user in served)):
        chosen, surfaces = (
            dict(zip(served, choice, strict=True)),
            len({irs for _, one in choice for irs in one}),
        )
        for groups in schedules if surfaces <= rules.most_surfaces else ():
            pairs = (pair for group in groups for pair in combinations(group, 2))
            if any(conflict((*chosen[a][1], a), (*chosen[b][1], b)) for a, b in pairs):
                continue
            levels = sorted(gain for gain, _ in choice)[: None if rules.leximin else 1]
            if rules.objective != "gain":
                levels = [min(least_sinr_db(tuple(map(chosen.get, group))) for group in groups)]
            if rules.objective == "rate":
                slots = rules.slots if isinstance(rules.slots, int) else len(groups)
                levels = [math.log2(1 + 10 ** (levels[0] / 10)) / slots]
            yield len(groups), surfaces, levels


def best(instance, rules, routes, prefixes=False):
    """The counts that are aims, and the levels. Under admission any users, or the longest prefix of them."""
    users = list(routes)
    for size in range(len(users), 0, -1) if rules.admit else [len(users)]:
        sets = [users[:size]] if prefixes else combinations(users, size)
        found = [
            (_counts(rules, size, slots, surfaces), levels)
            for served in sets
            for slots, surfaces, levels in answers(instance, rules, routes, served)
        ]
        if found:
            counts = min(counts for counts, _ in found)
            options = [levels for theirs, levels in found if theirs == counts]
            for rank in range(len(options[0])):
                top = max(levels[rank] for levels in options)
                options = [levels for levels in options if levels[rank] >= top - 5e-6]
            return counts, options[0]
    return None


def _counts(rules, users, slots, surfaces):
    return users, slots if rules.slots == "fewest" else 0, surfaces if rules.surfaces == "fewest" else 0


def reached(solution):
    if not solution.routes:
        return None
    levels = sorted(solution.gains_db.values()) if solution.rules.leximin else [solution.value]
    return _counts(solution.rules, solution.served, solution.slots_used, solution.surfaces_used), levels


def same(rules, one, other):
    if one is None or other is None:
        return one is other
    tolerance = objective_of(rules).tolerance
    return one[0] == other[0] and all(abs(a - b) <= tolerance for a, b in zip(one[1], other[1], strict=True))


def ranked_by(method, instance, routes, q):
    """Each user's first q by the method's own formula, with its score in dB. None at a tie for the last."""
    physics = Physics(replace(retuned(instance, channel="paper"), link_loss_db={}))
    beta = (instance.radio.wavelength_m / (4 * math.pi)) ** 2

    def score(user, gain, route):
        if method == "yen-clique":
            return gain
        chain = [instance.bs.id, *route, user]
        spots = [physics.node(name).position for name in chain]
        losses = [10 * math.log10(beta / math.dist(*spots[at : at + 2]) ** 2) for at in range(len(route) + 1)]
        if method == "min-path-loss":
            return physics.first_hop_db(route[0]) + sum(losses[1:])
        turns = sum(physics.turn_db(*chain[at : at + 3]) for at in range(len(route)))
        return physics.first_hop_db(route[0]) + turns - sum(losses)

    ranked = {
        user: sorted(((score(user, *one), one[1]) for one in own), reverse=True)
        for user, own in routes.items()
    }
    if any(len(own) > q and own[q - 1][0] - own[q][0] < 1e-6 for own in ranked.values()):
        return None
    return {user: own[:q] for user, own in ranked.items()}


def sequentially(instance, rules, routes, slots):
    """The routes that `sequential` takes, one for each user, or None. TooMany if a tie leaves it a choice."""
    conflict, groups, taken = conflict_test(instance, rules), [], {}
    for user, own in routes.items():
        options = []
        for number, group in enumerate([*groups, []][: len(routes) if slots == "fewest" else slots]):
            free = [one for one in own if not any(conflict((*one[1], user), chain) for chain in group)]
            if free[1:] and free[0][0] - free[1][0] < 1e-6:
                raise TooMany
            options += [(-round(free[0][0], 6), number, free[0])] if free else []
        if not options:
            return None
        _, number, taken[user] = options[0] if slots == "fewest" else min(options)
        groups += [[]] if number == len(groups) else []
        groups[number].append((*taken[user][1], user))
    return {user: list(route) for user, (_, route) in taken.items()}


def fault(method, instance, rules, q=3, **options):
    """How the method's answer differs from its definition, or claims something false; None if it does not."""
    routes = allowed(instance, rules)
    optimum = best(instance, rules, routes)
    try:
        takes_q = {"q": q} if "q" in METHODS[method].options else {}
        found = mbmh_opt.solve(instance, method, rules=rules, **takes_q, **options)
    except InputError as error:
        if METHODS[method].kind != "exact" and "cycles of surfaces gain power" in str(error):
            raise TooMany from None
        raise
    if found.status == "relaxed":
        alone = min(own[0][0] for own in routes.values())
        return None if abs(found.value - alone) <= 1e-5 else f"the bound is {found.value}, not {alone}"
    is_proven = found.status in ("optimal", "infeasible")
    if (is_proven or METHODS[method].kind == "exact") and not (
        is_proven and same(rules, reached(found), optimum)
    ):
        return f"{found.status} at {reached(found)}, but the optimum is {optimum}"
    is_bounded = found.routes and found.bound is not None and reached(found)[0] == optimum[0]
    if is_bounded and found.bound < optimum[1][0] - objective_of(rules).tolerance:
        return f"the bound {found.bound} is under the optimum {optimum}"
    if takes_q:
        return _clique_fault(method, instance, rules, routes, q, found)
    if method == "sequential":
        counts = range(1, len(routes) + 1) if rules.slots == "best" else [rules.slots]
        expected = [one for slots in counts if (one := sequentially(instance, rules, routes, slots))]
        if found.routes not in (expected or [{}]):
            return f"it took {found.routes}, not {expected}"
    return None


def _clique_fault(method, instance, rules, routes, q, found):
    if (candidates := ranked_by(method, instance, routes, q)) is None:
        raise TooMany
    got = reached(found)
    if method != "yen-clique":  # it chooses by its own scores, as under the gain
        rules = rules.overridden(
            {"objective": "gain", "slots": found.slots_used or 64 if rules.slots == "best" else None}
        )
        scores = [
            {one: score for score, one in candidates[user]}.get(tuple(route))
            for user, route in found.routes.items()
        ]
        if None in scores:
            return f"{found.routes} are not all candidates"
        got = got and (got[0], [min(scores)])
    expected = best(instance, rules, candidates, prefixes=True)
    return None if same(rules, got, expected) else f"it reached {got}, but its candidates give {expected}"


def supports(method, rules):
    try:
        check_options(method, rules=rules)
    except InputError:
        return False
    return True
