"""The paper's heuristic with one change: a user's candidates keep off the IRSs that see another user.

No solution can use such an IRS, so the paper's lists spend places on routes that are ruled out already.

    mbmh regress quick --heuristic examples/pruned_yen.py:route --update
    mbmh gap quick --heuristic examples/pruned_yen.py:route --q 1,2,5,20
"""

import math

import mbmh_opt


def route(instance, q=5):
    graphs = mbmh_opt.graphs(instance)
    users = [user.id for user in instance.users]
    candidates = {}
    for user in users:
        ruled_out = {irs for other in users if other != user for irs in instance.neighbours[other]}
        candidates[user] = graphs.candidates(user, q, avoid=ruled_out)
    return best_clique(graphs, candidates, -math.inf)[0]


def best_clique(graphs, candidates, floor_db):
    """The best compatible choice of one candidate for each user, and its least gain, if above the floor."""
    if not candidates:
        return {}, math.inf
    user = min(candidates, key=lambda one: len(candidates[one]))
    best = None
    for irs, gain_db in candidates[user]:
        if gain_db <= floor_db:
            break  # they come best first
        compatible = {
            other: [
                (theirs, their_db)
                for theirs, their_db in options
                if their_db > floor_db and not graphs.in_conflict([*irs, user], [*theirs, other])
            ]
            for other, options in candidates.items()
            if other != user
        }
        routes, least_db = best_clique(graphs, compatible, floor_db)
        if routes is not None:
            best, floor_db = {user: irs} | routes, min(gain_db, least_db)
    return best, floor_db
