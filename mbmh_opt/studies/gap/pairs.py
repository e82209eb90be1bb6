"""Two heuristics on the same instances: wins, ties, losses, and whether chance could explain them."""

from collections import Counter
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import pandas as pd

from mbmh_opt.model.ranking import beats
from mbmh_opt.report.statistics import sign_test
from mbmh_opt.report.tables import Cell, Table, counted
from mbmh_opt.studies.common.plan import Plan
from mbmh_opt.studies.common.steps import Step
from mbmh_opt.studies.gap.scoring import Scored

SIGNIFICANCE = 0.05
_OUTCOMES = {"wins": 1, "ties": 0, "losses": -1}
_COLUMNS = [
    "heuristic",
    "against",
    "headline",
    "featured",
    *_OUTCOMES,
    *(f"layout_{one}" for one in _OUTCOMES),
    "p_value",
]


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
        if alike and (featured or all(step.values == step.scheme.headline | moved for step in (one, other))):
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
        "headline": one.is_headline and other.is_headline,
        **{name: leads.count(lead) for name, lead in _OUTCOMES.items()},
        **{f"layout_{name}": votes.count(lead) for name, lead in _OUTCOMES.items()},
        "p_value": sign_test(votes.count(1), votes.count(-1)),
    }


def table(pairs: pd.DataFrame) -> Table:
    recur = any((pairs[name] != pairs[f"layout_{name}"]).any() for name in _OUTCOMES)
    rows = []
    for row in pairs.to_dict("records"):
        layouts = ["–".join(str(row[f"layout_{name}"]) for name in _OUTCOMES)] if recur else []
        chance = Cell(
            _p_text(row["p_value"]), row["p_value"], "good" if row["p_value"] < SIGNIFICANCE else ""
        )
        rows.append([row["heuristic"], row["against"], *(row[name] for name in _OUTCOMES), *layouts, chance])
    return Table(
        ["Heuristic", "Against", "Wins", "Ties", "Losses", *(["By layout"] if recur else []), "p"], rows
    )


def _p_text(p_value: float) -> str:
    return "< 0.001" if p_value < 0.001 else f"{p_value:.3f}"


def findings(plan: Plan, pairs: pd.DataFrame) -> list[str]:
    """Of two heuristics, a sentence for each pair of curves. More are left to the table."""
    if sum(not one.is_bound for one in plan.schemes) != 2:
        return []
    return [_finding(row) for row in pairs[pairs["featured"]].to_dict("records")]


def _finding(row: dict[str, Any]) -> str:
    verdict = "more than chance explains" if row["p_value"] < SIGNIFICANCE else "which chance can explain"
    p_text = _p_text(row["p_value"]) if row["p_value"] < 0.001 else f"= {_p_text(row['p_value'])}"
    return (
        f"{row['heuristic']} beats {row['against']} on {counted(row['wins'], 'instance')}, ties on "
        f"{row['ties']:,} and loses on {row['losses']:,}, {verdict} (sign test, p {p_text})."
    )
