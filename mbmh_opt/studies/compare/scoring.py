"""From a comparison's stored runs to its tables. Each claim is held against every verified solution."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import pandas as pd

from mbmh_opt.model.aims import GAIN, counts_recorded
from mbmh_opt.model.ranking import best_of, refutation
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import PROVEN, Solution
from mbmh_opt.runner.run import Moment, Run, restored
from mbmh_opt.studies.common.columns import frame_of
from mbmh_opt.studies.common.judge import Score, alarms
from mbmh_opt.studies.common.plan import Entry, Plan
from mbmh_opt.studies.common.steps import Swept
from mbmh_opt.studies.compare.results import EFFORT, REACHED, CompareResults

_SIZE = ("instance", "family", "irs", "users")
Course = list[tuple[float, float]]  # from each time on, the primal gap


def tabulate(content: dict[str, Any], runs: Mapping[str, Run]) -> CompareResults:
    solvers = [solver["solver"] for solver in content["solvers"]]
    schemes = [Swept(**one) for one in content["schemes"]] if "schemes" in content else map(Swept, solvers)
    plan = Plan.read(list(schemes), content)
    seeded = list(product(content["solvers"], range(plan.facts["repeats"])))
    rows, instances, moments, log, raised = [], [], [], [], []
    for entry in plan.entries:
        turns = list(zip(seeded, entry["runs"], strict=True))
        answers = {key: runs[key].solution for key in (*entry["runs"], entry["referee"]) if key in runs}
        library = restored(entry["reference"])
        best = best_of([library, *answers.values()])
        raised += alarms(entry["title"], {"the library": library, **_our_claims(entry, runs)}, best)
        # Who has a proof that stands? A solver under several seeds is one witness.
        who = {entry["referee"]: "referee"} | {key: solver["solver"] for (solver, _), key in turns}
        claims = [(None, library), *((who[key], answer) for key, answer in answers.items())]
        provers = {name for name, claim in claims if claim.status in PROVEN and not refutation(claim, best)}
        instances.append(_instance_row(plan, entry, best, bool(provers)))
        setting = {name: entry[name] for name in plan.axes}
        for (solver, seed), key in turns:
            run, relaxation = runs.get(key), runs.get(entry["lp"].get(solver["formulation"], ""), Run())
            whose = {"solver": solver["solver"], "seed": seed}
            row = {name: entry[name] for name in _SIZE} | whose | _verdict(run, best)
            row["lp_bound"] = relaxation.solution.bound
            row["confirmed"] = bool(provers - {who[key]}) if row["outcome"] == "solved" else None
            row |= {"software": plan.facts["software"], "title": entry["title"]}
            rows.append(row | _quality(plan, run, row["outcome"], best) | setting)
            if run is not None:
                log.append((solver["solver"], entry["title"], run))
                head = {"instance": entry["instance"], **setting, **whose}
                moments += [head | _moment_row(plan, moment) for moment in run.trace]
    frames = frame_of(rows), frame_of(instances), pd.DataFrame(moments)
    return CompareResults(plan, solvers, *frames, raised, log)


def _our_claims(entry: Entry, runs: Mapping[str, Run]) -> dict[str, Solution]:
    keys = {f"the {name} LP relaxation": key for name, key in entry["lp"].items()}
    keys |= {} if entry["referee"] in entry["runs"] else {"the exact method": entry["referee"]}
    return {who: runs[key].solution for who, key in keys.items() if key in runs}


def _instance_row(plan: Plan, entry: Entry, best: Solution, proven: bool) -> dict[str, Any]:
    statuses = ("optimal", "infeasible") if proven else ("feasible", "no_solution")
    return {
        **{name: entry[name] for name in _SIZE},
        "status": statuses[0] if best.routes else statuses[1],
        "best_known": best.value,
        **{aim.value_field: aim.value(best) for aim in counts_recorded(*plan.rules)},
        **{name: entry[name] for name in ("elements", "bits", "channel", *plan.axes, "content_hash")},
        "rules": Rules(**entry["rules"]).label,
        **{name: entry[name] for name in ("layout", "base", "title")},
    }


def _moment_row(plan: Plan, moment: Moment) -> dict[str, Any]:
    released = {"seconds": moment.seconds, "gain_db": moment.value if plan.objective is GAIN else None}
    counts = {aim.value_field: moment.counts.get(aim.name) for aim in counts_recorded(*plan.rules)}
    return released | {"bound": moment.bound, **counts, "value": moment.value}


def _verdict(stored: Run | None, best: Solution) -> dict[str, Any]:
    """What a run had found when it failed still counts."""
    run = stored or Run()
    claim, score = run.solution, Score(run.solution, best)
    false_claim = refutation(claim, best)
    if stored is None:
        outcome = "not_run"
    elif false_claim or run.failure == "invalid":
        outcome = "wrong"
    else:
        outcome = run.failure or ("solved" if claim.status in PROVEN else "unproven")
    return {
        "status": claim.status if outcome in ("solved", "unproven") else outcome,
        "outcome": outcome,
        "claimed_status": claim.status if stored else None,
        "min_gain_db": None if score.is_bound else claim.min_gain_db,
        "value": score.value,
        "bound": claim.bound,
        "best_known": best.value,
        "gap": score.gap,
        "seconds": round(run.seconds, 6) if stored else None,
        **{name: round(claim.stats.get(name, math.nan), 6) for name in (*EFFORT, "candidates")},
        "peak_memory_mb": run.peak_memory_mb,
        "detail": false_claim or run.detail,
        "machine": run.machine,
    }


def _quality(plan: Plan, run: Run | None, outcome: str, best: Solution) -> dict[str, Any]:
    """With the course of its primal gap, where that is known. A wrong run gets no credit."""
    aims, limit = counts_recorded(*plan.rules), plan.facts["time_limit"]
    credited = run if run and outcome != "wrong" and run.solution.status != "relaxed" else Run()
    score, trace = Score(credited.solution, best), credited.trace
    counts = {aim.value_field: aim.value(score.found) for aim in aims} | score.losses(aims)
    unknown = dict.fromkeys([*REACHED, "primal_integral", "course", *counts])
    row: dict[str, Any] = {"best_found": False, **unknown}
    if run is None or not best.routes:
        return row
    row |= {"best_found": score.outcome == "optimal", **counts}
    if score.found.routes and not trace:  # release 0.1.0 recorded none
        return row
    course = course_of(trace, score, limit)
    row["first_solution_seconds"] = next((one.seconds for one in trace if one.value is not None), None)
    if row["best_found"]:  # a trace has the least value alone, so under leximin only the end is certain
        reached = (seconds for seconds, gap in course if not gap and not best.rules.leximin)
        row["best_solution_seconds"] = next(reached, trace[-1].seconds)
    return row | {"primal_integral": round(primal_integral(course, limit), 6), "course": course}


def course_of(trace: Sequence[Moment], score: Score, time_limit: float) -> Course:
    """What came after the limit does not count."""
    return [(0.0, 1.0), *((one.seconds, score.primal_gap(one)) for one in trace if one.seconds <= time_limit)]


def primal_integral(course: Course, time_limit: float) -> float:
    """In seconds. A run that stops early keeps its last gap up to the limit."""
    ends = [*(seconds for seconds, _ in course[1:]), time_limit]
    return math.fsum(gap * (end - start) for (start, gap), end in zip(course, ends, strict=True))
