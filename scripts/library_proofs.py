"""A library value counts as proven only with a second proof behind it."""

import math
import signal
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import product
from pathlib import Path

import mbmh_opt
from mbmh_opt import Instance, Rules, Solution
from mbmh_opt.graph.goal import Incumbent, OutOfTime
from mbmh_opt.graph.network import build_network
from mbmh_opt.model.aims import GAIN, aims_of, counts_of, objective_of
from mbmh_opt.model.solution import PROVEN
from mbmh_opt.model.units import DB_PER_COST, TOLERANCE_DB
from mbmh_opt.solving.one_run import SolveInterrupted, write_certificate
from mbmh_opt.solving.solve import warm_up
from scripts.library_branching import Branching

CERTIFICATE, BRANCHING = "certificate", "branching"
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
        except SolveInterrupted as stop:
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
    """The answer as the MILP proves it: none has fewer slots or surfaces, or as many and more gain."""
    settled, questions = found.rules, []
    for aim in counts_of(found.rules) if found.routes else ():
        if (used := aim.value(found)) > 1:
            questions.append(replace(settled, **{aim.name: used - 1}))
        settled = replace(settled, **{aim.name: used})
    questions.append(
        replace(settled, floor_db=found.min_gain_db + 2 * TOLERANCE_DB) if found.routes else settled
    )
    # Few surfaces are ruled out by the LP bound, which is where HiGHS is strong.
    seconds, solver = 0.0, "cp-sat" if found.rules.surfaces == "all" else "highs"
    for rules in questions:
        answer = mbmh_opt.solve(instance, "milp", solver=solver, rules=rules, time_limit=limit, explain=False)
        seconds += answer.seconds
        if answer.routes:
            raise SystemExit(f"{instance.name}: the MILP beats the search's proof: {answer}")
        if answer.status != "infeasible":
            return Solution(method="milp", rules=found.rules, seconds=seconds)
    return replace(found, method="milp", seconds=seconds)


def branched(instance: Instance, found: Solution, limit: float) -> Solution:
    """A best SINR or rate as plain branching proves it, or a blank answer if the time ran out."""
    started = time.process_time()
    with processor_limit(limit):
        try:
            if Branching(instance, found.rules).can_beat(found.value):
                raise SystemExit(f"{instance.name}: plain branching beats the search's proof: {found}")
        except KeyboardInterrupt:
            if signal.getitimer(signal.ITIMER_PROF)[0]:
                raise
            found = Solution(rules=found.rules)
    return replace(found, method=BRANCHING, seconds=time.process_time() - started)


def proven_twice(instance: Instance, rules: Rules, limit: float) -> Solution:
    answers = [found := searched(instance, rules, limit)]
    if found.status in PROVEN and objective_of(rules) is GAIN:
        second = certified if rules.is_certifiable else confirmed
        answers.append(second(instance, found, PATIENCE * limit))
    elif found.status == "optimal":
        answers.append(branched(instance, found, PATIENCE * limit))
    return merged(instance, answers, limit)


def check_agreement(instance: Instance, answers: list[Solution]) -> None:
    """Stop the build if one answer's routes beat another's bounds, or its proof that there are none."""
    for found, other in product((one for one in answers if one.routes), answers):
        is_refuted = other.status == "infeasible"
        for aim in aims_of(found.rules):
            is_refuted |= aim.bound(other) is not None and aim.lead(aim.value(found), aim.bound(other)) > 0
            if other.routes and aim.value(found) != aim.value(other):
                break  # the later bounds are about answers that equal `other` here
        if is_refuted:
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
            **{aim.bound_field: None for aim in aims_of(record.rules) if aim.bound_field},
            reason="the search's proof has no second one behind it",
        )
    return replace(
        record,
        seconds=round(record.seconds, 3),
        stats={f"{one.method}_seconds": round(one.seconds, 3) for one in answers},
        instance_hash=instance.content_hash,
    )
