"""Costs, gains, and when two of them are equal."""

import math

DB_PER_COST = 10 / math.log(10)
TOLERANCE_DB = 1e-5
TOLERANCE_SINR_DB = 0.001
TOLERANCE_BPS_HZ = 0.0005
TOLERANCE_COST = TOLERANCE_DB / DB_PER_COST


def gain_db(cost: float) -> float:
    return -DB_PER_COST * float(cost)


def cost_of(gain_db: float) -> float:
    return -gain_db / DB_PER_COST
