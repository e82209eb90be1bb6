"""The margins of a proof. They depend on each other:

    0 < STEP < PROVEN < CERTIFIED < CHECKED, and CHECKED + TIE ≤ the tolerance within which gains are equal

Each is a cost. The gaps between them are a thousand times the rounding of a route's cost.
"""

from mbmh_opt.model.units import DB_PER_COST, TOLERANCE_BPS_HZ, TOLERANCE_COST, TOLERANCE_SINR_DB

STEP = TOLERANCE_COST / 4  # after each answer, a method looks for one that is cheaper by this much
PROVEN = 1.25 * STEP  # an answer this near the bound is optimal; the rest is for an engine's tolerances
CERTIFIED = 1.5 * STEP  # a certificate refutes everything that is cheaper by this much
CHECKED = 2 * STEP  # and its checker, with its own arithmetic, confirms that for this much
TIE = TOLERANCE_COST / 2  # leximin takes costs this close as equal

# A route is dominated by a shortcut that costs no more. The search asks that the shortcut save this much, so
# that it lists every route that the checker does not find dominated.
SHORTCUT = STEP / 4

# STEP for an SINR. As a rate it is under a sixth of the tolerance.
SINR_STEP = TOLERANCE_SINR_DB / DB_PER_COST / 4
RATE_TIE = 0.75 * TOLERANCE_BPS_HZ  # of numbers of slots whose rates are this close, the least is the best
