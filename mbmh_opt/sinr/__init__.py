"""The exact search under SINR: the lanes of `search`, held to each slot's budget of power.

Under a cap on the cost of the least SINR, the first hops of a slot fix a weight for each of them. A user then
needs this share of the slot's power:

    weight of its first hop · exp(cost of its route − cap)

Under the precoder `paper` each share must be at most 1, and under the others their sum. Weights only grow as
hops join, so any part of a slot bounds the whole.
"""
