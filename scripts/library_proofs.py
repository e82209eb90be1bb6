"""A library value counts as proven only with a checked certificate, or the MILP's own proof, behind it."""

import math
import signal
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import mbmh_opt
from mbmh_opt import Instance, Rules, Solution
from mbmh_opt.graph.goal import Incumbent, OutOfTime
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.model.units import DB_PER_COST, TOLERANCE_DB
from mbmh_opt.solving.certify import write_certificate
from mbmh_opt.solving.solve import Interrupted, warm_up

CERTIFICATE = "certificate"
PATIENCE = 3  # the second proof may take this many times the search's limit


@contextmanager
def processor_limit(seconds: float) -> Iterator[None]:
    """Interrupts as Ctrl-C does. A busy machine distorts this less than it does the clock. POSIX only."""
    signal.signal(signal.SIGPROF, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def searched(instance: Instance, rules: Rules, limit: float) -> Solution:
    warm_up("exact", rules=rules)
    started = time.process_time()
    with processor_limit(limit):
        try:
            found = mbmh_opt.solve(instance, rules=rules, explain=False)
        except Interrupted as stop:
            if signal.getitimer(signal.ITIMER_PROF)[0]:
                raise
            found = stop.solution
    return replace(found, seconds=time.process_time() - started)


def certified(instance: Instance, found: Solution, limit: float) -> Solution:
    """The answer as a certificate proves it, or a blank one if the time ran out. `seconds` is the check's."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        incumbent = Incumbent(time.perf_counter() + limit)
        incumbent.cost = -found.min_gain_db / DB_PER_COST if found.routes else math.inf
        try:
            write_certificate(build_network(instance, found.rules), found, incumbent, path)
        except OutOfTime:
            return Solution(method=CERTIFICATE, rules=found.rules)
        started = time.process_time()
        if not (verdict := mbmh_opt.verify(instance, found, certificate=path)):
            raise SystemExit(f"{instance.name}: {verdict}")
    return replace(found, method=CERTIFICATE, seconds=time.process_time() - started)


def confirmed(instance: Instance, found: Solution, limit: float) -> Solution:
    """The answer as the MILP proves it: no schedule has a slot less, and none with as many has more gain."""
    questions = [found.rules]
    if found.routes:
        used = found.slots_used
        questions = [replace(found.rules, slots=used, floor_db=found.min_gain_db + 2 * TOLERANCE_DB)]
        questions += [replace(found.rules, slots=used - 1)] if used > 1 else []
    seconds = 0.0
    for rules in questions:
        answer = mbmh_opt.solve(instance, "milp", rules=rules, time_limit=limit, explain=False)
        seconds += answer.seconds
        if answer.routes:
            raise SystemExit(f"{instance.name}: the MILP beats the search's proof: {answer}")
        if answer.status != "infeasible":
            return Solution(method="milp", rules=found.rules, seconds=seconds)
    return replace(found, method="milp", seconds=seconds)


def proven_twice(instance: Instance, rules: Rules, limit: float) -> Solution:
    answers = [found := searched(instance, rules, limit)]
    if found.status in PROVEN and rules.is_certifiable:
        answers.append(certified(instance, found, PATIENCE * limit))
    elif found.status in PROVEN:
        answers.append(confirmed(instance, found, PATIENCE * limit))
    return merged(instance, answers, limit)


def check_agreement(instance: Instance, answers: list[Solution]) -> None:
    """Stop the build if one answer's routes beat another's bounds, or its proof that there are none."""
    for found in (one for one in answers if one.min_gain_db is not None):
        for other in answers:
            is_alike = found.rank == other.rank or not other.routes
            bound_db = other.bound_db if is_alike and other.bound_db is not None else math.inf
            if (
                other.status == "infeasible"
                or found.slots_used < (other.bound_slots or 0)
                or found.min_gain_db > bound_db + TOLERANCE_DB
            ):
                raise SystemExit(f"{instance.name}: the methods contradict each other: {answers}")


def merged(instance: Instance, answers: list[Solution], limit: float) -> Solution:
    """One record from the search's answer and, if that is a proof, the second."""
    check_agreement(instance, answers)
    record, last = answers[0], answers[-1]
    if record.status not in PROVEN:
        record = replace(record, reason=f"open after {limit:g} s")
    elif last is not record and last.status in PROVEN:
        record = replace(record, method=f"{record.method}+{last.method}")
    else:
        record = replace(
            record,
            status="feasible" if record.routes else "no_solution",
            bound_db=None,
            bound_slots=None,
            reason="the search's proof has no second one behind it",
        )
    return replace(
        record,
        seconds=round(record.seconds, 3),
        stats={f"{one.method}_seconds": round(one.seconds, 3) for one in answers},
        instance_hash=instance.content_hash,
    )
