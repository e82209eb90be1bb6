"""The comparison's sentences, each computed from the data."""

from collections.abc import Iterator

from mbmh_opt.model.rules import P2
from mbmh_opt.model.wording import listing
from mbmh_opt.report.tables import counted, seconds
from mbmh_opt.solving.methods import METHODS, PAPER_Q
from mbmh_opt.studies.common.remarks import machines, model_limits, omissions, variant_of
from mbmh_opt.studies.compare.results import CLOCK_FLOOR_S, SHIFT_S, CompareResults

QUALITY = (
    "These count the runs on instances with a known solution, with or without a proof. The times are "
    "medians, to the first valid routes and to routes as good as the best known. The primal integral is the "
    "mean over runs of the primal gap summed over the time limit. A wrong run gets no credit."
)


def finding(results: CompareResults) -> str:
    ranked = results.summary.to_dict("records")
    first, *others = ranked
    if not results.finished:
        done = int((results.runs["outcome"] != "not_run").sum())
        sentence = f"Only {done:,} of {counted(len(results.runs), 'run')} finished, so no solver is ranked."
    elif not any(row["solved"] for row in ranked):
        sentence = f"No solver finished a proof within {results.facts['time_limit']:g} s."
    elif first["wrong"] or not first["solved"]:
        sentence = "Every solver that finished a proof also gave a wrong answer."
    else:
        sentence = (
            f"{first['solver']} {'leads by proofs: it ' if others else ''}solves {first['solved']:,} of "
            f"{counted(first['runs'], 'run')} to a proof, in a shifted geometric mean of "
            f"{seconds(first['sgm_seconds']).text} s."
        )
        if others and others[0]["solved"] and not others[0]["wrong"]:
            second = others[0]
            mean = seconds(second["sgm_seconds"]).text
            sentence += f" Next is {second['solver']}, with {second['solved']:,} in {mean} s."
    wrong = [f"{row['solver']} ({row['wrong']:,})" for row in ranked if row["wrong"]]
    return sentence + (
        f" Wrong answers came from {', '.join(wrong)}." if wrong else " No answer was found wrong."
    )


def quality_finding(results: CompareResults) -> str:
    ranked = results.summary.dropna(subset="quality_rank").sort_values("quality_rank").to_dict("records")
    if not ranked or ranked[0]["wrong"]:
        return ""
    first = ranked[0]
    level = [row["solver"] for row in ranked if row["best_found"] == first["best_found"] and not row["wrong"]]
    aim = "the optimum" if (results.instances["status"] != "feasible").all() else "the best known solution"
    runs = f"{first['best_found']:,} of the {counted(first['with_solution'], 'run')} that can have a solution"
    if not level[1:]:
        leads = "leads by quality: it " if results.solvers[1:] else ""
        return f"{first['solver']} {leads}finds {aim} in {runs}."
    sentence = f"{listing(level)} each find {aim} in {runs}."
    if results.traced and first["quality_rank"] < ranked[1]["quality_rank"]:
        integral = seconds(first["mean_primal_integral"]).text
        sentence += f" {first['solver']} leads by quality, with a primal integral of {integral} s."
    return sentence


def conditions(results: CompareResults) -> str:
    facts = results.facts
    instances = counted(len(results.instances), "instance")
    instances += "" if results.plan.rules == [P2] else f" of {variant_of(results.plan.rules)}"
    memory = f" and {facts['memory_mb']:,} MB" if facts["memory_mb"] else ""
    at_default = [
        one.label
        for one in results.plan.schemes
        if one.method in METHODS and "q" in METHODS[one.method].options and "q" not in one.grid
    ]
    return (
        f"{instances}, {counted(facts['repeats'], 'seed')} each; "
        f"{counted(facts['threads'], 'thread')}, {facts['time_limit']:g} s{memory} for each run."
        + (f" Q = {PAPER_Q} in {listing(at_default)}." if at_default else "")
    )


def scoring(results: CompareResults) -> str:
    return (
        "Solved means proven optimal or infeasible within the limit, and not refuted. SGM is the geometric "
        f"mean of time with a shift of {SHIFT_S:g} s. In it, each run that is not solved (a time-out, a "
        f"crash, a wrong answer or an answer without proof) counts as the limit, "
        f"{results.facts['time_limit']:g} s."
    )


def warnings(results: CompareResults) -> Iterator[str]:
    yield from omissions(results.log, results.facts["undrawn"])
    if missing := int((results.runs["outcome"] == "not_run").sum()):
        yield f"The study is unfinished, with {counted(missing, 'run')} missing. Its command resumes it."
    if (kinds := len(machines(results.log))) > 1:
        yield f"The runs come from {kinds} kinds of machine, so their times do not compare."


def limitations(results: CompareResults) -> list[str]:
    facts = results.facts
    lines = [
        model_limits(results.plan, results.instances["channel"]),
        "Routes and their values are verified. A proof is not replayed: it is called wrong when a verified "
        "solution, from the library, another solver or the exact method, contradicts it.",
        "Charging the limit for an unsolved run understates its cost, so a mean with time-outs is too low.",
        "Times hold graph and model building, but no import or compilation. A program's time holds its "
        f"start-up. In the profile, shorter times count as {1000 * CLOCK_FLOOR_S:g} ms.",
        "A solver's answers count from the time that it reports them: a function's through progress(), and a "
        "program's when it ends. An engine may hold a solution for a while before it reports one.",
        "A performance profile shows which solver is best. It does not rank the others among themselves.",
        "Peak memory is that of the worker and its children, the interpreter and its libraries included. "
        "Children are sampled ten times a second, so a short-lived one can be missed.",
    ]
    if unconfirmed := int(results.summary["unconfirmed"].sum()):
        lines.append(
            f"{counted(unconfirmed, 'proof')} had no second source, and so rest on one solver's word."
        )
    if facts["repeats"] == 1:
        lines.append(
            "There is one seed. A solver's time can vary severalfold with it; --repeats measures that."
        )
    if facts["jobs"] != 1:
        where = "ran on a cluster" if facts["jobs"] is None else f"ran {facts['jobs']} at a time"
        lines.append(f"Runs {where}, and may have competed for cores and memory.")
    return lines
