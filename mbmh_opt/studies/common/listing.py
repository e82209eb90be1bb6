"""The library as a data frame."""

from collections.abc import Sequence

import pandas as pd

from mbmh_opt.formats.library import listing
from mbmh_opt.model.errors import InputError


def library(suite: str | Sequence[str] = "all") -> pd.DataFrame:
    """The library's instances with their reference values, as `mbmh list` shows them.

    Args:
        suite: the name of a suite, a family or an instance, or several. "library" is everything.

    Returns:
        A row for each instance. Its `name` is what `load`, `gap` and `compare` take. `value` and
        `bound` are of the objective in its own `rules`: in dB, or for a rate in bit/s/Hz.

    Raises:
        InputError: for a name that the library lacks.

    >>> library("trap-j13-k2-s0")[["name", "irs", "users", "status"]]
                 name  irs  users   status
    0  trap-j13-k2-s0   13      2  optimal
    """
    names = list(suite) if hasattr(suite, "__iter__") and not isinstance(suite, str) else [suite]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"expected the name of a suite, such as 'quick', not {repr(suite)[:60]}")
    rows = pd.DataFrame(listing([str(name) for name in names]))
    return rows.astype({name: float for name in rows if name.endswith("_db") or name in ("value", "bound")})
