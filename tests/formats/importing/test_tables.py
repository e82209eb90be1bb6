import zipfile

import openpyxl
import pandas as pd
import pytest

import mbmh_opt
from mbmh_opt import InputError, from_file, from_frame
from tests.samples import SAMPLES
from tests.shared import case, db

NODES = """id,type,x,y,z,facing_deg
BS,bs,0,0,2.5,90
Süd,irs,1.125,4,3,300
R2,irs,5,2,2,120.5
U1,user,6,6,1.2,
"""
PAIRS = "from,to\nBS,Süd\nSüd,R2\nR2,U1\n"
MATRIX = ",BS,Süd,R2,U1\nBS,0,1,0,0\nSüd,1,0,1,0\nR2,0,1,0,1\nU1,0,0,1,0\n"
BARE = "0,1,0,0\n1,0,1,0\n0,1,0,1\n0,0,1,0\n"
GERMAN = NODES.replace(",", ";").replace(".", ",")
EXPECTED = mbmh_opt.from_arrays(
    [0, 0, 2.5],
    [[1.125, 4, 3], [5, 2, 2]],
    [6, 6, 1.2],
    [300, 120.5],
    los=[("BS", "Süd"), ("Süd", "R2"), ("R2", "U1")],
    ids=["BS", "Süd", "R2", "U1"],
    bs_facing_deg=90,
).content_hash


@pytest.fixture
def read(tmp_path):
    def run(nodes=NODES, los=PAIRS, **options):
        for name, content in (("nodes.csv", nodes), ("los.csv", los)):
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return from_file(tmp_path / "nodes.csv", los=tmp_path / "los.csv", **options)

    return run


SAVED = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "foreign title": lambda text: "工場、第三\n".encode("cp932") + text.encode("cp1252"),
    "decomposed": lambda text: text.replace("ü", "u\u0308"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "declared": lambda text: "sep=|\r\n" + text.replace(",", "|"),
    "title": lambda text: "Hall 3,,\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,,\n \n"),
    "spaces": lambda text: text.replace(",", " ,\u00a0"),
    "trailing": lambda text: text.replace("\n", ",,\n"),
    "margin": lambda text: "".join(f",{line}\n" for line in text.splitlines()),
    "comment": lambda text: text + "# measured in May\n",
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("los", [PAIRS, MATRIX, BARE], ids=["pairs", "matrix", "bare"])
def test_files_as_people_save_them(read, saved, los):
    assert read(SAVED[saved](NODES), SAVED[saved](los)).content_hash == EXPECTED


@pytest.mark.parametrize(
    "nodes",
    [
        NODES.replace("id,type,x,y,z,facing_deg", "Name, KIND ,X [m],y_m,Height (m),Facing (°)").replace(
            "irs", "RIS"
        ),
        "id,type,x (mm),y,z,facing\nBS,bs,0,0,2.5,90\n"
        "Süd,irs,1125,4,3,300\nR2,irs,5000,2,2,120.5\nU1,user,6e3,6,1.2",
        NODES.replace("facing_deg\n", "facing\n,,m,(m),-,deg\n").replace("1.2,", "1.2 m,n/a"),
        NODES.replace("1.125", '"1,125"')
        .replace("2.5", '"2,5"')
        .replace("120.5", '"120,5"')
        .replace("1.2", '"1,2"'),
        NODES.replace(",", "   "),
        NODES.replace("facing_deg\n", "facing_deg\n,,-,-,-,-\n"),
    ],
)
def test_other_spellings_of_the_nodes(read, nodes):
    assert read(nodes).content_hash == EXPECTED


@pytest.mark.parametrize(
    "los",
    [
        "BS,Süd\nr2,SÜD\nU1,R2\nR2,U1\n",
        "note,target,source,LoS\n,BS,Süd,1\n,Süd,R2,TRUE\n,R2,U1,1\n,R2,BS,0\n",
        "id,U1,R2,Süd,BS\nBS,,,x\nSüd,,x,,x\nU1,,x\nR2,x,,x\n",
        "BS,Süd,R2,U1\n" + BARE,
        MATRIX.removeprefix(","),
        "BS,Süd,R2,U1,\n0,1,0,0,BS\n1,0,1,0,Süd\n0,1,0,1,R2\n0,0,1,0,U1\n",
        "BS,Süd,R2,U1,node,note\n0,1,0,0,BS,roof\n1,0,1,0,Süd\n0,1,0,1,R2\n0,0,1,0,U1\n",
        BARE.replace(",", " ").replace("1", "1.000000e+00"),
    ],
)
def test_other_spellings_of_the_los(read, los):
    assert read(los=los).content_hash == EXPECTED


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        (NODES.replace(",300", ","), "line 3: the IRS 'Süd' has no facing"),
        (NODES.replace("facing_deg", "azimuth"), "line 1: there is no column 'facing'"),
        (NODES.replace("R2,", "Süd,"), "line 4: the id 'Süd' is repeated; line 3 has it too"),
        (NODES.replace("5,2,2", "1.125,4,3"), "line 4: 'R2' and 'Süd' are in the same place"),
        (NODES.replace("1.125", "NaN"), "line 3: x: expected a number"),
        (NODES.replace("1.125", "1,125"), "line 3: it has 7 cells"),
        (NODES.replace("1.125", "1e99"), "line 3: position"),
        (NODES.replace("Süd", '"Süd'), "line 3: broken CSV"),
        (NODES.replace("R2,irs", "R2,bs"), "line 2 and line 4: only one node may be the BS"),
        (NODES.replace("R2,irs", "#R2,irs"), "line 4: this node starts with '#'"),
        (NODES.replace("user", "usr"), "line 5: type: .* 'user'"),
        (NODES.replace(",x,", ",x (yd),"), "unknown unit 'yd'"),
        (GERMAN.replace("1,125", "1.125"), "both points and commas"),
        ("id\ttype\tx\ty\tz\tfacing\nBS\tbs\t1,250\t0\t2\t0\n", "may have a decimal comma or a thousands"),
        ("a,b\n1,2\n", "no header was found"),
        (" \n", "the file is empty"),
    ],
)
def test_faults_of_the_nodes_are_named(read, nodes, message):
    with pytest.raises(InputError, match=rf"nodes\.csv: .*{message}"):
        read(nodes)


@pytest.mark.parametrize(
    ("los", "message"),
    [
        (PAIRS.replace("R2,U1", "R2,U11"), "line 4: unknown id 'U11' .did you mean 'U1'"),
        (PAIRS.replace("R2,U1", "#REF!,U1"), "line 4: unknown id '#REF!'"),
        ("BS,R7\nBS,Süd\n", "line 1: unknown id 'R7'"),
        ("BS,Süd,1\nBS,R2,0\n", "column 3 holds 0s"),
        ("BS,Süd\nR2,Süd,U1\n", "line 2: expected one pair"),
        (MATRIX.replace("U1,0,0,1", "U1,0,0,0"), "not symmetric: row R2, column U1"),
        (MATRIX.replace("U1,0,0,1,0\n", ""), "needs one row for 'U1'"),
        (BARE.replace("1,0,1,0", "1,0,2,0"), "line 2, column 3: expected 0 or 1"),
        ("0,1,0,0\n1,0,1,0\n0,1,0,1\n", "3 × 4, but there are 4 nodes"),
        ("from,to\n", "no pair follows the header"),
        (NODES, "this is a node table"),
    ],
)
def test_faults_of_the_los_are_named(read, los, message):
    with pytest.raises(InputError, match=rf"los\.csv: .*{message}"):
        read(los=los)


def test_options_settle_what_is_ambiguous(read, caplog):
    assert read(GERMAN.replace("1,125", "1.125"), decimal="comma").irs[0].position[0] == 1125
    russian = [text.replace("Süd", "Юг").encode("cp1251") for text in (NODES, PAIRS)]
    assert read(*russian, encoding="cp1251").irs[0].id == "Юг"
    assert not [record for record in caplog.records if "Windows-1252" in record.message]
    read(*russian)
    assert "line 3: not UTF-8, so read as Windows-1252" in caplog.text


def test_a_workbook_with_both_sheets(tmp_path):
    book = openpyxl.Workbook()
    for title, text in (("links", MATRIX), ("nodes", NODES)):
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([None, *(float(cell) if cell[:1].isdigit() else cell for cell in line.split(","))])
    book.save(path := tmp_path / "hall.xlsx")
    assert from_file(path, los=path).content_hash == EXPECTED
    book.copy_worksheet(book["nodes"])
    book.save(path)
    with pytest.raises(InputError, match="give --sheet"):
        from_file(path, los=path)
    assert from_file(path, sheet="nodes", los_sheet="links").content_hash == EXPECTED


@pytest.mark.parametrize("name", ["big.xlsx", "big.npz"])
def test_an_archive_is_measured_before_it_is_unpacked(tmp_path, monkeypatch, name):
    monkeypatch.setattr("mbmh_opt.formats.files.MAX_FILE_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("irs.npy", bytes(2**21))
    with pytest.raises(InputError, match="larger than the limit of 1 MiB"):
        from_file(tmp_path / name, reach=5)


def test_data_frames(read, tmp_path):
    read(los=MATRIX)
    nodes, matrix = pd.read_csv(tmp_path / "nodes.csv"), pd.read_csv(tmp_path / "los.csv", index_col=0)
    pairs = pd.DataFrame([line.split(",") for line in PAIRS.split()[1:]], columns=["from", "to"])
    for frame in (nodes, nodes.set_index("id"), nodes.set_index("id").rename_axis(None)):
        for los in (matrix, matrix.astype(bool), matrix.to_numpy(), pairs, tmp_path / "los.csv"):
            assert from_frame(frame, los=los).content_hash == EXPECTED


@pytest.mark.parametrize(
    "nodes", ["nodes.csv", "nodes-german-excel.csv", "nodes-unicode-text.txt", "nodes.xlsx"]
)
@pytest.mark.parametrize("los", ["los.csv", "los-matrix.csv", "los-writematrix.csv"])
def test_the_sample_tables_give_the_optimum(nodes, los, mbmh, tmp_path):
    files, output = SAMPLES, tmp_path / "out.json"
    assert mbmh("import", files / nodes, "--los", files / los, "-o", output).status == 0
    assert mbmh_opt.load(output).content_hash == case("small-paper-size").content_hash
    assert mbmh_opt.solve(mbmh_opt.load(output)).min_gain_db == db(-53.752508)
