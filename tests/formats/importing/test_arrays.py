import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import mbmh_opt
from mbmh_opt import InputError, from_arrays, from_file
from mbmh_opt.sites import sight
from tests.samples import SAMPLES
from tests.shared import case

IRS = np.array([[1, 4, 3], [5, 2, 2], [-3, 3, 2]])
ARRAYS = {"bs": [0, 0, 2.5], "irs": IRS[:2], "users": [[6, 6, 1.2]], "facing_deg": [300, 120]}
CHAIN = np.eye(4, k=1) + np.eye(4, k=-1)


def test_the_worked_example():
    for los in (
        CHAIN,
        CHAIN.astype(bool).tolist(),
        sparse.csr_array(CHAIN),
        zip(["BS", "R1", "R2"], ["R1", "R2", "U1"], strict=True),
    ):
        instance = from_arrays(**ARRAYS, los=los, bits=5)
        assert mbmh_opt.verify(instance, {"U1": ["R1", "R2"]}).min_gain_db == pytest.approx(
            -53.527388, abs=1e-6
        )


def test_three_by_three_is_never_guessed():
    arrays = ARRAYS | {"irs": IRS, "facing_deg": [300, 120, 0], "reach": 5}
    with pytest.raises(InputError, match="irs: a 3 × 3 array"):
        from_arrays(**arrays)
    assert from_arrays(**arrays, nodes_in="rows").irs[0].position == (1, 4, 3)
    assert from_arrays(**arrays, nodes_in="columns").irs[0].position == (1, 5, -3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"los": np.triu(CHAIN)}, "not symmetric"),
        ({"los": CHAIN / 2}, "0.5 in row BS, column R1"),
        ({"los": CHAIN * np.nan}, "nan in row BS"),
        ({"los": CHAIN[1:, 1:]}, "4 × 4 matrix"),
        ({"los": [(0, 1), (1, 2)]}, "from 0 or from 1"),
        ({"los": None}, "either --los or --reach"),
        ({"reach": 5}, "and not both"),
        ({"los": None, "reach": -1}, "positive"),
        ({"facing_deg": [300]}, "expected 2 angle"),
        ({"facing_deg": [300, np.nan]}, "irs, node 2: the IRS 'R2' has no facing"),
        ({"irs": [[1, 4], [5, 2]]}, "x, y and z"),
        ({"irs": [[1, 4, 3], [5, 2]]}, "rectangular"),
        ({"irs": IRS[:2] * 1j}, "real numbers"),
        ({"users": []}, "no users"),
        ({"irs": np.zeros((50_001, 3))}, "limit of 50,000"),
        ({"wavelenght_m": 0.01}, "did you mean 'wavelength_m'"),
    ],
)
def test_faults_are_named(change, message):
    with pytest.raises(InputError, match=message):
        from_arrays(**(ARRAYS | {"los": CHAIN} | change))


@pytest.mark.parametrize("batch", [7, 400_000])
def test_reach_agrees_with_trying_every_pair(batch, monkeypatch):
    monkeypatch.setattr(sight, "_BATCH_PAIRS", batch)
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 20, (64, 3))
    instance = from_arrays(points[0], points[1:60], points[60:], rng.uniform(0, 360, 59), reach=9)
    nodes = zip(instance.layout.ids, points, strict=True)
    near = [(a, b) for (a, p), (b, q) in combinations(nodes, 2) if math.dist(p, q) <= 9]
    assert instance.los == replace(instance, los=near).los != ()


def test_a_reach_is_refused_long_before_all_its_pairs_are_listed(monkeypatch):
    monkeypatch.setattr(sight, "MAX_LOS_PAIRS", 1000)
    rng, seen = np.random.default_rng(0), []

    def count(pairs):
        seen.append(len(pairs))
        return np.ones(len(pairs), bool)

    with pytest.raises(InputError, match="limit of 1,000"):
        sight.pairs_in_reach(rng.uniform(0, 99, (50_000, 3)), rng.uniform(0, 360, 49_990), 1e6, count)
    assert sum(seen) <= 400_000


def test_a_mat_file_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr("mbmh_opt.formats.files.MAX_FILE_BYTES", 2**20)
    savemat(tmp_path / "a.mat", {"channels": np.zeros(2**18), **ARRAYS}, do_compression=True)
    assert len(from_file(tmp_path / "a.mat", reach=5).los) == 3  # what is not read does not count
    savemat(tmp_path / "a.mat", {**ARRAYS, "los": np.zeros((600, 600))}, do_compression=True)
    with pytest.raises(InputError, match="larger than the limit"):
        from_file(tmp_path / "a.mat")


def test_faulty_array_files(tmp_path):
    savemat(tmp_path / "new.mat", {**ARRAYS, "mbmh_version": 3})
    savemat(tmp_path / "few.mat", {"BS": [0, 0, 1]})
    (tmp_path / "cut.mat").write_bytes((tmp_path / "new.mat").read_bytes()[:200])
    (tmp_path / "text.mat").write_text("# Created by Octave")
    np.savez(tmp_path / "pickle.npz", **ARRAYS, los=np.array([{}], dtype=object))
    for name, message in {
        "new.mat": "upgrade",
        "few.mat": "no variable 'irs'",
        "cut.mat": "cannot read its arrays",
        "text.mat": "-v7",
        "pickle.npz": "cannot read its arrays",
    }.items():
        with pytest.raises(InputError, match=f"{name}: .*{message}"):
            from_file(tmp_path / name)


@pytest.mark.parametrize("name", ["layout.mat", "layout-columns.mat", "layout.npz"])
def test_the_sample_array_files(name, caplog):
    assert from_file(SAMPLES / name).content_hash == case("small-paper-size").content_hash
    assert "90° is assumed" in caplog.text
