import json
from dataclasses import replace

import jsonschema
import pytest
from pydantic import TypeAdapter

import mbmh_opt
from mbmh_opt.formats.json_files import InstanceFile, SolutionFile, instance_to_dict, solution_to_dict
from tests.awkward import awkward
from tests.shared import ROOT


def json_schema(kind):
    schema = TypeAdapter({"instance": InstanceFile, "solution": SolutionFile}[kind]).json_schema()
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def plain(content):
    return json.loads(json.dumps(content))


@pytest.mark.parametrize("name", ["a.json", "a.json.gz"])
def test_instances_and_solutions_come_back_whole(tmp_path, name):
    for seed in range(8):
        instance, path = (
            replace(awkward(seed), source="© ünïcode", walls=(((0.0, 1.0), (2.0, 3.0)),)),
            tmp_path / name,
        )
        mbmh_opt.save(instance, path)
        assert instance_to_dict(mbmh_opt.load(path)) == instance_to_dict(instance)
        assert mbmh_opt.load(path).content_hash == instance.content_hash
        solution = mbmh_opt.solve(instance, admit=True)
        mbmh_opt.save(solution, path)
        assert mbmh_opt.load_solution(path) == solution
        jsonschema.validate(plain(instance_to_dict(instance)), json_schema("instance"))
        jsonschema.validate(plain(solution_to_dict(solution, instance)), json_schema("solution"))


@pytest.mark.parametrize("kind", ["instance", "solution"])
def test_the_published_schema_has_the_current_keys(kind):
    def keys(schema):
        parts = {"": schema, **schema["$defs"]}
        return {name: (list(part["properties"]), part.get("required")) for name, part in parts.items()}

    assert keys(json.loads((ROOT / f"docs/{kind}.schema.json").read_bytes())) == keys(json_schema(kind))


def test_the_hash_follows_the_content_only():
    instance = awkward(1)
    same = replace(instance, name="other", source="x", los=[pair[::-1] for pair in instance.los[::-1]] * 2)
    assert same.content_hash == instance.content_hash
    assert replace(instance, los=instance.los[1:]).content_hash != instance.content_hash
    assert (
        replace(instance, radio=replace(instance.radio, bs_antennas=5)).content_hash != instance.content_hash
    )


def test_pairs_that_cannot_count_are_dropped_with_one_notice(caplog):
    instance = awkward(1, users=2)
    assert (
        replace(instance, los=[*instance.los, ("BS", "U1"), ("U1", "U2"), ("R1", "R1")]).los == instance.los
    )
    assert [record.message for record in caplog.records] == [
        "awkward-1: dropped 3 LoS pair(s): neither BS nor U1 is an IRS; R1 is not in front of R1; "
        "neither U1 nor U2 is an IRS"
    ]


def put(*steps):
    def change(content):
        *path, key, value = steps
        for step in path:
            content = content[step]
        content[key] = value

    return change


def lossy(*links):
    return lambda content: content.update(version=2, los=links)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (put("version", 3), "version: 3 is newer"),
        (put("format", "mbmh-solution"), "format: expected"),
        (put("users", []), "users: there are no users"),
        (put("irs", 1, "id", "R1"), "irs[1].id: the id 'R1' is repeated"),
        (put("los", 0, ["BS", "R111"]), "los[0]: unknown id 'R111'"),
        (put("los", 0, ["BS"]), "los[0]: too few values"),
        (
            put("irs", 2, "position", [1, float("nan"), 2]),
            "irs[2].position[1] (R3): expected a finite number",
        ),
        (put("irs", 2, "position", [1, "2", 2]), "irs[2].position[1] (R3): expected a valid number"),
        (put("irs", 0, "position", [0, 0, 2]), "'R1' and 'BS' are in the same place"),
        (put("irs", 0, "facing", 3), "irs[0].facing (R1): unknown key (did you mean 'facing_deg'?)"),
        (put("radio", "bs_baem", "dft"), "radio.bs_baem: unknown key (did you mean 'bs_beam'?)"),
        (put("radio", "codebook_bits", [17, 7]), "radio.codebook_bits[0]: expected less than or equal to 16"),
        (put("radio", "channel", "physical"), "radio.channel: expected 'paper' or 'aperture'"),
        (lossy(["BS", "R1", -1]), "los[0]"),
        (lossy(["BS", "R1", "glass"]), "los[0]"),
        (lossy(["BS", "R1", 1], ["R1", "BS", 2]), "two losses"),
        (put("radio", "bs_antennas", True), "radio.bs_antennas"),
        (put("radio", "wavelength_m", 0), "radio.wavelength_m"),
        (lambda content: content["radio"].pop("codebook_bits"), "radio.codebook_bits: this key is missing"),
        ('{"format": "mbmh-instance",\n "version": 1,}', "line 2, column 1"),
        ('{"version": 1, "version": 1}', "the key 'version' is repeated"),
        ("[" * 100_000, "nested too deeply"),
        ("", "empty"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_bad_input_names_the_file_the_place_and_the_cause(mbmh, tmp_path, change, words):
    content, path = plain(instance_to_dict(awkward(1))), tmp_path / "bad.json"
    if callable(change):
        change(content)
    path.write_text(json.dumps(content) if callable(change) else change, "utf-8")
    result = mbmh("solve", path)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert result.err.startswith(f"error: {path}: ")
    assert words in result.err


def test_a_count_that_may_be_a_word_names_the_words(tmp_path):
    stored = solution_to_dict(mbmh_opt.solve(mbmh_opt.load("hall-j30-k2-s0"), slots=2))
    stored["rules"]["slots"] = "FEWEST"
    (path := tmp_path / "solution.json").write_text(json.dumps(stored))
    with pytest.raises(mbmh_opt.InputError, match=r"rules\.slots: expected a whole number, or 'fewest' or"):
        mbmh_opt.load_solution(path)
