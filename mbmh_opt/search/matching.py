"""Technique `matching`: served users need a first hop each, so Hall's condition must hold."""

import numpy as np

from mbmh_opt.graph.jit import kernel_step
from mbmh_opt.model.arrays import Ints
from mbmh_opt.search.state import ACTIVE, FALSE, NO_CONFLICT, TRUE, Lanes, Trail
from mbmh_opt.search.trail import conclude


@kernel_step
def check_matching(trail: Trail, lanes: Lanes, scratch: Ints) -> int:
    """Repair the matching of served users to beams; a user who cannot be matched gives a conflict."""
    users, beams = lanes.pair.shape
    held, queue, came_from = scratch[0], scratch[1], scratch[2]
    for user in range(users):
        held[user] = -1
    for beam in range(beams):
        user = lanes.match[beam]
        if (
            user >= 0
            and trail.value[2 * lanes.pair[user, beam]] != FALSE
            and _served(trail, lanes, np.int64(user))
        ):
            held[user] = beam
        else:
            lanes.match[beam] = -1
    for user in range(users):
        if held[user] < 0 and _served(trail, lanes, user):
            queue[0] = user
            stuck = _augment(trail, lanes, held, queue, came_from)
            if stuck:
                return _explain(trail, lanes, queue, stuck, came_from)
    return NO_CONFLICT


@kernel_step
def _served(trail: Trail, lanes: Lanes, user: int) -> bool:
    return bool(trail.value[2 * lanes.table[user, ACTIVE]] == TRUE)


@kernel_step
def _augment(trail: Trail, lanes: Lanes, held: Ints, queue: Ints, came_from: Ints) -> int:
    """Match `queue[0]` and return 0, or return how many users in the queue have too few beams among them."""
    for beam in range(len(lanes.match)):
        came_from[beam] = -1
    done, queued = 0, 1
    while done < queued:
        user = queue[done]
        done += 1
        for beam in range(len(lanes.match)):
            pair = lanes.pair[user, beam]
            if came_from[beam] < 0 and pair > 0 and trail.value[2 * pair] != FALSE:
                came_from[beam] = user
                if lanes.match[beam] < 0:
                    while beam >= 0:
                        user = lanes.match[beam] = came_from[beam]
                        held[user], beam = beam, held[user]
                    return 0
                queue[queued] = lanes.match[beam]
                queued += 1
    return queued


@kernel_step
def _explain(trail: Trail, lanes: Lanes, queue: Ints, stuck: int, came_from: Ints) -> int:
    """One of these users is not served, or takes a beam that is closed to all of them now."""
    users, top = len(lanes.pair), trail.now.reason_start
    for beam in range(len(lanes.match)):
        if came_from[beam] >= 0:
            continue
        used = lanes.table[users + beam, ACTIVE]
        for index in range(stuck):
            pair = lanes.pair[queue[index], beam]
            if pair > 0:
                top -= 1
                trail.arena[top] = 2 * pair
                if trail.value[2 * used] == FALSE:  # naming no user makes the nogood hold for all
                    trail.arena[top] = 2 * used
                    break
    for index in range(1, stuck):
        top -= 1
        trail.arena[top] = 2 * lanes.table[queue[index], ACTIVE] + 1
    return conclude(trail, 2 * lanes.table[queue[0], ACTIVE] + 1, top)
