"""What `study.json` records of each problem, so that a report needs neither its instance nor the library."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mbmh_opt.formats.hardware import sides_text
from mbmh_opt.formats.library import reference
from mbmh_opt.model.errors import WrongAnswerError, notice
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import Rules
from mbmh_opt.model.solution import Solution
from mbmh_opt.report.tables import counted, listing
from mbmh_opt.runner.run import Run, brief
from mbmh_opt.runner.runner import Runner
from mbmh_opt.runner.versions import software
from mbmh_opt.solving.function import verified_claim
from mbmh_opt.studies.common.problems import Problem

Entry = dict[str, Any]
MOST_CREDITS = 12
MOST_OUTPUTS = 3
MOST_SEEDS_NAMED = 5
MOST_VARIANTS_NAMED = 4
_CHANNELS = {
    "paper": "the paper's channel is that of far-field lines of sight",
    "aperture": "the aperture channel assumes that near surfaces focus",
}


def describe(problems: Sequence[Problem]) -> list[Entry]:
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


def completed(entries: Sequence[Entry], axes: Iterable[str], rules: Mapping[str, Any]) -> list[Entry]:
    """Stored entries with what release 0.1.0 did not record, and with a `title` that tells each apart."""
    names = Counter(entry["instance"] for entry in entries)
    varied = [name for name in axes if name not in ("irs", "users")]

    def title(entry: Entry) -> str:
        values = ", ".join(f"{name} {entry[name]}" for name in varied)
        return str(entry["instance"]) + (f" ({values})" if names[entry["instance"]] > 1 else "")

    return [
        {"channel": "paper", "rules": rules, "base": one["instance"], "layout": one["instance"]}
        | one
        | {"title": title(one)}
        for one in entries
    ]


def library_answer(instance: Instance, rules: Rules) -> Solution:
    """Verified; a blank one if the library has none."""
    if (stored := reference(instance, rules)) is None:
        return Solution()
    try:
        return replace(verified_claim(instance, stored, rules), stats={}, instance_hash=None)
    except WrongAnswerError as fault:
        notice(f"{instance.name}: the library's solution is ignored, as the verifier rejects it: {fault}")
        return Solution()


def circumstances(problems: Sequence[Problem], runner: Runner) -> dict[str, Any]:
    credits = dict.fromkeys(one.instance.credit for one in problems)
    return {
        "jobs": None if runner.scheduler else runner.jobs,
        "software": software(),
        "credits": [credit[:400] for credit in credits if credit][:MOST_CREDITS],
    }


def variant_of(rules: Sequence[Rules]) -> str:
    """The problem or problems, by name."""
    names = [f"(P2) with {one.label}" if one.changed else "(P2)" for one in rules]
    return "; or ".join(names[:MOST_VARIANTS_NAMED]) + ("; and so on" if names[MOST_VARIANTS_NAMED:] else "")


def model_limits(rules: Sequence[Rules], channels: Collection[str]) -> str:
    """What an optimum under these rules and channels takes for granted."""
    outward = {one.direction == "outward" for one in rules}
    facts = [
        "routes lead outward from the BS" + (" unless any direction is allowed" if False in outward else "")
    ]
    facts = facts if True in outward else []
    facts += [_CHANNELS[name] for name in sorted(channels)]
    facts += ["users on separated routes do not interfere"]
    facts += (
        ["gains take no account of a slot's share of time"] if any(one.scheduled for one in rules) else []
    )
    return f"The optimum is that of the paper's problem {variant_of(rules)}. In it, {listing(facts)}."


def machines(runs: Iterable[Run]) -> list[str]:
    return sorted({run.machine for run in runs} - {""})


def first_outputs(runs: Iterable[tuple[str, str, Run]]) -> list[tuple[str, str]]:
    """What each scheme printed on its first few distinct failures. Give (scheme, instance, run)."""
    seen: dict[str, dict[tuple[object, str], tuple[str, str]]] = {}
    for scheme, instance, run in runs:
        own = seen.setdefault(scheme, {})
        telling = run.failure not in (None, "refused") and (run.output or run.failure != "timeout")
        if telling and len(own) < MOST_OUTPUTS:
            title = f"{scheme} on {instance}: {run.failure}: {run.detail}"
            own.setdefault((run.failure, run.detail.partition(":")[0]), (title, run.output))
    return [output for own in seen.values() for output in own.values()]


def refusals(runs: Iterable[tuple[str, str, Run]]) -> list[str]:
    """A sentence for each scheme that refused instances. Give (scheme, instance, run)."""
    refused: dict[str, dict[str, str]] = {}
    for scheme, instance, run in runs:
        if run.failure == "refused":
            refused.setdefault(scheme, {})[instance] = run.detail
    return [
        f"{scheme} refused {counted(len(own), 'instance')}. Of {name} it says: {own[name].rstrip('.')}."
        for scheme, own in refused.items()
        for name in list(own)[:1]
    ]


def undrawn_note(undrawn: Sequence[Mapping[str, Any]]) -> list[str]:
    if not undrawn:
        return []
    named = [f"{one['family']} seed {one['seed']}" for one in undrawn[:MOST_SEEDS_NAMED]]
    named = [*dict.fromkeys(named), *(["others"] if undrawn[MOST_SEEDS_NAMED:] else [])]
    return [
        f"{counted(len(undrawn), 'instance')} could not be drawn ({listing(named)}). "
        f"The first: {undrawn[0]['cause'].rstrip('.')}."
    ]
