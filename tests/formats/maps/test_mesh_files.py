import base64
import json
import struct
import sys

import numpy as np
import pytest

from mbmh_opt import InputError
from mbmh_opt.formats.maps.read import read_map
from mbmh_opt.sites.shapes import area_vectors
from tests.samples import SAMPLES
from tests.sites.meshes import TOWN, box, plane, save, trimesh

Y_UP = TOWN[:, :, [0, 2, 1]] * (1, 1, -1)
PLY = "ply\nformat {} 1.0\nelement vertex 5\n{}element face {}\n"
PLY += "property list uchar int vertex_indices\nend_header\n"
AXES = "".join(f"property float {axis}\n" for axis in "xyz")
MITSUBA = json.loads((SAMPLES / "mitsuba.json").read_text())
CORNERS = [(0, 0, 0), (4, 0, 0), (4, 3, 0), (0, 3, 0), (0, 0, 2)]


def faces(path, **options):
    return read_map(path, **options).triangles((-1e6, -1e6), (1e6, 1e6))


def area(triangles):
    return np.linalg.norm(area_vectors(triangles), axis=1).sum()


def bounds(triangles, within=1e-6):
    return pytest.approx(np.ravel([triangles.min(axis=(0, 1)), triangles.max(axis=(0, 1))]), abs=within)


def scene(tmp_path, body):
    save(tmp_path / "box.ply", box((0, 0, 0), (1, 2, 3)))
    (tmp_path / "scene.xml").write_text(f'<scene version="3.0.0">{body}</scene>')
    return tmp_path / "scene.xml"


def shape(inside="", kind="ply", name="box.ply"):
    return f'<shape type="{kind}" id="it"><string name="filename" value="{name}"/>{inside}</shape>'


def moved(steps):
    return f'<transform name="to_world">{steps}</transform>'


FORMS = {
    "a.ply": (TOWN, {}),
    "text.ply": (TOWN, {"encoding": "ascii"}),
    "a.obj": (TOWN, {}),
    "a.STL": (TOWN, {}),
    "text.stl": (TOWN, {"file_type": "stl_ascii"}),
    "a.glb": (Y_UP, {}),
    "a.gltf": (Y_UP, {}),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_format_gives_the_same_triangles_and_none_is_read_when_cut(tmp_path, name, caplog):
    path = save(tmp_path / name, FORMS[name][0], **FORMS[name][1])
    assert (faces(path).tolist(), caplog.text) == (TOWN.tolist(), "")
    whole = path.read_bytes()
    for share in (0.1, 0.5, 0.97):
        path.write_bytes(whole[: int(share * len(whole))])
        try:
            read_map(path)
        except InputError as error:
            assert name in str(error) and ("cut short" in str(error) or "no face" in str(error))
        else:
            assert name == "a.obj" and "cut short" in caplog.text  # it has no count to hold it to


@pytest.mark.parametrize("form", ["ascii", "binary_little_endian", "binary_big_endian"])
def test_a_ply_of_triangles_and_quads(tmp_path, form):
    order = ">" if "big" in form else "<"
    body = np.array(CORNERS, f"{order}f4").tobytes() + struct.pack(
        f"{order}B3iB4i", 3, 0, 1, 4, 4, 0, 1, 2, 3
    )
    if form == "ascii":
        body = "\n".join(
            [*(" ".join(map(str, corner)) for corner in CORNERS), "3 0 1 4", "4 0 1 2 3"]
        ).encode()
    (tmp_path / "a.ply").write_bytes(PLY.format(form, AXES, 2).encode() + body)
    assert area(faces(tmp_path / "a.ply")) == pytest.approx(4 + 12)


def test_a_doorway_in_a_polygon_stays_open(tmp_path, caplog):
    outline = [(0, 0), (2, 0), (2, 2), (3, 2), (3, 0), (5, 0), (5, 3), (0, 3)]
    text = "".join(f"v {x} {x / 5} {z}\n" for x, z in outline) + "f 1/1 2//1 3 4 \\\n -4 -3 -2 -1\nl 1 2\n"
    (tmp_path / "a.obj").write_text(text)
    starts = np.array([(2.5, -2, 1), (2.5, -2, 2.5), (1, -2, 1), (4, -2, 0.2)])
    clear = read_map(tmp_path / "a.obj").is_clear(starts, starts + np.array([0, 5, 0]))
    assert clear.tolist() == [True, False, False, False]
    assert "lines (from line 11)" in caplog.text


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (
            shape(moved('<scale x="2"/><rotate z="1" angle="90"/><translate value="5, 0, 1"/>')),
            [3, 0, 1, 5, 2, 4],
        ),
        (shape(moved('<matrix value="1 0 0 7  0 1 0 0  0 0 2 0  0 0 0 1"/>')), [7, 0, 0, 8, 2, 6]),
        (shape(moved('<lookat origin="1,1,1" target="2,1,1" up="0,0,1"/>')), [1, 1, 1, 4, 2, 3]),
        (shape('<transform name="toWorld"><scale value="2"/></transform>'), [0, 0, 0, 2, 4, 6]),
        ('<default name="n" value="box"/>' + shape(name="$n.ply"), [0, 0, 0, 1, 2, 3]),
        (
            '<shape type="shapegroup" id="g">{}</shape><shape type="instance"><ref id="g"/>{}</shape>'.format(
                shape(moved('<scale value="2"/>')), moved('<translate x="9"/>')
            ),
            [9, 0, 0, 11, 4, 6],
        ),
        ('<shape type="cube"/>', [-1, -1, -1, 1, 1, 1]),
        ('<shape type="rectangle"/>', [-1, -1, 0, 1, 1, 0]),
        (
            '<shape type="sphere"><point name="center" x="5"/><float name="radius" value="2"/></shape>',
            [3, -2, -2, 7, 2, 2],
        ),
        ('<shape type="cylinder"><point name="p1" value="0,0,4"/></shape>', [-1, -1, 0, 1, 1, 4]),
    ],
)
def test_mitsuba_shapes_and_transforms(tmp_path, body, expected):
    assert bounds(faces(scene(tmp_path, body), up="z")) == expected


@pytest.mark.parametrize("name", MITSUBA["scenes"])
def test_a_scene_fills_the_box_that_it_fills_in_mitsuba(tmp_path, name, caplog):
    case = MITSUBA["scenes"][name]
    for file, text in (MITSUBA["files"] | {"scene.xml": case["xml"]}).items():
        (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / file).write_text(text)
    assert (bounds(faces(tmp_path / "scene.xml", up="z"), 1e-3), caplog.text) == (case["box"], "")


def test_includes_credit_and_shapes_that_are_not_read(tmp_path, caplog):
    (tmp_path / "more.xml").write_text(f"<scene>{shape()}{shape(kind='serialized')}</scene>")
    site = read_map(scene(tmp_path, '<!-- Shapes --><!-- © Me, CC BY 4.0 --><include filename="more.xml"/>'))
    assert (site.credit, len(site.triangles((0, 0), (1, 2)))) == ("© Me, CC BY 4.0", 12)
    assert "cannot be read, and block nothing: 'serialized' ('it')" in caplog.text
    save(tmp_path / "Coit_Tower-roof.ply", plane(9))
    assert (
        "OpenStreetMap contributors, ODbL"
        in read_map(scene(tmp_path, shape(name="Coit_Tower-roof.ply"))).credit
    )
    assert read_map(scene(tmp_path, shape())).credit is None


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (shape(name="meshes/gone.ply"), r"shape 'it': the file .*gone\.ply is missing"),
        (shape(name="cut.ply"), r"shape 'it': .*cut\.ply: the file is cut short"),
        (shape(name="huge.ply"), "past the limit of 2,000,000"),
        (shape(moved('<rotate z="1"/>')), "shape 'it': <rotate> angle: expected 1 number"),
        (shape(moved("<shear/>")), "<shear> is no transform"),
        ('<shape type="instance"><ref id="g"/></shape>', "no shapegroup"),
        ('<include filename="scene.xml"/>', "includes itself"),
        ('<shape type="merge" id="m"><ref id="m"/></shape>', "in a circle"),
        ("<shape>", "cut short or broken"),
        ("", "it has no face"),
    ],
)
def test_faults_of_a_scene(tmp_path, body, message):
    (tmp_path / "cut.ply").write_text(PLY.format("ascii", AXES, 2) + "0 0 0\n")
    (tmp_path / "huge.ply").write_text(PLY.format("ascii", AXES, 2_000_001))
    with pytest.raises(InputError, match=f"scene.xml: .*{message}"):
        read_map(scene(tmp_path, body))


def test_the_limit_counts_every_use_of_a_mesh(tmp_path, monkeypatch):
    monkeypatch.setattr("mbmh_opt.formats.meshes.faces.MAX_MESH_FACES", 30)
    with pytest.raises(InputError, match="36 faces or more, past the limit of 30"):
        read_map(scene(tmp_path, shape() * 3))
    for name, (triangles, options) in FORMS.items():
        with pytest.raises(InputError, match="past the limit"):
            read_map(save(tmp_path / name, triangles, **options))


def test_gltf_nodes_credit_and_what_is_not_read(tmp_path, caplog):
    world, shift = trimesh.Scene(), trimesh.transformations.translation_matrix
    world.add_geometry(trimesh.creation.box((8, 2, 8)), "one", "box", transform=shift((0, 1, -20)))
    world.graph.update("two", "one", matrix=shift((30, 0, 0)), geometry="box")
    world.add_geometry(trimesh.PointCloud(np.eye(3)), "dots")
    world.export(path := tmp_path / "a.gltf")
    tree = json.loads(path.read_text())
    tree["asset"]["copyright"] = "Me"
    path.write_text(json.dumps(tree))
    assert (bounds(faces(path)), read_map(path).credit) == ([-4, 16, 0, 34, 24, 2], "© Me")
    assert "ignored the points or lines of 'dots'" in caplog.text
    (tmp_path / tree["buffers"][0]["uri"]).unlink()
    with pytest.raises(InputError, match=r"\.bin: cannot read it"):
        read_map(path)
    path.write_text(json.dumps(tree | {"extensionsRequired": ["KHR_draco_mesh_compression"]}))
    with pytest.raises(InputError, match="without compression"):
        read_map(path)


def gltf(path, primitive, *arrays, node=None, change=None):
    """Each array is an accessor with a view of its own. `change` edits the first accessor."""
    kinds = {"float32": 5126, "uint16": 5123, "int16": 5122}
    tree = {
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0, **(node or {})}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, **primitive}]}],
        "buffers": [
            {"byteLength": one.nbytes, "uri": "data:;base64," + base64.b64encode(one.tobytes()).decode()}
            for one in arrays
        ],
        "bufferViews": [{"buffer": n, "byteLength": one.nbytes} for n, one in enumerate(arrays)],
        "accessors": [
            {"bufferView": n, "componentType": kinds[one.dtype.name], "count": len(one)}
            | {"type": f"VEC{one.shape[1]}" if one.ndim == 2 else "SCALAR"}
            for n, one in enumerate(arrays)
        ],
    }
    tree["accessors"][0] |= change or {}
    path.write_text(json.dumps(tree), encoding="utf-8-sig")
    return faces(path, up="z")


def test_gltf_fans_strips_sparse_and_normalised_accessors_and_instances(tmp_path):
    path, points = tmp_path / "a.gltf", np.float32(CORNERS[:4])
    assert gltf(path, {"mode": 6}, points).tolist() == points[[[0, 1, 2], [0, 2, 3]]].tolist()
    strip = gltf(path, {"mode": 5.0, "indices": 1.0}, points, np.uint16([0, 1, 3, 2]))
    assert strip.tolist() == points[[[0, 1, 3], [1, 3, 2]]].tolist()
    sparse = {"count": 1, "indices": {"bufferView": 1, "componentType": 5123}, "values": {"bufferView": 2}}
    found = gltf(path, {}, points[:3], np.uint16([2]), np.float32([[4, 9, 1]]), change={"sparse": sparse})
    assert found.tolist() == [[[0, 0, 0], [4, 0, 0], [4, 9, 1]]]
    whole = np.int16([[0, 0, 0], [32767, 0, 0], [0, -32768, 0]])
    assert bounds(gltf(path, {}, whole, change={"normalized": True})) == [0, -1, 0, 1, 0, 0]
    copies = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 1, "ROTATION": 2}}}
    shifts, turns = np.float32([[0, 0, 0], [20, 0, 1]]), np.float32([[0, 0, 0, 1], [0, 0, 1, 1]])
    found = gltf(path, {"mode": 6}, points, shifts, turns, node={"extensions": copies, "scale": [2, 1, 1]})
    assert (bounds(found[:2]), bounds(found[2:])) == ([0, 0, 0, 8, 3, 0], [34, 0, 1, 40, 4, 1])
    for change in ({"count": 9}, {"bufferView": -1}, {"type": "SCALAR"}, {"componentType": 1}):
        with pytest.raises(InputError, match=r"a\.gltf: .*damaged"):
            gltf(path, {}, points, change=change)


@pytest.mark.parametrize("name", ["a.STL", "a.ply"])
def test_a_binary_file_may_be_padded_but_not_hold_more(tmp_path, name):
    whole = (path := save(tmp_path / name, TOWN)).read_bytes()
    path.write_bytes(whole + bytes(300))
    assert faces(path).tolist() == TOWN.tolist()
    path.write_bytes(whole + whole[-100:])
    with pytest.raises(InputError, match="holds more than"):
        read_map(path)


@pytest.mark.parametrize("name", ["text.stl", "text.ply", "a.obj"])
def test_text_in_utf_16_is_read_and_decimal_commas_are_named(tmp_path, name):
    text = (path := save(tmp_path / name, TOWN, **FORMS[name][1])).read_text()
    path.write_text(text, encoding="utf-16", newline="\r")
    assert faces(path).tolist() == TOWN.tolist()
    path.write_text(text.replace(".0", ",0"))
    with pytest.raises(InputError, match=f"{name}: .*decimal commas"):
        read_map(path)


@pytest.mark.parametrize("triangles", [TOWN, box((0, 0, 0), (20, 12, 3))], ids=["town", "room"])
def test_millimetres_and_a_scene_on_its_side_are_named(tmp_path, triangles):
    y_up = triangles[:, :, [0, 2, 1]] * (1, 1, -1)
    for name, saved, message, options in (
        ("mm.ply", triangles * 1000, "likely in millimetres", {"scale_m": 0.001}),
        ("cm.ply", triangles * 100, "or centimetres", {"scale_m": 0.01}),
        ("y.obj", y_up, "on its side; give --up y", {"up": "y"}),
        ("x.stl", triangles[:, :, [2, 0, 1]], "on its side; give --up x", {"up": "x"}),
        ("z.glb", triangles, "on its side; give --up z", {"up": "z"}),
        ("both.obj", y_up * 1000, "likely in millimetres", {"scale_m": 0.001, "up": "y"}),
    ):
        with pytest.raises(InputError, match=f"{name}: .*{message}"):
            read_map(save(tmp_path / name, saved))
        assert faces(tmp_path / name, **options) == pytest.approx(triangles)


@pytest.mark.parametrize(
    "size", [(20, 0.2, 5), (20, 20, 100), (40, 2.5, 3)], ids=["wall", "tower", "corridor"]
)
def test_tall_or_narrow_things_are_not_on_their_side(tmp_path, size, caplog):
    assert len(faces(save(tmp_path / "a.ply", box((0, 0, 0), size)))) == 12
    assert not caplog.text


def test_without_the_extra_it_says_what_to_install(tmp_path, monkeypatch):
    path = save(tmp_path / "a.ply", TOWN)
    monkeypatch.setitem(sys.modules, "embreex.rtcore_scene", None)
    with pytest.raises(InputError, match=r'pip install "\.\[scenes\]"'):
        read_map(path)
