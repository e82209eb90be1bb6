"""Any program as a plug-in: it reads an instance file and writes a solution file. No shell is involved."""

import json
import os
import re
import shlex
import shutil
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from time import perf_counter

from mbmh_opt.formats.json_files import save, solution_from_dict
from mbmh_opt.formats.json_text import read_json
from mbmh_opt.model.errors import InputError, SolverError, WrongAnswerError, suggestion
from mbmh_opt.model.rules import RULES, Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import Run
from mbmh_opt.runner.schemes.plug_in import LOG, PlugIn, Sources, absolute, own_module_files, with_imports
from mbmh_opt.runner.schemes.startup.sitecustomize import stamp
from mbmh_opt.runner.task import Call, Interim, Task
from mbmh_opt.runtime.children import describe_exit
from mbmh_opt.solving.function import SETTINGS

FILES = {"instance": "instance.json", "instance_mat": "instance.mat", "solution": "solution.json"}
LONGEST_LABEL = 40
PLACEHOLDER = re.compile(r"\{([A-Za-z_]\w*)\}")


@dataclass(frozen=True)
class Program(PlugIn):
    words: tuple[str, ...]
    folder: str  # where it runs, under the sources' root
    paths: dict[int, str]  # the words that are paths, and where they lie under that root

    def parameters(self, scratch: Path) -> list[str]:
        return [name for word in self.words for name in PLACEHOLDER.findall(word) if name not in FILES]

    def prepare(self, rules: Rules, scratch: Path) -> Call:
        known = [name for name in (*FILES, *SETTINGS, *RULES, *self.options) if name != "progress"]
        for word in self.words:
            if (alone := PLACEHOLDER.fullmatch(word)) and alone[1] not in known:
                raise InputError(f"nothing gives {word} a value{suggestion(alone[1], known)}")
        root = self._set_up(scratch)
        (root / self.folder).mkdir(parents=True, exist_ok=True)
        moved = {} if root == Path(self.sources.root) else self.paths
        words = [str(root / moved[at]) if at in moved else word for at, word in enumerate(self.words)]
        # In full: Windows would look beside our own Python first, and not in the program's folder.
        if not (found := shutil.which(words[0]) or shutil.which(str(root / self.folder / words[0]))):
            raise InputError(f"the program {words[0]!r} was not found")
        words[0] = str(Path(found).absolute())
        posed = {name: value for name, value in vars(rules).items() if name in (*SETTINGS, *rules.in_force)}

        def call(task: Task, interim: Interim) -> Run:
            values = {name: scratch / file for name, file in FILES.items()} | task.settings
            values |= {**vars(rules), "rules": json.dumps(posed), **self.options}
            self._write_inputs(task, scratch)
            filled = [PLACEHOLDER.sub(lambda at: _word(values.get(at[1], at[0])), word) for word in words]
            start = perf_counter()
            status = subprocess.run(filled, cwd=root / self.folder, check=False).returncode
            seconds = perf_counter() - start
            if status:
                raise SolverError(f"the program {describe_exit(status)}")
            return Run(_read_solution(scratch / FILES["solution"]), seconds=seconds)

        return call

    def left_behind(self, scratch: Path) -> Solution | None:
        with suppress(WrongAnswerError):
            return _read_solution(scratch / FILES["solution"])
        return None

    def _write_inputs(self, task: Task, scratch: Path) -> None:
        for name in (FILES["solution"], LOG):
            (scratch / name).unlink(missing_ok=True)
        if any("{instance}" in word for word in self.words):
            save(task.instance, scratch / FILES["instance"])
        if any("{instance_mat}" in word for word in self.words):
            from mbmh_opt.exports.mat import write_mat

            write_mat(task.instance, scratch / FILES["instance_mat"], task.rules)


def program(command: str, depends: Sequence[Path]) -> Program:
    words = _split(command)
    names = {name for word in words for name in PLACEHOLDER.findall(word)}
    if "solution" not in names or not names & {"instance", "instance_mat"}:
        raise InputError("it needs {instance} or {instance_mat} to read, and {solution} to write")
    if (found := shutil.which(words[0])) is None:
        if _exists(words[0]) and os.sep in words[0]:
            raise InputError(f"the program {words[0]!r} is not executable")
        here = f"; for the one in this folder write ./{words[0]}" if _exists(words[0]) else ""
        raise InputError(f"the program {words[0]!r} was not found{here}")
    # An interpreter works only where it is installed; a program of the user's own can be copied.
    path = absolute(Path(found))
    travels = found == words[0] and path.is_relative_to(Path.cwd()) and not path.is_symlink()
    named = {at: Path(word) for at, word in enumerate(words) if (at or travels) and _exists(word)}
    files = _code_files(words, list(named.values()))
    sources = Sources.read(Path.cwd(), [*files, *depends])
    held = {place for file in map(absolute, files) for place in (file, file.parent)}
    paths = {at: sources.relative(one) for at, one in named.items() if absolute(one) in held}
    installed = "" if travels else stamp(str(path))
    code, folder = json.dumps([words, sources.digest, installed]), sources.relative(Path.cwd())
    return Program(_label(words, files), {}, code, sources, tuple(words), folder, paths)


def _split(command: str) -> list[str]:
    reader = shlex.shlex(command, posix=True)
    reader.whitespace_split, reader.commenters = True, ""
    if os.name == "nt":
        reader.escape = ""  # there, a backslash separates folders
    try:
        words = list(reader)
    except ValueError as error:
        raise InputError(f"cannot split it into words: {str(error).lower()}") from None
    if sign := next((word for word in words if word in ("|", "<", ">", ">>", "&&", "||", ";")), None):
        raise InputError(f"no shell runs it, so {sign!r} has no effect; put the line in a script")
    return words


def _label(words: Sequence[str], files: set[Path]) -> str:
    """The command without its placeholders; if that is long, just the script or the program that it names."""
    label = " ".join(Path(word).name or word for word in words if not PLACEHOLDER.fullmatch(word))
    if len(label) <= LONGEST_LABEL:
        return label
    line = " ".join(words)
    found = {path.name: re.search(rf"\b{re.escape(path.stem)}\b", line) for path in files}
    named = [(match.start(), name) for name, match in found.items() if match]
    return min(named)[1] if named else Path(words[0]).name


def _word(value: object) -> str:
    if value is None:  # no floor
        return "-inf"
    return str(int(value) if isinstance(value, bool) else value)


def _exists(word: str) -> bool:
    with suppress(OSError, ValueError):  # a line of code can be too long for a file's name
        return bool(word) and Path(word).exists()
    return False


def _code_files(words: Sequence[str], named: Sequence[Path]) -> set[Path]:
    """The files that the words name, and the Python modules and MATLAB functions that those can call."""
    files = {path for path in named if path.is_file()}
    for script in [path for path in files if path.suffix == ".py"]:
        files |= with_imports([script], absolute(script).parent)
    for flag, module in pairwise(words):
        if flag == "-m" and (top := module.partition(".")[0]).isidentifier():
            files |= with_imports(own_module_files(Path.cwd(), top), Path.cwd())
    pieces = {piece for word in words for piece in re.split(r"""[\s'"(),;=]+""", word) if _exists(piece)}
    folders = {Path(), *(path.parent for path in files), *(Path(one) for one in pieces if Path(one).is_dir())}
    names = set(re.findall(r"\w+", " ".join(words)))
    for folder in folders:
        functions = list(folder.glob("*.m"))
        files.update(functions if any(path.stem in names for path in functions) else ())
    return files | {Path(piece) for piece in pieces - set(words) if Path(piece).is_file()}


def _read_solution(path: Path) -> Solution:
    if not path.exists():
        raise WrongAnswerError('no solution file was written; to give up, write {"routes": null}')
    try:
        content = read_json(path)
        for key in ("routes", "slots"):
            if isinstance(content, dict) and content.get(key) == []:  # how MATLAB writes "nothing"
                content[key] = None
        return solution_from_dict(content)
    except InputError as error:
        raise WrongAnswerError(f"solution file: {str(error).removeprefix(f'{path}: ')}") from None
