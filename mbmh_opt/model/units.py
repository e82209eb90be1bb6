"""Costs, gains, and when two of them are equal."""

import math

DB_PER_COST = 10 / math.log(10)
TOLERANCE_DB = 1e-5
TOLERANCE_COST = TOLERANCE_DB / DB_PER_COST


def gain_db(cost: float) -> float:
    return -DB_PER_COST * float(cost)
