"""Schemes as users name them: `highs:textbook`, `yen-clique:q=20`, `FILE.py:FUNC:depth=3`, a command."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from mbmh_opt.formats.files import PathLike
from mbmh_opt.milp.engines import ENGINES, FORMULATIONS
from mbmh_opt.model.errors import InputError, check_choice, located, suggestion
from mbmh_opt.runner.schemes.built_in import BuiltIn
from mbmh_opt.runner.schemes.function import named_function
from mbmh_opt.runner.schemes.pickled import pickled_function
from mbmh_opt.runner.schemes.plug_in import files_under
from mbmh_opt.runner.schemes.program import program
from mbmh_opt.runner.task import Scheme
from mbmh_opt.solving.function import SETTINGS, Heuristic
from mbmh_opt.solving.methods import METHODS, MILP
from mbmh_opt.solving.options import SolveOptions

Named = str | Heuristic
Schemes = Named | Sequence[Named] | Mapping[str, Named]
_OPTION = re.compile(r"([A-Za-z_]\w*)=(.*)", re.DOTALL)


def schemes_of(
    given: Schemes,
    commands: str | Sequence[str] = (),
    depends: PathLike | Sequence[PathLike] = (),
    labels: str | Sequence[str] = (),
) -> list[Scheme]:
    """Functions, names and programs, each with a label of its own. A mapping's keys are the labels.

    `labels` rename the first few.
    """
    files = [Path(one) for one in (depends if isinstance(depends, list | tuple) else [depends])]  # type: ignore[arg-type]
    if isinstance(given, Mapping):
        schemes = [replace(scheme_of(one, files), label=str(label)) for label, one in given.items()]
    else:
        schemes = []
        for one in given if isinstance(given, list | tuple) else [given]:
            schemes += parse_schemes(one, files) if isinstance(one, str) else [scheme_of(one, files)]
    schemes += [parse_command(one, files) for one in ([commands] if isinstance(commands, str) else commands)]
    for at, label in enumerate([labels] if isinstance(labels, str) else labels):
        if at == len(schemes):
            raise InputError(f"--label {label!r} has nothing left to name")
        schemes[at] = replace(schemes[at], label=str(label).strip() or schemes[at].label)
    labelled: dict[str, Scheme] = {}
    for scheme in schemes:
        label, number = scheme.label, 1
        while label in labelled:
            number += 1
            label = f"{scheme.label} ({number})"
        labelled[label] = replace(scheme, label=label)
    return list(labelled.values())


def scheme_of(given: object, depends: Sequence[Path] = ()) -> Scheme:
    if isinstance(given, str):
        return parse_scheme(given, depends)
    if not callable(given):
        raise InputError(f"expected a function or a name such as 'yen-clique', not {repr(given)[:60]}")
    return pickled_function(given, files_under(depends))


def parse_scheme(spec: str, depends: Sequence[Path] = ()) -> Scheme:
    """A built-in method, an engine or a Python function. `depends` are other files that it reads."""
    spec = spec.strip()
    with located(spec):
        file = re.fullmatch(r"(.+?\.py)(?::(.*))?", spec)
        head, _, rest = (file[1], "", file[2] or "") if file else spec.partition(":")
        parts = [part.strip() for part in re.split("[:,]", rest) if part.strip()]
        bare = [part for part in parts if not _OPTION.fullmatch(part)]
        options = _options([part for part in parts if part not in bare])
        if not file and (head in (*METHODS, *ENGINES) or set(bare) <= set(FORMULATIONS)):
            return _built_in(spec, head, bare, options)
        if len(bare) != 1 or not bare[0].isidentifier():
            raise InputError("expected FILE.py:FUNC or MODULE:FUNC, then any options as :NAME=VALUE")
        return named_function(spec, options, head, bare[0], files_under(depends))


def parse_schemes(specs: str, depends: Sequence[Path] = ()) -> list[Scheme]:
    """A comma-separated list. A NAME=VALUE after a comma is one more option of the scheme before it."""
    if (file := re.match(r"(.+?\.py)(:|$)", specs)) and "," in file[1] and Path(file[1]).is_file():
        return [parse_scheme(specs, depends)]
    items = [item for item in re.split(r",(?!\s*[A-Za-z_]\w*=)", specs) if item.strip()]
    return [parse_scheme(item, depends) for item in items]


def parse_command(command: str, depends: Sequence[Path] = ()) -> Scheme:
    with located(f"--command {command!r}"):
        return program(command, files_under(depends))


def parse_value(text: str) -> Any:
    """A whole number, a finite number, true or false, or else the text."""
    text = text.strip()
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def _options(parts: Sequence[str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for name, _, value in (part.partition("=") for part in parts):
        if name in SETTINGS:
            raise InputError(f"{name} is set for the whole study, not for one method")
        if name in options:
            raise InputError(f"{name} is given twice")
        options[name] = parse_value(value)
    return options


def _built_in(spec: str, head: str, bare: list[str], options: dict[str, Any]) -> Scheme:
    for word in bare:
        if head in METHODS and head != MILP.name:
            raise InputError(f"expected an option as NAME=VALUE, not {word!r}")
        is_engine = head == MILP.name and word in ENGINES
        check_choice("formulation", word, (word,) if is_engine else FORMULATIONS)
        if options.setdefault("solver" if is_engine else "formulation", word) != word:
            raise InputError(f"{word!r} contradicts another option")
    if head not in METHODS:
        if head not in ENGINES and not _pulp_knows(head):
            known = [*METHODS, *ENGINES]
            raise InputError(
                f"unknown method {head!r}{suggestion(head, known)}; choose from {', '.join(known)}, "
                "a PuLP solver such as GUROBI_CMD, FILE.py:FUNC or MODULE:FUNC"
            )
        if options.setdefault("solver", head) != head:
            raise InputError(f"{head!r} contradicts another option")
    scheme = BuiltIn(spec, options, head if head in METHODS else MILP.name)
    for name in set(options) - set(scheme.method.options):
        raise InputError(f"{head} has no option {name!r}{suggestion(name, scheme.method.options)}")
    if scheme.method is MILP:  # spelt out, so that `highs` and `highs:capped` share their results
        return scheme.with_options(
            **{"solver": SolveOptions.solver, "formulation": SolveOptions.formulation} | options
        )
    return scheme


def _pulp_knows(name: str) -> bool:
    import pulp

    return name.lower() in (known.lower() for known in pulp.listSolvers())
