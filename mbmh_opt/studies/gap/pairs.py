"""Two heuristics on the same instances: wins, ties, losses, and whether chance could explain them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import pandas as pd

from mbmh_opt.model.ranking import beats
from mbmh_opt.report.statistics import SIGNIFICANCE, sign_test
from mbmh_opt.report.tables import Cell, TextTable, counted
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.common.steps import Step
from mbmh_opt.studies.gap.scoring import Scored

_OUTCOMES = {"wins": 1, "ties": 0, "losses": -1}
_COLUMNS = ["heuristic", "against", "headline", "featured", *_OUTCOMES]
_COLUMNS += [*(f"layout_{one}" for one in _OUTCOMES), "p_value"]


def pairs_of(plan: Plan, scored: Sequence[Scored]) -> pd.DataFrame:
    """A row for each two heuristics, at the values that have a curve and at each that they both sweep."""
    solvable = [one for one in scored if one.best.routes]
    rivals = [step for step in plan.steps if not step.scheme.is_bound] if solvable else []
    rows = []
    for one, other in combinations(rivals, 2):
        shared = [name for name, values in one.scheme.grid.items() if other.scheme.grid.get(name) == values]
        moved = {name: one.values[name] for name in shared}
        alike = one.scheme is not other.scheme and other.values == other.values | moved
        featured = one in plan.featured and other in plan.featured
        if alike and (featured or (one.is_headline(moved) and other.is_headline(moved))):
            rows.append(_row(one, other, solvable) | {"featured": featured})
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"featured": bool})


def _row(one: Step, other: Step, scored: Sequence[Scored]) -> dict[str, Any]:
    leads, by_layout = [], Counter[str]()
    for case in scored:
        ours, theirs = (case.scores[step.number].found for step in (one, other))
        leads.append(1 if beats(ours, theirs) else -1 if beats(theirs, ours) else 0)
        by_layout[case.entry["layout"]] += leads[-1]
    votes = [max(-1, min(1, lead)) for lead in by_layout.values()]
    return {
        "heuristic": one.label(),
        "against": other.label(),
        "headline": one.is_headline() and other.is_headline(),
        **{name: leads.count(lead) for name, lead in _OUTCOMES.items()},
        **{f"layout_{name}": votes.count(lead) for name, lead in _OUTCOMES.items()},
        "p_value": sign_test(votes.count(1), votes.count(-1)),
    }


def table(pairs: pd.DataFrame) -> TextTable:
    table = TextTable({name.capitalize(): pairs[name] for name in ("heuristic", "against", *_OUTCOMES)})
    votes = pairs[[f"layout_{name}" for name in _OUTCOMES]].to_numpy()
    if (votes != pairs[list(_OUTCOMES)].to_numpy()).any():
        table.add("By layout", ("–".join(map(str, row)) for row in votes))
    table.add("p", (Cell(_p_text(p), p, "good" if p < SIGNIFICANCE else "") for p in pairs["p_value"]))
    return table


def _p_text(p_value: float, equals: str = "") -> str:
    return "< 0.001" if p_value < 0.001 else f"{equals}{p_value:.3f}"


def findings(plan: Plan, pairs: pd.DataFrame) -> Iterator[str]:
    """Of two heuristics, a sentence for each pair of curves. More are left to the table."""
    if sum(not one.is_bound for one in plan.schemes) != 2:
        return
    for row in pairs[pairs["featured"]].itertuples():
        verdict = "more than chance explains" if row.p_value < SIGNIFICANCE else "which chance can explain"
        yield (
            f"{row.heuristic} beats {row.against} on {counted(row.wins, 'instance')}, ties on {row.ties:,} "
            f"and loses on {row.losses:,}, {verdict} (sign test, p {_p_text(row.p_value, '= ')})."
        )
