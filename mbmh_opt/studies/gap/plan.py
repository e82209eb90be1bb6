"""What a gap study's `study.json` holds, in either version."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from mbmh_opt.model.rules import Rules
from mbmh_opt.solving.methods import METHODS
from mbmh_opt.studies.common.axes import Axes
from mbmh_opt.studies.common.curves import axis_files
from mbmh_opt.studies.common.plan import Entry, completed
from mbmh_opt.studies.common.steps import Swept

KIND = "gap"


@dataclass(frozen=True)
class Plan:
    """An entry's `runs` has a key for each step, or only one for a heuristic with a `max_q`."""

    heuristics: Sequence[Swept]
    axes: Axes
    facts: dict[str, Any]
    entries: Sequence[Entry]

    @property
    def axis_files(self) -> list[str]:
        return axis_files(self.axes, self.heuristics)

    def stored(self) -> dict[str, Any]:
        content: dict[str, Any] = {
            "kind": KIND,
            "heuristics": [asdict(one) for one in self.heuristics],
            "axes": self.axes,
        }
        shared = len({entry["layout"] for entry in self.entries}) < len(self.entries)
        content |= {"files": self.axis_files, "facts": self.facts | {"shared_layouts": shared}}
        content |= {"instances": self.entries}
        return self._as_version_1() | content if self._fits_version_1() else content

    def _fits_version_1(self) -> bool:
        [first, *others], rules = self.heuristics, self.entries[0]["rules"]
        alike = all(entry["rules"] == rules for entry in self.entries) and Rules(**rules).version == 1
        named_apart = len({entry["instance"] for entry in self.entries}) == len(self.entries)
        return not others and len(first.grid) <= 1 and alike and named_apart and self._is_papers()

    def _is_papers(self) -> bool:
        """Version 1's report takes the paper's channel and outward routes for granted."""
        return all(one["channel"] == "paper" and "direction" not in one["rules"] for one in self.entries)

    def _as_version_1(self) -> dict[str, Any]:
        """Its keys in place of `heuristics`. Its reader passes over those that it does not know."""
        [heuristic] = self.heuristics
        [(parameter, values)] = heuristic.grid.items() if heuristic.grid else [(None, [None])]
        return {
            "version": 1,
            "heuristic": heuristic.label,
            "is_bound": heuristic.is_bound,
            "parameter": parameter,
            "values": values,
            "max_q": heuristic.max_q,
            "rules": Rules(**self.entries[0]["rules"]).stored(),
        }

    @classmethod
    def read(cls, content: dict[str, Any]) -> "Plan":
        if "heuristics" in content:
            heuristics = [Swept(**one) for one in content["heuristics"]]
        else:  # release 0.1.0, which told a built-in method by its label alone
            label, parameter = content["heuristic"], content["parameter"]
            grid = {parameter: content["values"]} if parameter else {}
            method = name if (name := label.partition(":")[0].strip()) in METHODS else None
            heuristics = [Swept(label, grid, (), method, content["max_q"])]
        axes = content.get("axes", {})
        entries = completed(content["instances"], axes, content.get("rules", {}))
        return cls(
            heuristics, axes, {"older_cautions": "heuristics" not in content} | content["facts"], entries
        )
