"""The slow twin of the MILP under any rules: the best routes of every group of users, over every split."""

import random
from dataclasses import replace
from functools import cache
from itertools import combinations

from mbmh_opt.model.rules import FEWEST, RULES, Rules
from tests.enumeration import TooMany, all_routes, conflict_test


def splits(users):
    """Every way to share them among slots that have no names."""
    if not users:
        yield []
        return
    for rest in splits(users[1:]):
        yield [users[:1], *rest]
        for number, group in enumerate(rest):
            yield [*rest[:number], (users[0], *group), *rest[number + 1 :]]


def best_answer(instance, rules, most=20_000):
    """(the slots used, the gains from the least up), with no gains if there is no answer."""
    conflict, users = conflict_test(instance, rules), tuple(user.id for user in instance.users)
    floor_db = -1e9 if rules.floor_db is None else rules.floor_db - 1e-5
    routes = {
        user: [
            (round(gain, 7), [*route, user])
            for gain, route in all_routes(instance, user, rules.direction)
            if gain >= floor_db
        ]
        for user in users
    }

    @cache
    def together(group):
        if not group:
            return [()]
        if len(together(group[1:])) * len(routes[group[0]]) > most:
            raise TooMany
        return [
            (route, *others)
            for others in together(group[1:])
            for route in routes[group[0]]
            if not any(conflict(route[1], other[1]) for other in others)
        ]

    @cache
    def best_gains(group):
        return max(sorted(gain for gain, _ in choice) for choice in together(group))

    def rank(answer):
        return -answer[0] if rules.slots == FEWEST else 0, answer[1]

    for size in range(len(users), 0, -1) if rules.admit else [len(users)]:
        answers = [
            (len(split), sorted(gain for group in split for gain in best_gains(group)))
            for served in combinations(users, size)
            for split in splits(served)
            if len(split) <= rules.most_slots and all(map(together, split))
        ]
        if answers:
            return max(answers, key=rank)
    return 0, []


def settled(problems):
    """Those that are quick to enumerate, with their answers. Few without a solution are of use."""
    for number, (instance, rules) in enumerate(problems):
        try:
            slots, gains = best_answer(instance, rules, most=1000)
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
        and (rules.slots != FEWEST or solution.slots_used == slots)
    )


def varied(instance, seed):
    """The instance on either channel, at times with link losses, and rules from the whole table."""
    rng = random.Random(seed)
    radio = replace(instance.radio, channel=rng.choice(["paper", "aperture"]))
    chosen = {name: rng.choice(rule.examples) for name, rule in RULES.items() if rng.random() < 0.4}
    if "floor_db" in chosen:  # so that it bites now and then, whatever the instance
        chosen["floor_db"] += rng.uniform(-30, 30)
    lossy = instance.los[::3] if rng.random() < 0.25 else []
    losses = {link: rng.uniform(0, 10) for link in lossy}
    return replace(instance, radio=radio, link_loss_db=losses), Rules(**chosen)
