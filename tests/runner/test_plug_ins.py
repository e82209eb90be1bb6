import json
import os
import re
import shlex
import sys
from pathlib import Path

import pytest

from mbmh_opt import InputError, SolverError, solve
from mbmh_opt.model.errors import WrongAnswerError
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.schemes.specs import parse_command, parse_scheme, parse_schemes
from mbmh_opt.runner.task import Limits, Task
from tests.studies.helpers import BEST, WORSE, gain, small

PYTHON = shlex.quote(Path(sys.executable).as_posix())
PROGRAM = f"""
import json, sys, time
mode, instance, solution, *rest = sys.argv[1:]
texts = {{"junk": "{{not json", "none": '{{"routes": []}}'}}
if mode == "fail":
    sys.exit("it went wrong")
if mode == "echo":
    assert json.load(open(instance))["format"] == "mbmh-instance"
    json.dump(rest, open("arguments.json", "w"))
if mode == "mat":
    import scipy.io
    assert "turn_cost" in scipy.io.loadmat(instance)
if mode != "silent":
    with open(solution, "w") as file:
        file.write(texts.get(mode, json.dumps({{"routes": {BEST}}})))
if mode == "hang":
    time.sleep(300)
"""


@pytest.fixture(scope="module")
def runner():
    with Runner() as shared:
        yield shared


def program(mode, rest="", instance="{instance}"):
    Path("program.py").write_text(PROGRAM, encoding="utf-8")
    return parse_command(f"{PYTHON} program.py {mode} {instance} {{solution}} {rest}")


def test_built_in_specs():
    methods = parse_schemes("exact, highs:textbook,yen-clique:q=20,milp:solver=scip,formulation=textbook")
    assert [(method.code, method.options) for method in methods] == [
        ("exact", {}),
        ("milp", {"solver": "highs", "formulation": "textbook"}),
        ("yen-clique", {"q": 20}),
        ("milp", {"solver": "scip", "formulation": "textbook"}),
    ]


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("higs", "did you mean 'highs'"),
        ("highs:textbok", "did you mean 'textbook'"),
        ("highs:solver=cbc", "contradicts"),
        ("yen-clique:20", "NAME=VALUE"),
        ("yen-clique:q=1:q=2", "given twice"),
        ("sequential:q=2", "no option 'q'"),
        ("exact:threads=4", "for the whole study"),
        ("plug.py", "expected FILE.py:FUNC"),
        ("absent.py:f", "cannot read it"),
        ("absent:f", "no module 'absent'"),
    ],
)
def test_bad_specs(work, spec, cause):
    with pytest.raises(InputError, match=cause):
        parse_scheme(spec)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{PYTHON} {{instance}}", "{solution} to write"),
        (f"{PYTHON} {{instance}} > {{solution}}", "no shell"),
        (f"{PYTHON} '{{instance}} {{solution}}", "no closing quotation"),
        ("no-such-program {instance} {solution}", "was not found"),
    ],
)
def test_bad_commands(command, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        parse_command(command)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("plug.py:bestt", "did you mean 'best'"),
        ("plug.py:by_depth", "missing a required argument: 'depth'"),
        ("plug.py:best:depth=1", "unexpected keyword"),
        ("broken.py:f", r'(?s)ModuleNotFoundError.*broken.py", line 1'),
        ("yen-clique:q=0", "q must be a whole number"),
    ],
)
def test_what_cannot_run_is_reported_before_any_run(work, runner, spec, cause):
    Path("broken.py").write_text("import no_such_library", encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        runner.check([Task(small(), parse_scheme(spec))])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("clashing", "conflict: A"),
        ("false_relaxed", "conflict: A"),
        ("unknown_id", "'Z' is not an IRS"),
        ("garbage", "not 42"),
        ("false_gain", "false-gain"),
    ],
)
def test_an_invalid_answer_is_never_kept(work, runner, name, cause):
    [run] = runner.run([Task(small(), parse_scheme(f"plug.py:{name}"))])
    assert (run.failure, run.solution.routes) == ("invalid", {}) and cause in run.detail
    assert bool(run.rejected) == (name != "garbage")


def test_seeds_reach_a_function_that_asks_and_the_random_module(work, runner):
    def routes(name, seeds):
        method = parse_scheme(f"plug.py:{name}")
        return [runner.run([Task(small(), method, seed=seed)])[0].solution.routes for seed in seeds]

    assert routes("seeded", range(3)) == [BEST, WORSE, BEST]
    drawn = routes("lottery", [*range(10), *range(10)])
    assert drawn[:10] == drawn[10:] and BEST in drawn and WORSE in drawn


def test_a_package_runs_as_it_was_when_the_study_began(work, runner):
    Path("pack").mkdir()
    Path("pack/__init__.py").touch()
    Path("pack/main.py").write_text("from .part import f", encoding="utf-8")
    Path("pack/part.py").write_text("from plug import best as f", encoding="utf-8")
    before = parse_scheme("pack.main:f")
    Path("pack/part.py").write_text("from plug import worse as f", encoding="utf-8")
    runs = runner.run([Task(small(), method) for method in (before, parse_scheme("pack.main:f"))])
    assert [run.solution.min_gain_db for run in runs] == [gain(BEST), gain(WORSE)]


def test_a_program_gets_its_words_untouched_by_any_shell(work, runner):
    method = program("echo", "'$HOME; touch x' --seed={seed} {depth} '{a}=1'").with_options(depth="{seed} *")
    [run] = runner.run([Task(small(), method, seed=7)])
    assert run.solution.routes == BEST
    assert json.loads(Path("arguments.json").read_bytes()) == [
        "$HOME; touch x",
        "--seed=7",
        "{seed} *",
        "{a}=1",
    ]


def test_a_program_gets_the_rules(work, runner):
    method = program("echo", "{slots} {admit} {floor_db} {rules}")
    runner.run([Task(small(), method, rules=Rules(slots="fewest", admit=True))])
    *words, whole = json.loads(Path("arguments.json").read_bytes())
    assert words == ["fewest", "1", "-inf"] and Rules(**json.loads(whole)) == Rules(
        slots="fewest", admit=True
    )


def test_a_programs_own_option_wins_over_a_rule_of_its_name(work, runner):
    method = program("echo", "{objective} {power_dbm} {rules}").with_options(objective="mine")
    runner.run([Task(small(), method)])
    *words, whole = json.loads(Path("arguments.json").read_bytes())
    assert words == ["mine", "30.0"] and "objective" not in json.loads(whole)


def test_a_plug_ins_own_input_error_is_a_crash_not_a_refusal(work, runner):
    Path("typo.py").write_text("import mbmh_opt\ndef f(it): mbmh_opt.graphs(it).candidates('U9', 1)", "utf-8")
    [run] = runner.run([Task(small(), parse_scheme("typo.py:f"))])
    assert run.failure == "crash" and "unknown user 'U9'" in run.detail


@pytest.mark.parametrize(
    ("mode", "status", "routes", "said"),
    [
        ("none", "no_solution", {}, ""),
        ("junk", "invalid", {}, "broken JSON"),
        ("silent", "invalid", {}, "no solution file"),
        ("fail", "crash", {}, "it went wrong"),
        ("hang", "timeout", BEST, "did not finish"),
    ],
)
def test_a_programs_endings(work, runner, mode, status, routes, said):
    [run] = runner.run([Task(small(), program(mode), Limits(0.5 if mode == "hang" else 60))])
    assert (run.status, run.solution.routes) == (status, routes) and said in run.detail + run.output


def test_a_program_can_ask_for_matlab_data_and_runs_from_its_snapshot(work, runner):
    method = program("mat", instance="{instance_mat}")
    Path("program.py").unlink()
    assert runner.run([Task(small(), method)])[0].solution.routes == BEST


@pytest.mark.skipif(os.name != "posix", reason="needs a script that is executable")
def test_an_executable_of_the_users_travels(work, runner):
    Path("mine").write_text(f"#!/bin/sh\necho '{json.dumps({'routes': BEST})}' > \"$2\"", encoding="utf-8")
    Path("mine").chmod(0o700)
    method = parse_command("./mine {instance} {solution}")
    Path("mine").unlink()
    assert runner.run([Task(small(), method)])[0].solution.routes == BEST


def test_matlab_functions_named_in_a_line_of_code_count_as_the_programs(work):
    Path("src").mkdir()
    command = f"""{PYTHON} --eval "addpath('src'); mine('{{instance_mat}}', '{{solution}}')" """
    codes = []
    for name in ("mine.m", "helper.m"):
        Path("src", name).touch()
        codes.append(parse_command(command).code)
    assert codes[0] != codes[1] and parse_command(command).label == "mine.m"


def test_routes_that_solve_itself_rejects_are_a_wrong_answer_not_a_crash(monkeypatch, tmp_path):
    (scheme := parse_scheme("sequential")).warm_up(P2)
    call = scheme.prepare(P2, tmp_path)
    monkeypatch.setattr("mbmh_opt.graph.network.Network.routes", lambda *_: {"U1": ["Z"]})
    with pytest.raises(SolverError):
        solve(small(), "sequential")
    with pytest.raises(WrongAnswerError):
        call(Task(small(), parse_scheme("sequential")), lambda *_: None)
