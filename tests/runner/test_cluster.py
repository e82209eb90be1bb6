"""A real Dask scheduler with two workers, all on loopback."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from mbmh_opt import InputError, compare
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.specs import parse_schemes
from mbmh_opt.runner.task import Task
from tests.studies.helpers import answers, is_gone, noted, small, wait_for

pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def kill(*processes):
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


@pytest.fixture
def cluster(tmp_path_factory):
    home = tmp_path_factory.mktemp("cluster")
    file = home / "scheduler.json"

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK, "--scheduler-file", str(file)]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        return psutil.Popen(command, cwd=home, env=os.environ | {"TMPDIR": str(home)}, **quiet)

    started = [start("scheduler", "--port", "0")]
    try:
        started += [start("worker", "--nthreads", "1", "--local-directory", str(home)) for _ in range(2)]
        wait_for(lambda: file.exists() and file.read_bytes().rstrip().endswith(b"}"))
        yield json.loads(file.read_bytes())["address"]
    finally:
        for process in started:
            with suppress(psutil.Error):
                kill(process, *process.children(recursive=True))
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(
    work, cluster, no_pictures, warm_workers, monkeypatch
):
    Path("entry.py").write_text("from plug import logged", encoding="utf-8")
    schemes = parse_schemes("exact,entry.py:logged")
    schemes[1] = schemes[1].with_options(log=str(work / "calls"), gate=str(work / "gate"), after=3)
    monkeypatch.setattr("mbmh_opt.studies.compare.study.schemes_of", lambda *_: schemes)
    for name in ("entry.py", "plug.py"):
        Path(name).unlink()  # the workers share no files with us

    def study(out, scheduler=None):
        compare([small(number) for number in range(10)], out=out, scheduler=scheduler, progress=False)

    Path("gate").touch()
    with ThreadPoolExecutor(1) as background:
        remote = background.submit(study, "remote", cluster)
        try:
            wait_for(lambda: remote.done() or len(noted("calls")) >= 4)
            ours = psutil.Process(int(noted("calls")[-1][1]))
            worker = ours.parent()
            kill(worker.parent(), worker)  # its nanny first, or that would restart it
            wait_for(lambda: is_gone(ours.pid), 10)
        finally:
            Path("gate").unlink()
        remote.result()
    assert len(noted("calls")) > 10  # the lost run was done again
    study("local")
    assert answers("remote") == answers("local")
    assert {row[3] for row in answers("remote")} == {"optimal", "feasible"}

    monkeypatch.setattr("mbmh_opt.runner.cluster.code_version", lambda: "another release")
    with Runner(scheduler=cluster) as runner, pytest.raises(InputError, match="install the same on both"):
        runner.check([Task(small(), schemes[1])])


def test_a_study_says_that_it_waits_for_workers_and_passes_on_their_notices(work, caplog, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("mbmh_opt.runner.worker.SILENT_LOADING_S", 0)
    Path("slow.py").write_text("import time\nfrom plug import best\ntime.sleep(0.2)", encoding="utf-8")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, local_directory=str(work), **options) as empty,
        Runner(scheduler=empty.scheduler_address) as runner,
        ThreadPoolExecutor(1) as background,
    ):
        runs = background.submit(runner.run, [Task(small(), *parse_schemes("slow.py:best"))])
        try:
            wait_for(lambda: "has no workers; waiting" in caplog.text, 30)
        finally:
            empty.scale(1)
        assert runs.result()[0].status == "feasible"
        wait_for(lambda: "waiting for slow.py:best to load" in caplog.text, 30)
