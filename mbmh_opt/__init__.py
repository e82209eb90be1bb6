"""Proven optima and benchmarks for multi-beam multi-hop routing.

The names here are the public API; the subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

# Imported on first use, so that `mbmh --help` waits for no numerical library.
_NAMES = {
    "evaluation.channels": ["channels"],
    "evaluation.scattering": ["evaluate"],
    "formats.importing.layouts": ["from_arrays", "from_file", "from_frame"],
    "formats.json_files": ["load_solution", "save"],
    "formats.library": ["load"],
    "generators.families": ["generate"],
    "graph.views": ["graphs"],
    "model.beams": ["beams"],
    "model.errors": ["InputError", "SolverError"],
    "model.instance": ["Instance"],
    "model.parts": ["BaseStation", "Irs", "Radio", "User"],
    "model.rules": ["Rules"],
    "model.solution": ["Solution"],
    "report.layout": ["plot"],
    "solving.solve": ["solve"],
    "solving.verification": ["verify"],
    "studies.common.listing": ["library"],
    "studies.compare.study": ["compare"],
    "studies.gap.study": ["gap"],
    "studies.gate.testing": ["regression_test"],
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names}

if TYPE_CHECKING:
    from mbmh_opt.evaluation.channels import channels as channels
    from mbmh_opt.evaluation.scattering import evaluate as evaluate
    from mbmh_opt.formats.importing.layouts import from_arrays as from_arrays
    from mbmh_opt.formats.importing.layouts import from_file as from_file
    from mbmh_opt.formats.importing.layouts import from_frame as from_frame
    from mbmh_opt.formats.json_files import load_solution as load_solution
    from mbmh_opt.formats.json_files import save as save
    from mbmh_opt.formats.library import load as load
    from mbmh_opt.generators.families import generate as generate
    from mbmh_opt.graph.views import graphs as graphs
    from mbmh_opt.model.beams import beams as beams
    from mbmh_opt.model.errors import InputError as InputError
    from mbmh_opt.model.errors import SolverError as SolverError
    from mbmh_opt.model.instance import Instance as Instance
    from mbmh_opt.model.parts import BaseStation as BaseStation
    from mbmh_opt.model.parts import Irs as Irs
    from mbmh_opt.model.parts import Radio as Radio
    from mbmh_opt.model.parts import User as User
    from mbmh_opt.model.rules import Rules as Rules
    from mbmh_opt.model.solution import Solution as Solution
    from mbmh_opt.report.layout import plot as plot
    from mbmh_opt.solving.solve import solve as solve
    from mbmh_opt.solving.verification import verify as verify
    from mbmh_opt.studies.common.listing import library as library
    from mbmh_opt.studies.compare.study import compare as compare
    from mbmh_opt.studies.gap.study import gap as gap
    from mbmh_opt.studies.gate.testing import regression_test as regression_test
else:
    __all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(_HOMES)
