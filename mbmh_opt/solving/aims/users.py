"""Admission: the most users."""

from dataclasses import replace

from mbmh_opt.graph.goal import Goal, Incumbent, Prover


def most_served(prove: Prover, everyone: Goal, incumbent: Incumbent) -> Goal:
    """Ask for one user more until that fails. Counting up leaves routes in hand if time runs out."""
    while len(incumbent.paths) < everyone.serve:
        if not incumbent.reach(prove, replace(everyone, serve=len(incumbent.paths) + 1)):
            break
    return replace(everyone, serve=len(incumbent.paths))
