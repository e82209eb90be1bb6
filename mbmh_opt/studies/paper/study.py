"""Runs the paper's experiments."""

from pathlib import Path

from mbmh_opt.model.errors import check_count
from mbmh_opt.runner.folder import Folder
from mbmh_opt.studies.common.running import running
from mbmh_opt.studies.common.study import Study, concluded
from mbmh_opt.studies.paper.layouts import tasks
from mbmh_opt.studies.paper.page import findings


def paper(out: Path, seeds: int, draws: int, jobs: int | None = None, scheduler: str | None = None) -> Study:
    check_count("seeds", seeds, 1, 100_000)
    check_count("draws", draws, 1, 100_000)
    with running(jobs, scheduler) as runner, Folder(out) as folder:
        by_seed = []
        for seed in range(seeds):
            by_seed.append(tasks(seed))
            runner.progress("Drawing layouts", seed + 1, seeds)
        # Its files always have the same names, and release 0.1.0 wrote them with no plan. So none is removed.
        keys = [[task.key for task in own] for own in by_seed]
        folder.begin({"kind": "paper", "version": 2, "draws": draws, "runs": keys}, [])
        runner.run([task for own in by_seed for task in own], folder, "Routing")
        runner.progress("Scattering, and writing the report", 0, 1)
        return concluded(findings(folder), folder, runner.reused)
