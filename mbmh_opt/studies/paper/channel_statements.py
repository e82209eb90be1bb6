"""The paper's statements about scattering, the BS's beams and the numerical example."""

from collections.abc import Iterator

import pandas as pd

from mbmh_opt.evaluation.scattering import FAVOURABLE_OTHERS_DB, FAVOURABLE_OWN_DB, favourable
from mbmh_opt.report.statistics import quantile
from mbmh_opt.studies.paper.evidence import ABOUT_DB, CLOSE_DB, Estimate, Statement, median, share
from mbmh_opt.studies.paper.example import APEX_DEG, HOP_M, at_chosen_geometry

PAPER_MARGINS_DB = {2.5: 35.5, 5.0: 57.5}  # of the signal over the interference, by exponent
PAPER_ADVANTAGE_DB = 20.0
MOST_PERCENT = 95


def channel_statements(scattering: pd.DataFrame, example: pd.DataFrame) -> Iterator[Statement]:
    harshest = scattering[scattering.exponent == min(PAPER_MARGINS_DB)]
    yield _los_dominates(harshest)
    for exponent, margin_db in PAPER_MARGINS_DB.items():
        yield _interference(scattering[scattering.exponent == exponent], exponent, margin_db)
    yield _favourable(harshest)
    yield _third_irs(example[(example.elements == 400) & (example.exponent == 2.5)])


def _los_dominates(users: pd.DataFrame) -> Statement:
    change = (users.overall_db - users.los_db).abs()
    estimate = share(change <= CLOSE_DB)
    return Statement(
        "los-dominates",
        "The overall gain is the LoS route's",
        "plotted for one user",
        f"within {CLOSE_DB:g} dB for {MOST_PERCENT}% of users, at exponent 2.5",
        estimate,
        estimate.ours >= MOST_PERCENT,
        f"The median difference is {quantile(change, 0.5):.3f} dB and the largest {change.max():.2f} dB.",
    )


def _interference(users: pd.DataFrame, exponent: float, paper_db: float) -> Statement:
    estimate = median(users.los_db - users.interference_db, "dB")
    leading = users.leakage_db > users.scattered_db
    return Statement(
        f"interference-{exponent:g}",
        f"Interference is {paper_db} dB below the signal at exponent {exponent:g}",
        f"{paper_db} dB, for one user",
        f"the median margin over users is at least that, less {ABOUT_DB:g} dB",
        estimate,
        estimate.ours >= paper_db - ABOUT_DB,
        f"For {leading.sum()} of {len(users)} users most of it is leakage: other BS beams spill onto "
        "the user's first IRS and ride its route, whatever the exponent. Without leakage the median margin "
        f"is {quantile(users.los_db - users.scattered_db, 0.5):.1f} dB.",
    )


def _favourable(users: pd.DataFrame) -> Statement:
    estimate = share(favourable(users).groupby(users.seed).all())
    return Statement(
        "favourable-propagation",
        "The BS's DFT beams give favourable propagation",
        "full gain and no overlap, in one layout",
        f"on {MOST_PERCENT}% of seeds every first IRS gets its own beam at {FAVOURABLE_OWN_DB:g} dB of the "
        f"full gain or more, and the others at {FAVOURABLE_OTHERS_DB:g} dB or less",
        estimate,
        estimate.ours >= MOST_PERCENT,
        f"An IRS seldom lies on a codeword's axis. The median own beam is at "
        f"{quantile(users.own_beam_db, 0.5):.1f} dB (least {users.own_beam_db.min():.1f}), and the others at "
        f"{quantile(users.other_beams_db, 0.5):.1f} dB (most {users.other_beams_db.max():z.1f}). "
        f"{favourable(users).mean():.0%} of users pass.",
    )


def _third_irs(geometries: pd.DataFrame) -> Statement:
    advantage = geometries.advantage_db
    ours = float(at_chosen_geometry(geometries).advantage_db.iloc[0])
    by_hop = geometries[geometries.apex_deg == APEX_DEG].set_index("hop_m").advantage_db
    return Statement(
        "third-irs",
        "Three IRSs with LoS beat two with a Rayleigh link by about 20 dB at M = 400",
        f"about {PAPER_ADVANTAGE_DB:g} dB at exponent 2.5",
        f"within {ABOUT_DB:g} dB of that, with {HOP_M:g} m hops around a {APEX_DEG:g}° corner",
        Estimate(ours, advantage.min(), advantage.max(), "dB", "range over geometries", len(geometries)),
        abs(ours - PAPER_ADVANTAGE_DB) <= ABOUT_DB,
        f"The geometry decides this figure, and ours is a choice: it is {by_hop.iloc[0]:.1f} dB with "
        f"{by_hop.index[0]:g} m hops and {by_hop.iloc[-1]:.1f} dB with {by_hop.index[-1]:g} m hops.",
    )
