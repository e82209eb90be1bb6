"""The comparison's sentences, each computed from the data."""

from mbmh_opt.report.tables import counted, seconds
from mbmh_opt.studies.compare.results import CLOCK_FLOOR_S, SHIFT_S, CompareResults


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
            f"{first['solver']} {'leads: it ' if others else ''}solves {first['solved']:,} of "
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


def conditions(results: CompareResults) -> str:
    facts = results.facts
    instances = counted(results.runs["instance"].nunique(), "instance")
    memory = f" and {facts['memory_mb']:,} MB" if facts["memory_mb"] else ""
    return (
        f"{instances}, {counted(facts['repeats'], 'seed')} each; "
        f"{counted(facts['threads'], 'thread')}, {facts['time_limit']:g} s{memory} for each run."
    )


def scoring(results: CompareResults) -> str:
    return (
        "Solved means proven optimal or infeasible within the limit, and not refuted. SGM is the geometric "
        f"mean of time with a shift of {SHIFT_S:g} s. In it, each run that is not solved (a time-out, a "
        f"crash, a wrong answer or an answer without proof) counts as the limit, "
        f"{results.facts['time_limit']:g} s."
    )


def limitations(results: CompareResults) -> list[str]:
    facts = results.facts
    lines = [
        "Routes and gains are verified. A proof is not replayed: it is called wrong when a verified "
        "solution, from the library, another solver or the exact method, contradicts it.",
        "Charging the limit for an unsolved run understates its cost, so a mean with time-outs is too low.",
        "Times hold graph and model building, but no import or compilation. A program's time holds its "
        f"start-up. In the profile, shorter times count as {1000 * CLOCK_FLOOR_S:g} ms.",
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
