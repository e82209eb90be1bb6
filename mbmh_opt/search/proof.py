"""The log from which a certificate is written.

A step is its test, its numbers of literals and of hints, its literals, then its hints. A hint names a clause
that the step follows from by unit propagation, in order, as in LRAT (Cruz-Filipe, Heule, Hunt, Kaufmann and
Schneider-Kamp, "Efficient Certified RAT Verification", 2017). It is the offset of that clause's own step, or
−1 − (2·variables·a + b) for the encoding's binary clause of the literals a and b.
"""

from mbmh_opt.model.arrays import Ints
from mbmh_opt.runtime.jit import kernel_step, wide
from mbmh_opt.search.state import HEADER, SIZE, STEP, Trail

GIVEN, BINARY, LANE, COUNT, LEARNT = range(5)  # how a step is confirmed
TEST, LITERALS, HINTS, STEP_HEADER = range(4)


@kernel_step
def _begin(trail: Trail, test: int, literals: int) -> int:
    step = trail.now.log_end
    trail.log[step + TEST], trail.log[step + LITERALS], trail.log[step + HINTS] = test, literals, 0
    trail.now.log_end += STEP_HEADER + literals
    return wide(step)


@kernel_step
def _hint(trail: Trail, step: int, reason: int, implied: int) -> None:
    binary = -1 - (len(trail.value) * implied + (-2 - reason))
    trail.log[trail.now.log_end] = wide(trail.arena[reason + STEP]) if reason >= 0 else binary
    trail.log[step + HINTS] += 1
    trail.now.log_end += 1


@kernel_step
def log_clause(trail: Trail, clause: int, test: int) -> None:
    if len(trail.log):
        step = _begin(trail, test, wide(trail.arena[clause + SIZE]))
        trail.arena[clause + STEP] = step
        for index in range(trail.arena[clause + SIZE]):
            trail.log[step + STEP_HEADER + index] = trail.arena[clause + HEADER + index]


@kernel_step
def log_learnt(trail: Trail, met: Ints, clause: int, conflict: int) -> None:
    """Just after the analysis, which left the current stamp in `met` on every variable that it used."""
    if len(trail.log):
        log_clause(trail, clause, wide(LEARNT))
        step = wide(trail.arena[clause + STEP])
        for index in range(trail.arena[clause + SIZE]):
            met[trail.arena[clause + HEADER + index] >> 1] = 0
        for index in range(trail.now.facts_logged, trail.now.assigned):
            literal = wide(trail.literals[index])
            if met[literal >> 1] == trail.now.stamp:
                _hint(trail, step, wide(trail.reason[literal >> 1]), literal)
        _hint(trail, step, conflict, wide(0))


@kernel_step
def log_facts(trail: Trail) -> None:
    """A step for each new literal of depth 0. The checker keeps those, so no hint need name them."""
    now = trail.now
    while len(trail.log) and now.depth == 0 and now.facts_logged < now.assigned:
        literal, step = wide(trail.literals[now.facts_logged]), _begin(trail, wide(LEARNT), wide(1))
        trail.log[step + STEP_HEADER] = literal
        _hint(trail, step, wide(trail.reason[literal >> 1]), literal)
        now.facts_logged += 1


@kernel_step
def log_end(trail: Trail, conflict: int) -> None:
    """The empty clause, from a conflict among the facts."""
    if len(trail.log):
        log_facts(trail)
        _hint(trail, _begin(trail, wide(LEARNT), wide(0)), conflict, wide(0))
