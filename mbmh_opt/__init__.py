"""Proven optima and benchmarks for multi-beam multi-hop routing.

The names here are the public API; the subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

# Imported on first use, so that `mbmh --help` waits for no numerical library.
_HOMES = {
    "Instance": "model.instance",
    "Radio": "model.parts",
    "Rules": "model.rules",
    "BaseStation": "model.parts",
    "Irs": "model.parts",
    "User": "model.parts",
    "Solution": "model.solution",
    "InputError": "model.errors",
    "SolverError": "model.errors",
    "load": "formats.library",
    "from_file": "formats.importing.layouts",
    "from_frame": "formats.importing.layouts",
    "from_arrays": "formats.importing.layouts",
    "generate": "generators.families",
    "save": "formats.json_files",
    "load_solution": "formats.json_files",
    "solve": "solving.solve",
    "graphs": "graph.views",
    "beams": "model.beams",
    "gap": "studies.gap.study",
    "compare": "studies.compare.study",
    "plot": "report.layout",
    "library": "studies.common.listing",
    "verify": "solving.verification",
    "evaluate": "evaluation.scattering",
    "channels": "evaluation.channels",
    "regression_test": "studies.gate.testing",
}
__all__ = [
    "BaseStation",
    "InputError",
    "Instance",
    "Irs",
    "Radio",
    "Rules",
    "Solution",
    "SolverError",
    "User",
    "beams",
    "channels",
    "compare",
    "evaluate",
    "from_arrays",
    "from_file",
    "from_frame",
    "gap",
    "generate",
    "graphs",
    "library",
    "load",
    "load_solution",
    "plot",
    "regression_test",
    "save",
    "solve",
    "verify",
]

if TYPE_CHECKING:
    from mbmh_opt.evaluation.channels import channels
    from mbmh_opt.evaluation.scattering import evaluate
    from mbmh_opt.formats.importing.layouts import from_arrays, from_file, from_frame
    from mbmh_opt.formats.json_files import load_solution, save
    from mbmh_opt.formats.library import load
    from mbmh_opt.generators.families import generate
    from mbmh_opt.graph.views import graphs
    from mbmh_opt.model.beams import beams
    from mbmh_opt.model.errors import InputError, SolverError
    from mbmh_opt.model.instance import Instance
    from mbmh_opt.model.parts import BaseStation, Irs, Radio, User
    from mbmh_opt.model.rules import Rules
    from mbmh_opt.model.solution import Solution
    from mbmh_opt.report.layout import plot
    from mbmh_opt.solving.solve import solve
    from mbmh_opt.solving.verification import verify
    from mbmh_opt.studies.common.listing import library
    from mbmh_opt.studies.compare.study import compare
    from mbmh_opt.studies.gap.study import gap
    from mbmh_opt.studies.gate.testing import regression_test


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
