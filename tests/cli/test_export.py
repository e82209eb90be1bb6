from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest
from scipy.io import loadmat

import mbmh_opt
from mbmh_opt.exports.mat import write_mat
from mbmh_opt.formats import library
from tests.shared import case

NAME = "hall-j60-k3-s1"


def odd_instance():
    """Three users, mixed panels, continuous phases, walls, and text that needs escaping."""
    instance = mbmh_opt.generate("streets", irs=20, users=3, bits=None)
    irs = [replace(instance.irs[0], elements=(8, 12)), *instance.irs[1:]]
    radio = replace(instance.radio, bs_beam="dft", reflection_loss_db=1.5)
    bs = replace(instance.bs, id="<Süd & 北>", facing_deg=33.0)
    los = [(bs.id if one == "BS" else one, other) for one, other in instance.los]
    return replace(instance, name="a 'b' ü", irs=irs, radio=radio, bs=bs, los=los)


def test_a_mat_file_reads_back(mbmh, tmp_path):
    mbmh_opt.save(odd_instance(), tmp_path / "a.json")
    assert mbmh("export", tmp_path / "a.json", "-o", tmp_path / "a.mat").status == 0
    result = mbmh("import", tmp_path / "a.mat", "-o", tmp_path / "b.json")
    assert (result.status, result.err) == (0, "")
    assert (tmp_path / "b.json").read_bytes() == (tmp_path / "a.json").read_bytes()


def test_a_mat_files_costs_and_conflicts_are_the_models(tmp_path):
    instance = mbmh_opt.load(NAME)
    write_mat(instance, tmp_path / "a.mat")
    mat = loadmat(tmp_path / "a.mat", squeeze_me=True)
    ids = list(mat["ids"])
    arc = {(ids[int(a) - 1], ids[int(b) - 1]): n for n, (a, b) in enumerate(mat["arcs"], 1)}
    turn_cost = dict(zip(map(tuple, mat["turns"]), mat["turn_cost"], strict=True))
    best = mbmh_opt.solve(instance, "unseparated")
    assert [ids[int(n) - 1] for n in mat["user_nodes"]] == list(best.routes)
    for user, route in best.routes.items():
        arcs = [arc[hop] for hop in zip(["BS", *route], [*route, user], strict=True)]
        cost = mat["start_cost"][arcs[0] - 1] + sum(turn_cost[turn] for turn in pairwise(arcs))
        assert -mat["db_per_cost"] * cost == pytest.approx(best.gains_db[user], abs=1e-9)
    conflicts = {(ids[a], ids[b]) for a, b in zip(*mat["conflicts"].nonzero(), strict=True)}
    assert conflicts == {(a, b) for a in ids[1:] for b in {a, *instance.neighbours[a]} - {"BS"}}


def test_graphml(mbmh, tmp_path):
    mbmh_opt.save(instance := odd_instance(), tmp_path / "a.json")
    assert mbmh("export", tmp_path / "a.json", "-o", tmp_path / "a.graphml").status == 0
    graph = nx.read_graphml(tmp_path / "a.graphml")
    assert set(map(frozenset, graph.edges)) == set(map(frozenset, instance.los))
    assert graph.nodes["R1"]["elements"] == "8x12"
    assert graph.nodes["U2"]["x"] == instance.users[1].position[0]
    assert {tail for *_, tail in graph.edges(instance.bs.id, data="arc_from")} == {instance.bs.id}


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_models(mbmh, tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    assert mbmh("export", "paper-j13-k4-s0", "-o", path, "--formulation", "textbook").status == 0
    assert "textbook formulation" in path.read_text()


def test_graphml_under_rules_with_link_losses(mbmh, tmp_path):
    mbmh_opt.save(instance := case("link-losses"), tmp_path / "a.json")
    options = ["--direction", "any", "--distinct-beams", "--floor-db", -90, "--channel", "aperture"]
    assert mbmh("export", tmp_path / "a.json", "-o", tmp_path / "a.graphml", *options).status == 0
    graph, irs = nx.read_graphml(tmp_path / "a.graphml"), {one.id for one in instance.irs}
    assert [graph.graph[key] for key in ("direction", "floor_db", "channel")] == ["any", -90, "aperture"]
    assert all(graph.edges[ends]["loss_db"] == loss for ends, loss in instance.link_loss_db.items())
    for one, other, edge in graph.edges(data=True):
        assert edge.get("both_ways", False) == ({one, other} <= irs)
        assert ("bs_codeword" in edge) == (instance.bs.id in (one, other))


def test_a_library_entrys_own_rules_are_the_defaults(mbmh, tmp_path, monkeypatch):
    monkeypatch.setattr(library, "own_rules", lambda _: mbmh_opt.Rules(slots=3, admit=True))
    result = mbmh("export", "paper-j13-k4-s0", "-o", tmp_path / "a.lp", "--slots", 2)
    assert result.out.endswith("a.lp, with admission and 2 slots\n")
    assert "rules: --admit --slots 2\n" in (tmp_path / "a.lp").read_text("utf-8")
    assert "with --admit --slots 3" in mbmh("export", "paper-j13-k4-s0", "-o", tmp_path / "a.json").err


@pytest.mark.parametrize(
    ("name", "rule", "reason"), [("a.lp", "--leximin", "series of models"), ("a.json", "--admit", "no rules")]
)
def test_rules_that_a_file_cannot_state(mbmh, tmp_path, name, rule, reason):
    result = mbmh("export", NAME, "-o", tmp_path / name, rule)
    assert result.status == 2 and reason in result.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("arguments", [["a.txt"], ["a.mat", "--formulation", "capped"]])
def test_refusals(mbmh, tmp_path, arguments):
    result = mbmh("export", NAME, "-o", tmp_path / arguments[0], *arguments[1:])
    assert result.status == 2 and ".lp" in result.err
    assert not list(tmp_path.iterdir())
