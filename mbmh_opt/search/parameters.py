"""The search's tuning. No value changes an optimum. Work is in steps of a few nanoseconds."""

# Turns
FIRST_TURN, LONGEST_TURN = 200_000, 4_000_000  # work; the longest is how late a time limit can act
QUICK_WORK, QUICK_WORK_PER_EDGE = 200_000, 8  # for the quick start
QUICK_SINR = 10  # times as much, under SINR
LARGEST_QUICK = 300_000  # users × edges, for a quick start
LARGEST_UNCAPPED = 20_000_000  # users × edges; on a larger network, lanes need a low cap
HEAD_START = 20_000  # the local search's work for each user, while it goes alone
WORK_PER_FORK, MOST_FORKS = 10_000_000, 16  # a stalled search forks as the root of its work grows
WORK_BETWEEN_LOOKS = 10_000_000  # for more rivals
WORK_PER_ANSWER = 2000  # for each user: Python reads the routes
SETUP_WORK = 8  # for each edge or implication of an encoding
STEPS_AT_ONCE = 4_000_000  # of an encoding's setup, between looks at the clock

# The rising cap
WORK_BEFORE_RISING = 20_000_000
FIRST_STEP, GROWTH = 0.5, 2.0  # above the bound, as a cost: about 2 dB
CLOSE_ENOUGH = 0.1  # nearer than this to the top, a rising cap would only repeat the falling one
FARTHEST_RISE = 32.0  # about 140 dB: a higher cap cuts off too little to pay for a search of its own

# Groups
WORK_BEFORE_GROUPS, GROUPS_SHARE = 4_000_000, 0.5  # since the last answer; they then get so much of it
FULL_WORTH = 840  # of the worthiest user; the LP's worths are often its small fractions
LONG_STALL = 500_000_000  # beyond which their work grows only as the root
GROUPS_AT_ONCE, WORK_PER_GROUP = 40, 5000  # that join the LP; and for each group in it, at each solve

# Listing
FIRST_ROUTES, MOST_ROUTES = 256, 16_384  # for each user
MOST_ENCODED = 60_000  # routes of all users
MOST_LISTED = 20_000  # routes of a user, under a limit on the surfaces; with more an engine gets the network
FIRST_SLACK, SLACK_GROWTH = 0.5, 1.3  # above a user's cheapest route: about 2 dB at first
STEPS_PER_ROUTE = 24  # of the depth-first search, before it gives up
ROOM_PER_ROUTE = 16  # vertices

# Lanes
BEAMS_PER_USER = 8  # with more first hops than this, room around the BS is not what is short
WATCHED_BY_A_BEAM = 48  # visits; few routes have more
ROUNDS = 100  # of the greedy cover of the first hops by cliques

# Clause learning
DECAY = 0.95  # of VSIDS
RESTART_UNIT = 100  # conflicts, times the Luby sequence
REDUCTION_INTERVAL = 2000  # conflicts between two clear-outs of learnt clauses
KEPT_LBD, GOOD_LBD = 2, 6  # a clause within the first stays for good, and within the second while it is used

# Local search
FIRST_WEIGHT, DETOUR_PRICE = 20, 1.0  # of a clash, which gains as much each time; and of a unit of cost
ONE_SLOT_DIVISOR, LISTS_DIVISOR, LANES_DIVISOR = 8, 3, 1  # the others' work over its own, at most
WORK_PER_DIVISOR = 20_000_000  # with no answer, for that to grow by one
FADE_INTERVAL = 500  # moves between two fadings of the weights
SAMPLES, SAMPLE_INTERVAL = 512, 32  # schedules that it keeps for their groups; moves between two
RESTLESS = 4  # one move in so many is by any user, which makes room for the others

# SINR
MEMORY, LOCAL_MEMORY = 4093, 65_521  # sets of first hops whose weights are kept; primes
LOCAL_STRIDE = 0.05  # the local search aims so far below its cap: about 0.2 dB
FINES, FINE_GROWTH = (10.0, 30_000.0), 1.02  # for an overdraft, the least and the most; and at each move
LOAD_PRICE = 100.0  # of a slot's whole power, within its budget
ROUTE_FINE = 0.3  # the part of the fine that a route reckons with, before its first hop is weighed
