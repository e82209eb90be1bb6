"""A study's tables. Inside, a column in the objective's unit has a plain name; a file adds the unit."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from mbmh_opt.model.aims import COUNTS, Aim
from mbmh_opt.model.rules import RULES
from mbmh_opt.studies.common.steps import Step, column_of, parameters_of

INSTANCE_COLUMNS = {"Instance": "title", "IRSs": "irs", "Users": "users"}  # as a page has them
_IN_UNIT = {"gap", "optimum", "bound", "slack", "best", "best_known", "lp_bound", "median", "p90", "max"}
_IN_UNIT |= {"miss_median", "miss_max", "median_gap", "max_gap"}
_WHOLE = {"servable", "amplifying_hops", "grazing_hops", "shared_beams"}
_WHOLE |= {"nodes", "variables", "rows", "nonzeros", "candidates"}


def frame_of(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """Measures are numbers even where all are missing, and counts stay whole beside empty cells."""
    frame = pd.DataFrame(rows)
    whole = {*_WHOLE, *(name for aim in COUNTS for name in (aim.value_field, aim.lost))}
    for name in frame.columns.difference(list(RULES)):
        if name in whole:
            frame[name] = frame[name].astype(float).round().astype("Int64")
        elif name in _IN_UNIT or name.endswith(("value", "_db", "seconds", "_mb", "integral")):
            frame[name] = frame[name].astype(float)
    return frame


def published(
    frame: pd.DataFrame, objective: Aim, steps: Sequence[Step] = (), without: str | None = None
) -> pd.DataFrame:
    """As a file has it: the released columns, then the parameters of each row's step, then the later ones.

    The released measures are in dB, and stay empty under an objective in another unit.
    """
    frame = frame.reset_index(drop=True)
    measures = [name for name in frame if name in _IN_UNIT]
    table = frame.drop(columns="value", errors="ignore").rename(
        columns={one: f"{one}_db" for one in measures}
    )
    later = {name: frame[name] for name in ("value", "gap") if name in frame}
    if objective.unit != "dB":
        table[[name for name in table if name.endswith("_db") and name not in RULES]] = math.nan
        later |= {objective.column(name): frame[name] for name in measures if name not in later}
    for name in parameters_of(list(dict.fromkeys(step.scheme for step in steps))):
        if name != without:
            table[column_of(name, table)] = values_column(steps, name)
    for name, column in later.items():  # a plug-in's parameter keeps the column that it has always had
        table[f"objective_{name}" if name in table else name] = column
    return table


def values_column(steps: Sequence[Step], parameter: str | None) -> pd.Series:
    """The values keep their own types."""
    return pd.Series([step.values.get(parameter or "") for step in steps], dtype=object)
