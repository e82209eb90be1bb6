"""What the findings' own studies share: stored runs, and counts and medians with 95% intervals."""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import mbmh_opt
from mbmh_opt.report.statistics import median_interval, quantile, wilson_interval
from mbmh_opt.report.tables import write_csv
from mbmh_opt.runner.versions import code_version

Row = dict[str, Any]
CITIES = "cities-full"


def cities() -> Iterator[mbmh_opt.Instance]:
    return map(mbmh_opt.load, mbmh_opt.library(CITIES)["name"])


def stored(folder: Path, name: str, script: str, rows: Callable[[], Iterable[Row]]) -> pd.DataFrame:
    """The rows, computed once for each version of the package and of the script that makes them."""
    version = hashlib.sha256(code_version().encode() + Path(script).read_bytes()).hexdigest()[:12]
    if not (path := folder / f"{name}-{version}.csv").exists():
        print(f"Solving {folder.name}: {name}", flush=True)
        write_csv(pd.DataFrame(rows()), path)
    return pd.read_csv(path)


def share_of(name: str, happened: pd.Series) -> Row:
    """Named as in the gap study's summary."""
    count, total = int(happened.sum()), len(happened)
    share, (low, high) = (
        (count / total, wilson_interval(count, total)) if total else (math.nan, [math.nan] * 2)
    )
    return {name: count, f"{name}_share": share, f"{name}_low": low, f"{name}_high": high}


def median_of(name: str, values: pd.Series) -> Row:
    """Fewer than six values have no interval."""
    low, high = median_interval(values, len(values))
    return {f"{name}_median": quantile(values, 0.5), f"{name}_low": low, f"{name}_high": high}
