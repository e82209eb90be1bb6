"""From a comparison's stored runs to its tables. Each claim is held against every verified solution."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import pandas as pd

from mbmh_opt.model.ranking import beats, best_of, refutation, shortfall
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import PROVEN, Solution
from mbmh_opt.model.units import TOLERANCE_DB
from mbmh_opt.report.tables import counted
from mbmh_opt.runner.run import Moment, Run, restored
from mbmh_opt.studies.common.plan import Entry, completed, first_outputs, machines, refusals, undrawn_note
from mbmh_opt.studies.common.steps import Swept, steps_of
from mbmh_opt.studies.compare.quality import Course, course_of, primal_integral
from mbmh_opt.studies.compare.results import CompareResults

_TIMES = ("build_seconds", "solve_seconds")
_COUNTS = ("nodes", "variables", "rows", "nonzeros", "candidates")
_LOSSES = ("served", "slots_used", "users_lost", "slots_lost")


def tabulate(plan: dict[str, Any], runs: Mapping[str, Run]) -> CompareResults:
    entries, facts, axes = plan["instances"], plan["facts"], plan.get("axes", {})
    rows, instances, moments, courses = [], [], [], []
    alarms: list[str] = []
    named: list[tuple[str, str, Run]] = []
    for entry in completed(entries, axes, {}):
        turns = list(zip(product(plan["solvers"], range(facts["repeats"])), entry["runs"], strict=True))
        answers = {key: runs[key].solution for key in (*entry["runs"], entry["referee"]) if key in runs}
        library = restored(entry["reference"])
        best = best_of([library, *answers.values()])
        alarms += _alarms(entry, library, best, runs)
        # Who has a proof that stands? A solver under several seeds is one witness.
        who = {entry["referee"]: "referee"} | {key: solver["solver"] for (solver, _), key in turns}
        claims = [(None, library), *((who[key], answer) for key, answer in answers.items())]
        provers = {name for name, claim in claims if claim.status in PROVEN and not refutation(claim, best)}
        instances.append(_instance_row(entry, axes, best, bool(provers)))
        for (solver, seed), key in turns:
            run, relaxation = runs.get(key), runs.get(entry["lp"].get(solver["formulation"], ""), Run())
            row = {name: entry[name] for name in ("instance", "family", "irs", "users")}
            row |= {"solver": solver["solver"], "seed": seed, **_scores(run, best)}
            row["lp_bound_db"] = relaxation.solution.bound_db
            row["confirmed"] = bool(provers - {who[key]}) if row["outcome"] == "solved" else None
            quality, course = _quality(run, row["outcome"], best, facts["time_limit"])
            setting = {name: entry[name] for name in axes}
            rows.append(row | {"software": facts["software"]} | quality | setting)
            courses.append(course)
            if run is not None:
                named.append((solver["solver"], entry["title"], run))
                head = {"instance": entry["instance"], **setting, "solver": solver["solver"], "seed": seed}
                moments += [head | _moment_row(moment) for moment in run.trace]

    frame = pd.DataFrame(rows)
    measured = [
        name for name in frame if name.endswith(("_db", "seconds", "_mb", "integral")) and name not in axes
    ]
    frame = frame.astype(dict.fromkeys(measured, float))
    frame[[*_COUNTS, *_LOSSES]] = frame[[*_COUNTS, *_LOSSES]].astype(float).round().astype("Int64")
    facts = facts | {"machines": machines(run for *_, run in named)}
    solvers = [solver["solver"] for solver in plan["solvers"]]
    swept = [Swept(**one) for one in plan["schemes"]] if "schemes" in plan else list(map(Swept, solvers))
    return CompareResults(
        solvers,
        frame,
        facts,
        steps=steps_of(swept),
        axes=axes,
        rules=list(dict.fromkeys(Rules(**entry.get("rules", {})) for entry in entries)),
        instances=pd.DataFrame(instances).astype({"best_known_db": float}),
        traces=pd.DataFrame(moments),
        courses=courses,
        alarms=alarms,
        warnings=[*refusals(named), *undrawn_note(facts.get("undrawn", ())), *_warnings(frame, facts)],
        outputs=first_outputs(named),
    )


def _instance_row(entry: Entry, axes: Mapping[str, Any], best: Solution, proven: bool) -> dict[str, Any]:
    statuses = ("optimal", "infeasible") if proven else ("feasible", "no_solution")
    return {
        **{name: entry[name] for name in ("instance", "family", "irs", "users")},
        "status": statuses[0] if best.routes else statuses[1],
        "best_known_db": best.min_gain_db,
        "served": len(best.routes),
        "slots_used": best.slots_used,
        **{name: entry[name] for name in ("elements", "bits", "channel", *axes, "content_hash")},
        "rules": Rules(**entry["rules"]).label,
        **{name: entry[name] for name in ("layout", "base", "title")},
    }


def _moment_row(moment: Moment) -> dict[str, Any]:
    return {"slots_used" if name == "slots" else name: value for name, value in moment._asdict().items()}


def _alarms(entry: Entry, library: Solution, best: Solution, runs: Mapping[str, Run]) -> list[str]:
    claims = {"the library": library}
    claims |= {
        f"the {name} LP relaxation": runs[key].solution for name, key in entry["lp"].items() if key in runs
    }
    if entry["referee"] in runs and entry["referee"] not in entry["runs"]:
        claims["the exact method"] = runs[entry["referee"]].solution
    found = {who: refutation(claim, best) for who, claim in claims.items()}
    return [f"{entry['title']}: {who} is wrong: {why}." for who, why in found.items() if why]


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
    gap_db = None
    if gain_db is not None and best.min_gain_db is not None and claim.rank == best.rank:
        gap_db = best.min_gain_db - gain_db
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


def _quality(
    run: Run | None, outcome: str, best: Solution, limit: float
) -> tuple[dict[str, Any], Course | None]:
    """With the course of its primal gap, where that is known. A wrong run gets no credit."""
    names = ("first_solution_seconds", "best_solution_seconds", "primal_integral", *_LOSSES)
    row: dict[str, Any] = {"best_found": False, **dict.fromkeys(names)}
    if run is None or not best.routes:
        return row, None
    counts = outcome != "wrong" and run.solution.status != "relaxed"
    found, trace = (run.solution, run.trace) if counts else (Solution(), [])
    users_lost, slots_lost = shortfall(found, best)
    row |= {"best_found": not beats(best, found), "served": len(found.routes), "users_lost": users_lost}
    row |= {"slots_used": found.slots_used, "slots_lost": None if users_lost else slots_lost}
    if found.routes and not trace:  # release 0.1.0 recorded none
        return row, None
    course = course_of(trace, best, limit)
    row["first_solution_seconds"] = next((one.seconds for one in trace if one.gain_db is not None), None)
    if row["best_found"]:  # a trace has the least gain alone, so under leximin only the end is certain
        reached = (seconds for seconds, gap in course if not gap and not best.rules.leximin)
        row["best_solution_seconds"] = next(reached, trace[-1].seconds)
    return row | {"primal_integral": round(primal_integral(course, limit), 6)}, course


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
