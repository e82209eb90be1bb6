"""Solves what it is sent, a line of JSON each, with whichever version of the package is on the path."""

import json
import logging
import statistics
import sys
import time
from functools import cache

import mbmh_opt

BUDGET_S = 0.3

if __name__ == "__main__":
    logging.disable(logging.WARNING)
    load = cache(mbmh_opt.load)
    for line in sys.stdin:
        path, options = json.loads(line)
        times: list[float] = []
        while sum(times) < BUDGET_S:
            instance, started = load(path), time.perf_counter()
            found = mbmh_opt.solve(instance, explain=False, **options)
            times.append(time.perf_counter() - started)
        print(
            json.dumps([statistics.median(times), found.status, sorted(found.gains_db.values())]), flush=True
        )
