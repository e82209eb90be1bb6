"""What `study.json` records, so that a report needs neither the instances nor the library."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from mbmh_opt.formats.hardware import sides_text
from mbmh_opt.formats.library import reference
from mbmh_opt.model.aims import COUNTS, Aim, counts_of, objective_of
from mbmh_opt.model.errors import WrongAnswerError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.runner.run import brief
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.versions import software
from mbmh_opt.solving.function import verified_claim
from mbmh_opt.studies.common.axes import SIZES, Axes
from mbmh_opt.studies.common.problems import Problem, Problems
from mbmh_opt.studies.common.steps import Step, Swept

Entry = dict[str, Any]
MOST_CREDITS = 12
MOST_CURVES = 6


@dataclass(frozen=True)
class Plan:
    """An entry describes one problem. The study adds the keys of its runs."""

    schemes: Sequence[Swept]
    axes: Axes
    facts: dict[str, Any]  # the limits, jobs, software and credits
    entries: Sequence[Entry]

    @classmethod
    def of(cls, schemes: Iterable[Swept], problems: Problems, runner: Runner, **facts: Any) -> "Plan":
        """This draws the instances."""
        problems.draw(runner.progress)
        found = problems.found
        credits = [credit[:400] for credit in dict.fromkeys(one.instance.credit for one in found) if credit]
        facts |= {"jobs": None if runner.scheduler else runner.jobs, "software": software()}
        facts |= {"credits": credits[:MOST_CREDITS], "undrawn": problems.undrawn}
        return cls(list(schemes), problems.axes, facts, _described(found))

    @classmethod
    def read(cls, schemes: Sequence[Swept], content: Mapping[str, Any]) -> "Plan":
        """The entries gain what release 0.1.0 did not record, and a `title` that tells each apart."""
        names, axes = Counter(entry["instance"] for entry in content["instances"]), content.get("axes", {})
        entries = []
        for entry in content["instances"]:
            name = entry["instance"]
            values = ", ".join(f"{axis} {entry[axis]}" for axis in axes if axis not in SIZES)
            older = {"channel": "paper", "rules": content.get("rules", {}), "base": name, "layout": name}
            entries.append(older | entry | {"title": f"{name} ({values})" if names[name] > 1 else name})
        return cls(schemes, axes, {"undrawn": []} | content["facts"], entries)

    def stored(self, kind: str, files: Sequence[str]) -> dict[str, Any]:
        """`files` are the figures along its axes, which the folder's next study removes."""
        head = {"kind": kind, "version": max(2, *(one.version for one in self.rules))}
        return head | {"axes": self.axes, "files": files, "facts": self.facts, "instances": self.entries}

    @cached_property
    def steps(self) -> list[Step]:
        pairs = [(scheme, values) for scheme in self.schemes for values in scheme.combinations]
        return [Step(number, *pair) for number, pair in enumerate(pairs)]

    @cached_property
    def featured(self) -> list[Step]:
        """The steps that get a curve: each scheme's headline and its last, and some spread evenly.

        Of the default values of Q, several schemes have room for two each.
        """
        most = MOST_CURVES if self.facts.get("values_given") or not self.schemes[1:] else 0
        groups = [list(own) for _, own in groupby(self.steps, lambda step: step.scheme)]
        swept = sum(len(own) > 1 for own in groups)
        room = max(2, (most - len(groups) + swept) // max(swept, 1))
        chosen = []
        for own in groups:
            spread = np.linspace(len(own) - 1, 0, len(own) if len(own) <= room else room - 1).round()
            chosen += [step for at, step in enumerate(own) if step.is_headline() or at in spread]
        return chosen

    @cached_property
    def rules(self) -> list[Rules]:
        return list(dict.fromkeys(Rules(**entry["rules"]) for entry in self.entries))

    @property
    def objective(self) -> Aim:
        return objective_of(self.rules[0])

    @cached_property
    def counts(self) -> list[Aim]:
        """Those that are an aim on some instance."""
        return [aim for aim in COUNTS if any(aim in counts_of(rules) for rules in self.rules)]


def _described(problems: Sequence[Problem]) -> list[Entry]:
    """A name that two instances share at one setting gets the start of each one's hash."""
    hashes = defaultdict(set)
    for problem in problems:
        hashes[problem.instance.name, *problem.setting.values()].add(problem.instance.content_hash)
    entries = []
    for problem in problems:
        one = problem.instance
        shared = len(hashes[one.name, *problem.setting.values()]) > 1
        entry = {
            "instance": one.name + (f"#{one.content_hash[:8]}" if shared else ""),
            "family": one.family,
            "irs": len(one.irs),
            "users": len(one.users),
            "elements": sides_text(one.radio.irs_elements),
            "bits": sides_text(one.radio.codebook_bits),
            "content_hash": one.content_hash,
            "reference": brief(library_answer(one, problem.rules)),
            "channel": one.radio.channel,
            "rules": problem.rules.changed,
            "base": problem.base,
            "layout": problem.layout,
        }
        entries.append(entry | problem.setting)
    return entries


def library_answer(instance: Instance, rules: Rules) -> Solution:
    """Verified; a blank one if the library has none."""
    if (stored := reference(instance, rules)) is None:
        return Solution()
    try:
        return replace(verified_claim(instance, stored, rules), stats={}, instance_hash=None)
    except WrongAnswerError as fault:
        notice(f"{instance.name}: the library's solution is ignored, as the verifier rejects it: {fault}")
        return Solution()
