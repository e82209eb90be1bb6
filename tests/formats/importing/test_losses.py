import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import loadmat, savemat

import mbmh_opt
from mbmh_opt import InputError, from_arrays, from_file
from mbmh_opt.formats.importing.arrays import layout_variables
from tests.samples import SAMPLES
from tests.shared import case, db

ARRAYS = {"bs": [0, 0, 2.5], "irs": [[1, 4, 3], [5, 2, 2]], "users": [[6, 6, 1.2]], "facing_deg": [300, 120]}
IDS = ["BS", "R1", "R2", "U1"]
CHAIN = np.eye(4, k=1) + np.eye(4, k=-1)
LOSSES = np.diag([0, 3.5, 1], k=1) + np.diag([0, 3.5, 1], k=-1)
ENTRIES = [("BS", "R1"), ("R2", "R1", 3.5), ("R2", "U1", 1)]
EXPECTED = {("R1", "R2"): 3.5, ("R2", "U1"): 1}


def from_table(tmp_path, text):
    (tmp_path / "los.csv").write_text(text)
    return from_arrays(**ARRAYS, los=tmp_path / "los.csv", bits=5)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,loss_db\nBS,R1,\nR1,R2,3.5\nR2,U1,1\n",
        "Loss (dB);From;To\n0;BS;R1\n3,5;R1;R2\n3,50;R2;R1\n1 dB;R2;U1\n",
        "from,to,los,loss_db\n,,,dB\nBS,R1,1,-\nR1,R2,1,3.5\nR2,U1,1,1\nBS,R2,0,n/a\n",
        "one,other,loss_db\nBS,R1,0\nR1,R2,3.5\nR2,U1,1\n",
    ],
)
def test_losses_in_a_table_lower_the_gain(tmp_path, text):
    instance = from_table(tmp_path, text)
    assert instance.link_loss_db == EXPECTED
    assert mbmh_opt.verify(instance, {"U1": ["R1", "R2"]}).min_gain_db == db(-53.527388 - 4.5)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("R2,U1,-1", "line 3: loss_db: expected a loss from 0"),
        (",U1,3", "line 3: a cell that should hold an id is empty"),
        ("R2,U1,glass", "line 3: loss_db: expected a finite number, not 'glass'"),
        ("R2,U1,NaN", "line 3: loss_db: expected a finite number"),
        ("R2,U1,3 m", "line 3: loss_db: expected a finite number"),
        ("R2,U1,3,5", "line 3: it has more cells than the header"),
        ("R2,R1,2", "line 3: the link between 'R2' and 'R1' has two losses: 2 dB here, and 3.5 dB in line 2"),
    ],
)
def test_bad_losses_in_a_table(tmp_path, row, message):
    with pytest.raises(InputError, match=f"los.csv: {message}"):
        from_table(tmp_path, f"from,to,loss_db\nR1,R2,3.5\n{row}\n")


@pytest.mark.parametrize(
    "given",
    [
        {"los": ENTRIES},
        {"los": np.array([("BS", "R1", 0), *ENTRIES[1:]])},
        {"los": pd.DataFrame([(*ENTRIES[0], None), *ENTRIES[1:]], columns=["from", "to", "loss_db"])},
        {"los": CHAIN, "loss_db": LOSSES},
        {"los": CHAIN, "loss_db": np.where(CHAIN, LOSSES, np.inf)},
        {"los": CHAIN, "loss_db": pd.DataFrame(LOSSES, IDS, IDS).iloc[::-1, ::-1]},
        {"reach": 5, "loss_db": sparse.csr_array(LOSSES)},
        {"reach": 5, "loss_db": {("R2", "R1"): 3.5, ("R2", "U1"): 1}},
    ],
)
def test_losses_from_python(given, caplog):
    instance = from_arrays(**ARRAYS, bs_facing_deg=90, **given)
    assert (instance.link_loss_db, len(instance.los), caplog.text) == (EXPECTED, 3, "")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"los": [("BS", "R1"), ("R1", "R2", -2)]}, "los: entry 2: loss_db: expected a loss from 0"),
        ({"los": [("BS", "R1", "3")]}, "los: entry 1: loss_db: expected a loss"),
        ({"los": [*ENTRIES, ("R1", "R2", 1)]}, "entry 4: .* two losses: 1 dB here, and 3.5 dB in entry 2"),
        ({"los": CHAIN, "loss_db": np.triu(LOSSES)}, "row R2, column R1: .* two losses"),
        ({"los": CHAIN, "loss_db": -LOSSES}, "loss_db: row R1, column R2: .* expected a loss"),
        ({"los": CHAIN, "loss_db": LOSSES * np.nan}, "loss_db: row BS, column R1: .* not nan"),
        ({"los": CHAIN, "loss_db": [1, 2, 3]}, "loss_db: expected a 4 × 4 matrix"),
        ({"los": CHAIN, "loss_db": {("R1", "R7"): 1}}, "loss_db: unknown id 'R7'"),
        ({"los": ENTRIES, "loss_db": LOSSES}, "in one place"),
        ({"los": CHAIN, "channel": "physical"}, "unknown channel 'physical'"),
    ],
)
def test_bad_losses_from_python(given, message):
    with pytest.raises(InputError, match=message):
        from_arrays(**ARRAYS, **given)


def test_a_loss_with_no_link_is_named(caplog):
    assert not from_arrays(**ARRAYS, reach=5, loss_db={("BS", "U1"): 3}).link_loss_db
    assert "ignored 1 value(s) of loss_db" in caplog.text


@pytest.mark.parametrize(("name", "version"), [("small-gap", 1), ("link-losses", 2), ("aperture-small", 2)])
def test_a_mat_file_keeps_the_channel_and_the_losses(tmp_path, name, version):
    savemat(tmp_path / "a.mat", layout_variables(case(name)))
    assert from_file(tmp_path / "a.mat").content_hash == case(name).content_hash
    stored = loadmat(tmp_path / "a.mat")
    assert stored["mbmh_version"] == version
    assert bool({"channel", "loss_db"} & set(stored)) == (version == 2)


@pytest.mark.parametrize("save", [savemat, lambda path, arrays: np.savez(path, **arrays)], ids=["mat", "npz"])
def test_array_files_by_hand(tmp_path, save):
    path = tmp_path / ("a.mat" if save is savemat else "a.npz")
    save(path, {**ARRAYS, "los": CHAIN, "loss_db": LOSSES, "channel": "aperture"})
    assert (from_file(path).link_loss_db, from_file(path).radio.channel) == (EXPECTED, "aperture")
    for fault, message in (
        ({"channel": "near"}, "unknown channel"),
        ({"loss_db": -LOSSES}, "loss_db: row R1"),
    ):
        save(path, {**ARRAYS, "los": CHAIN, **fault})
        with pytest.raises(InputError, match=f"{path.name}: {message}"):
            from_file(path)


def test_a_cell_array_of_pairs_and_losses(tmp_path):
    savemat(tmp_path / "a.mat", {**ARRAYS, "los": np.array([("BS", "R1", []), *ENTRIES[1:]], dtype=object)})
    assert from_file(tmp_path / "a.mat").link_loss_db == EXPECTED


def test_sparse_matrices_as_octave_saves_them():
    instance = from_file(SAMPLES / "octave.mat")
    assert (instance.los, instance.link_loss_db) == ((("B", "a"), ("a", "b"), ("b", "u")), {("a", "b"): 3.5})
