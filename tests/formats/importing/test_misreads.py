"""Whatever is in a file is used, or named as passed over."""

import re
import struct
import zipfile
import zlib

import numpy as np
import openpyxl
import pytest
from pyproj import Geod
from scipy.io import savemat

import mbmh_opt
from mbmh_opt import InputError, from_arrays, from_file
from tests.samples import SAMPLES
from tests.shared import db

NODES = [
    ["id", "type", "x", "y", "z", "facing_deg"],
    ["BS", "bs", 0, 0, 2.5, 90],
    ["R1", "irs", 1, 4, 3, 300],
    ["R2", "irs", 5, 2, 2, 120],
    ["U1", "user", 6, 6, 1.2],
]
PAIRS = [["from", "to"], ["BS", "R1"], ["R1", "R2"], ["R2", "U1"]]
ARRAYS = {"bs": [0, 0, 2.5], "irs": [[1, 4, 3], [5, 2, 2]], "users": [[6, 6, 1.2]], "facing_deg": [300, 120]}
EXPECTED = from_arrays(**ARRAYS, bs_facing_deg=90, reach=5).content_hash


def workbook(path, change=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


def table(path, rows):
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return path


def with_cell(rows, row, column, value):
    changed = [list(one) for one in rows]
    changed[row][column : column + 1] = [value]
    return changed


def with_saved_values(source, target, value_of):
    """As a program would that writes a value beside each formula."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            new.writestr(name, re.sub(r'(<c r="(\w+)")[^>]*>(<f>.*?</f>)<v ?(?:/>|></v>)', value_of, text))
    return target


def test_a_formula_with_no_value_is_refused_and_one_with_a_value_is_read(tmp_path):
    path = SAMPLES / "formula_los.xlsx"
    with pytest.raises(InputError, match="sheet 'los', row 3: cell D3 is a formula with no saved value"):
        from_file(path, los=path)
    saved = with_saved_values(path, tmp_path / "a.xlsx", r"\1>\3<v>1</v>")
    assert mbmh_opt.solve(from_file(saved, los=saved)).min_gain_db == pytest.approx(-51.95, abs=0.005)
    zeros = with_saved_values(path, tmp_path / "b.xlsx", r"\1>\3<v>0</v>")  # as XlsxWriter leaves them
    with pytest.raises(InputError, match="D3 is a formula"):
        from_file(zeros, los=zeros)


@pytest.mark.parametrize(
    ("nodes", "los", "cell"),
    [
        (with_cell(NODES, 1, 5, "=45*2"), PAIRS, "F2"),
        (with_cell(NODES, 3, 2, "=C3+4"), PAIRS, "C4"),
        ([*NODES, ['="U2"', '="user"', "=1", "=2", "=1"]], PAIRS, "[A-E]6"),
        (with_cell(with_cell(NODES, 0, 6, "elements"), 2, 6, '="8x8"'), PAIRS, "G3"),
        (NODES, [*PAIRS, ["=A2", "=B3"]], "A5"),
        (NODES, [["=nodes!A2", "=nodes!A3"], *PAIRS[2:]], "A1"),
        (NODES, [["from", "to", "loss_db"], ["BS", "R1", "=1+2"]], "C2"),
        (NODES, [["=1"] * 4] * 4, "A1"),
    ],
)
def test_no_formula_reads_as_an_empty_cell(tmp_path, nodes, los, cell):
    path = workbook(tmp_path, nodes=nodes, los=los)
    with pytest.raises(InputError, match=f"cell {cell} is a formula"):
        from_file(path, los=path)


def test_formulas_that_decide_nothing_stop_nothing(tmp_path):
    nodes = with_cell(with_cell(NODES, 0, 6, "range"), 2, 6, "=C3*2")
    assert from_file(workbook(tmp_path, nodes=nodes, sums=[["=1+1"]]), reach=5).content_hash == EXPECTED
    blank = workbook(tmp_path, nodes=with_cell(NODES, 4, 5, '=""'))
    saved = with_saved_values(blank, tmp_path / "a.xlsx", r'\1 t="str">\3<v></v>')
    assert from_file(saved, reach=5).content_hash == EXPECTED


def test_a_merged_cell_counts_in_every_row():
    instance = from_file(SAMPLES / "merged_elements.xlsx", reach=5)
    assert [irs.elements for irs in instance.irs] == [(32, 32)] * 2
    assert mbmh_opt.solve(instance).min_gain_db == pytest.approx(-42.03, abs=0.005)


@pytest.mark.parametrize(
    ("nodes", "ranges"),
    [
        (NODES, ["B3:B4", "D4:E4"]),
        ([["Hall 3"], *NODES], ["A1:F1"]),
        ([NODES[0], [None, None, "m", "m", "m"], *NODES[1:]], ["A1:A2", "B1:B2", "F1:F2"]),
        ([["id", "type", "position", None, None, "facing"], *NODES], ["A1:A2", "B1:B2", "C1:E1", "F1:F2"]),
        ([*NODES[:2], [], *NODES[2:]], [f"{column}2:{column}3" for column in "ABCDEF"]),
    ],
)
def test_other_merged_cells(tmp_path, nodes, ranges):
    path = workbook(tmp_path, lambda book: list(map(book["nodes"].merge_cells, ranges)), nodes=nodes)
    assert from_file(path, reach=5).content_hash == EXPECTED


def test_sheets_that_are_not_used_and_hidden_rows_are_named(tmp_path, caplog):
    def hide(book):
        book["old"].sheet_state = "hidden"
        book["nodes"].row_dimensions[3].hidden = True

    walls = [["x1", "y1", "x2", "y2"], [3, 0, 3, 9]]
    path = workbook(tmp_path, hide, nodes=NODES, los=PAIRS, walls=walls, old=NODES)
    for options, unused, links in (
        ({"reach": 5}, "'los', 'walls', 'old'", 3),
        ({"los": path}, "'walls', 'old'", 3),
        ({"reach": 5, "map": path}, "'los', 'old'", 2),
        ({"reach": 5, "sheet": "nodes", "map_sheet": "walls"}, "'los', 'old'", 2),
    ):
        caplog.clear()
        assert len(from_file(path, **options).los) == links
        assert f"ignored the sheet(s) {unused}\n" in caplog.text
        assert "'nodes' has hidden rows" in caplog.text


@pytest.mark.parametrize(
    ("nodes", "los", "message"),
    [
        ([["all in mm"], *NODES], PAIRS, "line 1: ignored 'all in mm' above the table"),
        ([["", *NODES[0]], *([7, *row] for row in NODES[1:])], PAIRS, "column(s) 1 (with no heading)"),
        (with_cell(NODES, 4, 5, 45), PAIRS, "line 5: ignored the facing of a user"),
        (with_cell(with_cell(NODES, 0, 6, "elements"), 1, 6, 64), PAIRS, "line 2: ignored the elements"),
        (NODES, [[*PAIRS[0], "loss"], *([*row, 3] for row in PAIRS[1:])], "'loss'; a link's loss goes under"),
        (NODES, [[*row, 3] for row in PAIRS[1:]], "column(s) 3 (with no heading)"),
        (NODES, [["Monday"], *PAIRS], "ignored 'Monday'"),
    ],
)
def test_what_a_table_holds_besides_is_named(tmp_path, caplog, nodes, los, message):
    instance = from_file(table(tmp_path / "n.csv", nodes), los=table(tmp_path / "l.csv", los))
    assert instance.content_hash == EXPECTED
    assert message in caplog.text


def test_a_clean_table_gets_no_notice(tmp_path, caplog):
    from_file(table(tmp_path / "n.csv", NODES), los=table(tmp_path / "l.csv", PAIRS))
    assert not caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"facing_deg": np.radians([300, 120])}, "not radians"),
        ({key: np.multiply(ARRAYS[key], 1000) for key in ("bs", "irs", "users")}, "or millimetres?"),
        ({"elements": 400}, "give 20x20"),
        ({"elements": 512}, "give 32x16"),
        ({"wavelength": 28}, "28 m is 11 MHz"),
    ],
)
def test_likely_slips_of_a_unit_get_a_notice(change, message, caplog):
    from_arrays(**(ARRAYS | change), reach=5)
    assert caplog.text.count(message) == 1


def test_degrees_do_not_pass_as_metres(tmp_path):
    with pytest.raises(InputError, match=r"degrees\.csv: .* 1.07 mm wide.*--coordinates degrees"):
        from_file(SAMPLES / "degrees.csv", reach=50)
    assert from_file(SAMPLES / "degrees.csv", reach=50, coordinates="metres").bs.position == (10.75, 59.91, 8)
    instance = from_file(SAMPLES / "degrees.csv", reach=50, coordinates="degrees")
    bearing, _, metres = Geod(ellps="WGS84").inv(10.75, 59.91, 10.7501789, 59.9103591)
    east, north, _ = np.subtract(instance.irs[0].position, instance.bs.position)
    assert (np.degrees(np.arctan2(east, north)), np.hypot(east, north)) == pytest.approx(
        (bearing, metres), abs=2e-3
    )
    (tmp_path / "a.csv").write_text((SAMPLES / "degrees.csv").read_text().replace("X,Y", "Lon (°),latitude"))
    assert from_file(tmp_path / "a.csv", reach=50).content_hash == instance.content_hash


def test_degrees_across_the_date_line_and_out_of_range():
    places = {"bs": [179.9999, -17, 5], "irs": [[-179.9999, -17, 5]], "users": [[180, -17.0001, 1]]}
    instance = from_arrays(**places, facing_deg=[180], reach=50, coordinates="degrees")
    assert instance.irs[0].position[0] - instance.bs.position[0] == pytest.approx(21.3, abs=0.05)
    for user, message in (([-17, 180, 1], "is no longitude and latitude"), ([0, 0, 1], "km from the others")):
        with pytest.raises(InputError, match=f"users, node 1: .*{message}"):
            from_arrays(**(places | {"users": [user]}), facing_deg=[180], reach=50, coordinates="degrees")


def test_a_set_up_on_a_table_is_in_metres():
    small = {key: np.multiply(ARRAYS[key], 0.02) for key in ("bs", "irs", "users")}
    assert len(from_arrays(**(ARRAYS | small), reach=0.1).los) == 3


@pytest.mark.parametrize("compressed", [False, True])
def test_a_matlab_string_is_passed_over_unless_it_is_needed(tmp_path, caplog, compressed):
    data = (SAMPLES / "with_string.mat").read_bytes()
    start = data.index(b"note") - 32

    def saved(name):
        element = data[start:].replace(b"\x04\0\0\0note", struct.pack("<I4s", len(name), name))
        if compressed:
            element = struct.pack("<II", 15, len(packed := zlib.compress(element))) + packed
        (tmp_path / "a.mat").write_bytes(data[:128] + element + data[128:start])
        return tmp_path / "a.mat"

    assert from_file(saved(b"note")).content_hash == EXPECTED
    assert "ignored the variable(s) note" in caplog.text
    with pytest.raises(InputError, match=r"ids: only MATLAB can read a string.*cellstr"):
        from_file(saved(b"ids"))


def test_other_variables_are_named(tmp_path, caplog):
    savemat(tmp_path / "a.mat", {**ARRAYS, "wavelength": 0.01, "setup": {"runs": 3}})
    assert from_file(tmp_path / "a.mat", reach=5).content_hash == EXPECTED
    assert "wavelength (did you mean 'wavelength_m'?), setup" in caplog.text


def test_import_echoes_the_radio_and_the_extent(mbmh, tmp_path):
    radio = ("--frequency", "28GHz", "--antennas", 64, "--channel", "aperture", "--elements", 400)
    result = mbmh("import", SAMPLES / "lab.csv", "--reach", 16, *radio, "-o", tmp_path / "lab.json")
    assert result.out.splitlines()[1:] == [
        "radio: 28 GHz (wavelength 0.01071 m), 64 antennas, 400x400 elements, 7x7 bits, aperture channel",
        "extent: 29.6 x 18.8 m, with z from 1.5 to 3 m",
    ]
    assert result.err.count("20x20") == 1
    assert mbmh_opt.load(tmp_path / "lab.json").radio.wavelength_m == db(0.010707)
