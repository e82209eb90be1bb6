"""What `study.json` records of each instance, so that a report needs neither it nor the library."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from mbmh_opt.formats.hardware import sides_text
from mbmh_opt.formats.library import reference
from mbmh_opt.model.errors import InputError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import P2, Rules
from mbmh_opt.runner.run import Run, brief
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.versions import software
from mbmh_opt.solving.verification import verify

Entry = dict[str, Any]
MOST_CREDITS = 12
MOST_OUTPUTS = 3


def describe(instances: Sequence[Instance], rules: Rules = P2) -> list[Entry]:
    """A name that two instances share gets the start of each one's hash."""
    if not instances:
        raise InputError("there are no instances to study")
    hashes: dict[str, set[str]] = {}
    for instance in instances:
        hashes.setdefault(instance.name, set()).add(instance.content_hash)
    return [
        {
            "instance": one.name + (f"#{one.content_hash[:8]}" if len(hashes[one.name]) > 1 else ""),
            "family": one.family,
            "irs": len(one.irs),
            "users": len(one.users),
            "elements": sides_text(one.radio.irs_elements),
            "bits": sides_text(one.radio.codebook_bits),
            "content_hash": one.content_hash,
            "reference": _reference(one) if rules == P2 else {},
        }
        for one in instances
    ]


def distinct(instances: Iterable[Instance]) -> list[Instance]:
    return list({(instance.name, instance.content_hash): instance for instance in instances}.values())


def _reference(instance: Instance) -> dict[str, Any]:
    if (stored := reference(instance)) is None:
        return {}
    verdict = verify(instance, stored)
    if faults := [fault for fault in verdict.violations if stored.routes or fault.rule != "missing-route"]:
        notice(f"{instance.name}: the library's solution is ignored, as the verifier rejects it: {faults[0]}")
        return {}
    checked = {
        name: getattr(verdict, name)
        for name in ("min_gain_db", "gains_db", "amplifying_hops", "shared_beams")
    }
    return brief(replace(stored, **checked, stats={}, instance_hash=None))


def circumstances(instances: Sequence[Instance], runner: Runner) -> dict[str, Any]:
    """A generated instance's source is its recipe, with any credit after a #."""
    sources = ((one.source or "", one.family == "custom") for one in instances)
    credits = dict.fromkeys(text if custom else text.partition("  # ")[2] for text, custom in sources)
    return {
        "jobs": None if runner.scheduler else runner.jobs,
        "software": software(),
        "credits": [credit[:400] for credit in credits if credit][:MOST_CREDITS],
    }


def machines(runs: Iterable[Run]) -> list[str]:
    return sorted({run.machine for run in runs} - {""})


def first_outputs(runs: Iterable[tuple[str, str, Run]]) -> list[tuple[str, str]]:
    """What each method printed on its first few distinct failures. Give (method, instance, run)."""
    seen: dict[str, dict[tuple[object, str], tuple[str, str]]] = {}
    for method, instance, run in runs:
        own = seen.setdefault(method, {})
        if run.failure and (run.output or run.failure != "timeout") and len(own) < MOST_OUTPUTS:
            title = f"{method} on {instance}: {run.failure}: {run.detail}"
            own.setdefault((run.failure, run.detail.partition(":")[0]), (title, run.output))
    return [output for own in seen.values() for output in own.values()]
