"""The paper's statements about routing, each judged on the seeds that have a solution."""

import math
from collections.abc import Iterator

import pandas as pd

from mbmh_opt.report.statistics import quantile
from mbmh_opt.studies.paper.evidence import CLOSE_DB, Statement, contest, lead_db, median, share, votes_of
from mbmh_opt.studies.paper.layouts import (
    BASE,
    BENCHMARKS,
    EXACT,
    HEURISTIC,
    MAX_CPB,
    MIN_PATH_LOSS,
    SEQUENTIAL,
    Q,
)

NEAR_OPTIMAL_PERCENT = 95
SIGN_TEST = "ahead on more seeds than behind (sign test, 5%)"


def routing_statements(gains: pd.DataFrame, effort: pd.DataFrame, users: int) -> Iterator[Statement]:
    feasible = gains[gains.exact.notna()]
    swept = feasible[feasible.b0.notna()]
    yield _near_optimal(swept, effort)
    yield _few_cliques(effort, users)
    yield from (_beats(swept, benchmark) for benchmark in BENCHMARKS)
    yield _sequential_fails(swept)
    fine = swept[(swept.b0 == BASE[1]) & swept[HEURISTIC].notna()]
    yield _keeps_up(fine[fine.m0 <= 26], MIN_PATH_LOSS, "M0 ≤ 26")
    yield _keeps_up(fine[fine.m0 >= 28], MAX_CPB, "M0 ≥ 28")
    yield _coarse_codebooks(swept[swept.b0 <= 3])
    yield _close_to_continuous(feasible[feasible.m0 == BASE[0]])
    yield _more_hops(fine)


def _near_optimal(swept: pd.DataFrame, effort: pd.DataFrame) -> Statement:
    close = lead_db(swept, EXACT, HEURISTIC) <= CLOSE_DB
    gaps = lead_db(swept[(swept.m0 == BASE[0]) & (swept.b0 == BASE[1])], EXACT, HEURISTIC)
    estimate = share(gaps <= CLOSE_DB)
    by_setting = 100 * close.groupby([swept.m0, swept.b0]).mean()
    by_q = 100 * (effort.gap_db <= CLOSE_DB).groupby(effort.q).mean()
    enough = by_q.index[by_q >= NEAR_OPTIMAL_PERCENT]
    return Statement(
        "near-optimal",
        f"Q = {Q} is near-optimal",
        "stated; no optimum is shown",
        f"within {CLOSE_DB:g} dB of the optimum on {NEAR_OPTIMAL_PERCENT}% of feasible seeds, "
        f"at M0 = {BASE[0]} and b0 = {BASE[1]}",
        estimate,
        estimate.ours >= NEAR_OPTIMAL_PERCENT,
        f"Optimal on {(gaps == 0).sum()} of {len(gaps)} seeds, no routes on {(gaps == math.inf).sum()}; "
        f"the largest gap with routes is {gaps[gaps < math.inf].max():.2f} dB. "
        f"Over all settings the share runs from {by_setting.min():.1f}% to {by_setting.max():.1f}%. "
        + (f"The least Q tried that passes is {enough[0]}." if len(enough) else "No Q tried passes.")
        + f" At Q = 1, each user's best route, the share is {by_q[1]:.1f}%.",
    )


def _few_cliques(effort: pd.DataFrame, users: int) -> Statement:
    visited, worst = effort.cliques.dropna(), Q ** (users - 1)
    estimate = median(visited, "cliques")
    return Statement(
        "few-cliques",
        "Far fewer than Q^(K−1) cliques are visited",
        f"Q^(K−1) = {worst}",
        "Algorithm 1 builds, of all sizes together, a median of at most half that",
        estimate,
        estimate.ours <= worst / 2,
        f"The most on any seed is {visited.max():.0f}.",
    )


def _beats(swept: pd.DataFrame, benchmark: str) -> Statement:
    lead = lead_db(swept, HEURISTIC, benchmark)
    estimate, won, counts = contest(votes_of(swept.seed, lead))
    both = lead[swept[[HEURISTIC, benchmark]].notna().all(axis=1)]
    return Statement(
        f"beats-{benchmark}",
        f"The heuristic beats {benchmark}",
        "plotted for one layout",
        f"over all settings, it is {SIGN_TEST}",
        estimate,
        won,
        f"{counts} Where both have routes they tie in {(both == 0).sum():,} of {len(both):,} runs, "
        f"and the mean lead is {both.mean():.2f} dB.",
    )


def _sequential_fails(swept: pd.DataFrame) -> Statement:
    lead = lead_db(swept, HEURISTIC, SEQUENTIAL)
    fails, reverse = ((lead == sign * math.inf).groupby(swept.seed).any() for sign in (1, -1))
    return Statement(
        "sequential-fails",
        "Sequential routing can fail where the heuristic does not",
        "at b0 = 5 with M0 < 28, and at b0 = 6",
        "it happens at some setting of some seed",
        share(fails),
        bool(fails.any()),
        f"It happens on {fails.sum()} seeds. The reverse happens on {reverse.sum()}.",
    )


def _keeps_up(runs: pd.DataFrame, benchmark: str, sizes: str) -> Statement:
    lag = lead_db(runs, HEURISTIC, benchmark)
    by_size = {side: median(lags, "dB") for side, lags in lag.groupby(runs.m0)}
    estimate = max(by_size.values(), key=lambda one: (one.ours, one.high), default=median([], "dB"))
    lags = ", ".join(f"{one.ours:.1f} dB at {side}" for side, one in by_size.items())
    return Statement(
        f"{benchmark}-keeps-up",
        f"At b0 = {BASE[1]}, {benchmark} keeps up for {sizes}",
        "comparable gains",
        f"its median lag behind the heuristic is within {CLOSE_DB:g} dB at each such M0 (the worst is shown)",
        estimate,
        estimate.ours <= CLOSE_DB,
        f"By M0, the median lag is {lags}. It has no routes in {runs[benchmark].isna().sum()} of "
        f"{len(runs):,} runs, and takes {runs[f'{benchmark}_irs'].mean():.2f} IRSs per route against "
        f"{runs[f'{HEURISTIC}_irs'].mean():.2f}. The shorter a layout's hops, the smaller the M0 from which "
        "one more reflection pays, so the crossover belongs to the layout.",
    )


def _coarse_codebooks(runs: pd.DataFrame) -> Statement:
    lead = lead_db(runs, MAX_CPB, MIN_PATH_LOSS)
    estimate, won, counts = contest(votes_of(runs.seed, lead))
    both = runs[[MAX_CPB, MIN_PATH_LOSS]].notna().all(axis=1)
    return Statement(
        "coarse-codebooks",
        "max-cpb beats min-path-loss at b0 ≤ 3",
        "plotted for one layout",
        f"max-cpb is {SIGN_TEST}",
        estimate,
        won,
        f"{counts} Of {len(runs)} runs max-cpb has no routes in {runs['max-cpb'].isna().sum()} and "
        f"min-path-loss in {runs['min-path-loss'].isna().sum()}. "
        f"Where both have routes, max-cpb's mean lead is {lead[both].mean():.2f} dB. "
        f"It takes {runs['max-cpb_irs'].mean():.2f} IRSs per route against "
        f"{runs['min-path-loss_irs'].mean():.2f}: blind to path loss, it counts every further reflection as "
        "a gain, though a coarse codebook wins back little of what the extra hop loses.",
    )


def _close_to_continuous(runs: pd.DataFrame) -> Statement:
    continuous = runs[runs.b0.isna()].set_index("seed")[HEURISTIC]
    runs = runs.assign(continuous=runs.seed.map(continuous)).dropna(subset=["continuous", "b0"])
    losses = dict(iter(lead_db(runs, "continuous", HEURISTIC).groupby(runs.b0)))
    fine = [median(loss, "dB") for bits, loss in losses.items() if bits >= 7]
    estimate = max(fine, key=lambda one: one.ours, default=median([], "dB"))
    medians = [f"{quantile(loss, 0.5):.2f} dB at b0 = {bits:g}" for bits, loss in losses.items() if bits >= 5]
    return Statement(
        "close-to-continuous",
        "b0 ≥ 7 is close to continuous phases",
        "plotted for one layout",
        f"the heuristic's median loss is within {CLOSE_DB:g} dB at each such b0 (the worst is shown)",
        estimate,
        estimate.ours <= CLOSE_DB,
        f"The median loss is {', '.join(medians)}.",
    )


def _more_hops(fine: pd.DataFrame) -> Statement:
    lengths = fine.pivot(index="seed", columns="m0", values=f"{HEURISTIC}_irs")
    lengths = lengths.reindex(columns=[24, 28]).dropna()
    estimate, won, counts = contest(lengths[28] - lengths[24])
    return Statement(
        "more-hops",
        "Larger surfaces favour more hops",
        "longer routes at M0 = 28 than at 24",
        f"at b0 = {BASE[1]}, the heuristic's routes grow from M0 = 24 to 28 on more seeds than they shrink "
        "(sign test, 5%)",
        estimate,
        won,
        f"{counts} A route has {lengths[24].mean():.3f} IRSs on average at M0 = 24, "
        f"and {lengths[28].mean():.3f} at 28.",
    )
