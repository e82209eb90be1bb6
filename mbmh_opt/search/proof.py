"""The log from which a certificate is written: each clause that a learnt one rests on, then that one."""

from mbmh_opt.graph.jit import kernel_step
from mbmh_opt.search.state import HEADER, SIZE, USED, Trail


@kernel_step
def log_clause(trail: Trail, clause: int) -> None:
    if len(trail.log):
        now, size = trail.now, trail.arena[clause + SIZE]
        trail.log[now.log_end] = size
        for index in range(size):
            trail.log[now.log_end + 1 + index] = trail.arena[clause + HEADER + index]
        now.log_end += 1 + size


@kernel_step
def log_reasons(trail: Trail) -> None:
    """Log the passing reasons that were used since the last call. Backtracking is about to drop them."""
    clause = trail.now.reason_start
    while len(trail.log) and clause < len(trail.arena):
        if trail.arena[clause + USED] >= 0:
            trail.arena[clause + USED] = -1
            log_clause(trail, clause)
        clause += HEADER + trail.arena[clause + SIZE]
