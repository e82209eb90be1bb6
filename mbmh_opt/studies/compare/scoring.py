"""From a comparison's stored runs to its table. Each claim is held against every verified solution."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import pandas as pd

from mbmh_opt.model.solution import PROVEN, Solution
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.report.tables import counted
from mbmh_opt.runner.claims import best_of, refutation
from mbmh_opt.runner.run import Run, restored
from mbmh_opt.studies.compare.results import CompareResults
from mbmh_opt.studies.plan import Entry, first_outputs, machines

_TIMES = ("build_seconds", "solve_seconds")
_COUNTS = ("nodes", "variables", "rows", "nonzeros", "candidates")


def tabulate(plan: dict[str, Any], runs: Mapping[str, Run]) -> CompareResults:
    rows: list[dict[str, Any]] = []
    alarms: list[str] = []
    named = []
    for entry in plan["instances"]:
        slots = list(
            zip(product(plan["solvers"], range(plan["facts"]["repeats"])), entry["runs"], strict=True)
        )
        answers = {key: runs[key].solution for key in (*entry["runs"], entry["referee"]) if key in runs}
        library = restored(entry["reference"])
        best = best_of([library, *answers.values()])
        alarms += _alarms(entry, library, best, runs)
        # Who has a proof that stands? A solver under several seeds is one witness.
        who = {entry["referee"]: "referee"} | {key: solver["solver"] for (solver, _), key in slots}
        claims = [(None, library), *((who[key], answer) for key, answer in answers.items())]
        provers = {name for name, claim in claims if claim.status in PROVEN and not refutation(claim, best)}
        for (solver, seed), key in slots:
            relaxation = runs.get(entry["lp"].get(solver["formulation"], ""), Run())
            row = {name: entry[name] for name in ("instance", "family", "irs", "users")}
            row |= {"solver": solver["solver"], "seed": seed, **_scores(runs.get(key), best)}
            row["lp_bound_db"] = relaxation.solution.bound_db
            row["confirmed"] = bool(provers - {who[key]}) if row["outcome"] == "solved" else None
            rows.append(row | {"software": plan["facts"]["software"]})
            named += [(solver["solver"], entry["instance"], runs[key])] if key in runs else []

    frame = pd.DataFrame(rows)
    frame = frame.astype({name: float for name in frame if name.endswith(("_db", "seconds", "_mb"))})
    frame[list(_COUNTS)] = frame[list(_COUNTS)].astype(float).round().astype("Int64")
    facts = plan["facts"] | {"machines": machines(run for *_, run in named)}
    solvers = [solver["solver"] for solver in plan["solvers"]]
    return CompareResults(solvers, frame, facts, alarms, _warnings(frame, facts), first_outputs(named))


def _alarms(entry: Entry, library: Solution, best: Solution, runs: Mapping[str, Run]) -> list[str]:
    claims = {"the library": library}
    claims |= {
        f"the {name} LP relaxation": runs[key].solution for name, key in entry["lp"].items() if key in runs
    }
    found = {who: refutation(claim, best) for who, claim in claims.items()}
    return [f"{entry['instance']}: {who} is wrong: {why}." for who, why in found.items() if why]


def _scores(stored: Run | None, best: Solution) -> dict[str, Any]:
    run = stored or Run()
    claim = run.solution
    false_claim = refutation(claim, best)
    if stored is None:
        outcome = "not_run"
    elif false_claim or run.failure == "invalid":
        outcome = "wrong"
    else:
        outcome = run.failure or ("solved" if claim.status in PROVEN else "unproven")
    gain_db = None if claim.status == "relaxed" else claim.min_gain_db
    gap_db = None if gain_db is None or best.min_gain_db is None else best.min_gain_db - gain_db
    return {
        "status": claim.status if outcome in ("solved", "unproven") else outcome,
        "outcome": outcome,
        "claimed_status": claim.status if stored else None,
        "min_gain_db": gain_db,
        "bound_db": claim.bound_db,
        "best_known_db": best.min_gain_db,
        "gap_db": gap_db if gap_db is None or gap_db > TOLERANCE_DB else 0.0,
        "seconds": round(run.seconds, 6) if stored else None,
        **{
            name: round(claim.stats[name], 6) if name in claim.stats else None for name in (*_TIMES, *_COUNTS)
        },
        "peak_memory_mb": run.peak_memory_mb,
        "detail": false_claim or run.detail,
        "machine": run.machine,
    }


def _warnings(frame: pd.DataFrame, facts: dict[str, Any]) -> list[str]:
    warnings = []
    if missing := int((frame["outcome"] == "not_run").sum()):
        warnings.append(
            f"The study is unfinished, with {counted(missing, 'run')} missing. Its command resumes it."
        )
    if len(facts["machines"]) > 1:
        warnings.append(
            f"The runs come from {len(facts['machines'])} kinds of machine, so their times do not compare."
        )
    return warnings
