"""The exact search: conflict-driven clause learning (CDCL) on "is there an answer under this cap?".

Each answer lowers the cap. All that was learnt stays true, so the last refutation is the proof of the
optimum. The usual terms (trail, watched literal, VSIDS, LBD) are those of the Handbook of Satisfiability, 2nd
edition, chapter 4. These words are ours:

cap       The largest cost that a route may have.
place     What a route occupies: a node, or its copy in a slot. Places conflict; see `graph.conflicts`.
beam      A first hop, and with it the route that begins there, whoever that serves.
colour    Whose route is meant: a user's, or a beam's.
visit     A variable that says "this colour's route passes this place". A false one is a ban.
lane      The demand for a route under the cap that avoids the bans, in force while one variable is true.
witness   The route that shows that a lane can still be met.
rim       The banned places at the edge of all that a lane can reach. They explain why it has no witness.
listing   Each user's routes under a cap, written out.
quota     At least so many of some variables must be true, or their worths must reach a sum.
group     Users who can share a slot under the cap.
tier      Under leximin: a cost that some number of users, whichever they are, must keep within.
fork      A copy of a search that takes one value of a variable, while the original takes the other.
stall     The work since the last answer.
work      A count of elementary steps, of a few nanoseconds each. Unlike time, it repeats.

There are two encodings for the one CDCL loop. `list_encoding` has a variable for each route, and is far the
faster where the routes are few enough to list. `lane_encoding` finds routes as it needs them.
"""
