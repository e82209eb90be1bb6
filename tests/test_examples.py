import runpy
import shutil

import pytest

import mbmh_opt
from tests.shared import ROOT, db

EXAMPLES = ROOT / "examples"
pruned = runpy.run_path(str(EXAMPLES / "pruned_yen.py"))["route"]


def least_db(instance, routes):
    verdict = mbmh_opt.verify(instance, routes) if routes else None
    assert verdict is None or verdict.ok
    return verdict.min_gain_db if verdict else -1e9


def test_pruning_never_loses_to_the_papers_heuristic_and_sometimes_wins():
    leads = []
    for seed in range(12):
        instance = mbmh_opt.generate("hall", irs=60, users=3, seed=seed)
        for q in (1, 5):
            papers = mbmh_opt.solve(instance, "yen-clique", q=q).routes
            leads.append(least_db(instance, pruned(instance, q)) - least_db(instance, papers))
    assert min(leads) > -1e-5
    assert max(leads) > 1


@pytest.mark.parametrize("seed", range(5))
def test_with_every_route_listed_it_is_exact(seed):
    instance = mbmh_opt.generate("paper", seed=seed)
    assert least_db(instance, pruned(instance, 1000)) == db(mbmh_opt.solve(instance).min_gain_db)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="GNU Octave is not installed")
def test_the_matlab_example_under_octave(mbmh, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(EXAMPLES, "examples")
    command = "octave-cli --path examples --eval \"weakest_first('{instance_mat}', '{solution}')\""
    # With one user it is exact; with the third instance it has to give up.
    mbmh_opt.save(mbmh_opt.generate("hall", irs=60, users=1), "set/one.json")
    mbmh_opt.save(mbmh_opt.load("trap-j13-k2-s0"), "set/two.json")
    mbmh_opt.save(mbmh_opt.generate("hall", irs=3, users=4), "set/none.json")
    result = mbmh("regress", "set", "--command", command, "--max-gap", 0, "--jobs", 1)
    assert result.status == 0, result.out + result.err
    assert "Routes in 2 of 2 runs (not counting 1 infeasible instance); optimal in 2" in result.out


def test_the_notebook_in_a_real_kernel(tmp_path, monkeypatch):
    import nbformat
    from nbclient import NotebookClient

    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.delenv("MPLBACKEND")  # the kernel chooses its own
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    notebook, updates = nbformat.read(EXAMPLES / "own_heuristic.ipynb", 4), []

    class Client(NotebookClient):
        def process_message(self, message, *rest):
            if message["msg_type"] == "update_display_data":
                updates.append(message["content"]["data"]["text/html"])
            return super().process_message(message, *rest)

    Client(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        output["data"] for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output
    ]
    [study] = [
        one["text/html"]
        for one in shown
        if "both_ways" in one.get("text/html", "") and "<img" in one["text/html"]
    ]
    assert "<table" in study and "crash" not in study and any("image/png" in one for one in shown)
    assert any("<progress" in update and "Proving optima" in update for update in updates)
    assert b"/FontFile2" in (tmp_path / "gain-vs-elements.pdf").read_bytes()
