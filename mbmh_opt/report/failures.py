"""Failed runs as a report shows them."""

import pandas as pd

from mbmh_opt.report.tables import Cell, Table

MOST_ROWS = 500


def failure_table(runs: pd.DataFrame, columns: dict[str, str]) -> Table:
    """`columns` name the runs' columns that tell them apart, and give each a heading."""
    rows = [
        [*(run[name] for name in columns), Cell(run["status"], tone="bad"), Cell(run["detail"], tone="wrap")]
        for run in runs.head(MOST_ROWS).to_dict("records")
    ]
    return Table([*columns.values(), "Failure", "Cause"], rows)
