"""The rows that count the surfaces in use. formulations/surfaces.md sets them out."""

import numpy as np

from mbmh_opt.milp.flow import Flow


def add_surfaces(flow: Flow, slots: int, count: int) -> None:
    """The column `count` is at least the number of IRSs on the routes."""
    network, builder = flow.network, flow.builder
    node = np.zeros(network.places, dtype=np.int64)
    node[network.edges.place] = network.node
    user, place = np.nonzero((flow.y >= 0) & (node < network.instance.layout.first_user))
    irs, number = np.unique(node[place], return_inverse=True)
    built = builder.columns("z", irs) if len(irs) else irs
    builder.add(builder.rows("surfaces", upper=0), [*built, count], [*np.ones(len(built)), -1])
    if len(irs):
        pairs, pair = np.unique(user * len(irs) + number, return_inverse=True)
        rows = builder.rows("built", pairs // len(irs), irs[pairs % len(irs)], upper=0)
        builder.add(rows[pair], flow.y[user, place])
        builder.add(rows, built[pairs % len(irs)], -1)
    if len(irs) and slots < len(flow.kept):  # an IRS serves one user in each slot at most
        rows = builder.rows("load", irs, upper=0)
        builder.add(rows[number], flow.y[user, place])
        builder.add(rows, built, -slots)
