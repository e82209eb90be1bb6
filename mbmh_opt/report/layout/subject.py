"""What a picture shows of an answer, once the verifier has had its say."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

from mbmh_opt.check import verifier
from mbmh_opt.check.verdict import Verdict, Violation, as_verified
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.model.aims import GAIN, SINR, objective_of
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance, check_instance
from mbmh_opt.model.rules import FEWEST, Rules
from mbmh_opt.model.solution import Solution, routes_and_slots
from mbmh_opt.report.style import PALETTE, user_colour
from mbmh_opt.report.tables import counted
from mbmh_opt.report.terminal import options_text

AnyRoutes = Mapping[str, Sequence[str]]
Answer = Solution | Mapping[str, Any] | None
Link = tuple[str, str]  # an IRS paired with itself stands for that IRS
MARK_COLOUR, BUILD_COLOUR = "#e0001b", "#ffe44d"
UNDRAWABLE = ("malformed", "unknown-id", "empty-route", "missing-slot", "bad-slot", "other-instance")
_ANY_RULES = Rules(direction="any", admit=True, slots=FEWEST)  # bare routes do not say which they follow


@dataclass(frozen=True)
class Subject:
    instance: Instance
    routes: AnyRoutes = field(default_factory=dict)
    slots: Mapping[str, int] = field(default_factory=dict)
    gains_db: Mapping[str, float] = field(default_factory=dict)
    sinrs_db: Mapping[str, float] = field(default_factory=dict)  # if the objective depends on them
    valid: bool = False
    findings: Sequence[str] = ()  # the lines under the instance's name
    blocking_users: Sequence[str] = ()
    bottlenecks: Sequence[Link] = ()
    conflicts: Mapping[int, Sequence[Link]] = field(default_factory=dict)  # by slot
    to_build: Sequence[str] = ()  # under the rule `surfaces`, the IRSs on the routes

    def by_slot(self) -> dict[int, list[str]]:
        """The served users of each slot in use."""
        users = [user.id for user in self.instance.users if user.id in self.routes]
        slots = {user: int(self.slots.get(user, 0)) for user in users}
        return {slot: [user for user in users if slots[user] == slot] for slot in sorted({*slots.values()})}

    @property
    def marks(self) -> list[Link]:
        """What is drawn in red."""
        return [*self.bottlenecks, *(link for links in self.conflicts.values() for link in links)]

    @property
    def weakest(self) -> list[str]:
        """The users who set the objective's value, unless all do."""
        aim, levels = (SINR, self.sinrs_db) if self.sinrs_db else (GAIN, self.gains_db)
        least = min(levels.values(), default=0)
        users = [user for user, level in levels.items() if not aim.lead(level, least)]
        return users if self.valid and len(users) < len(levels) else []

    def least(self, users: Sequence[str]) -> str:
        """The gain or the SINR of the weakest of these, or nothing if none has a sound route."""
        name, levels = ("SINR ", self.sinrs_db) if self.sinrs_db else ("", self.gains_db)
        known = [levels[user] for user in users if user in levels]
        return f"{name}{min(known):.2f} dB" if known else ""

    def meanings(self, marks: Sequence[Link]) -> dict[str, str]:
        """For a key, the words for each kind of mark that this answer needs, with these of its `marks`."""
        meanings = {"build": f"IRS to build ({len(self.to_build):,})"} if self.to_build else {}
        if self.blocking_users:
            meanings["blocked"] = "cannot be served" + (" together" if len(self.blocking_users) > 1 else "")
            meanings["sight"] = "what such a user sees"
        if 0 < len(self.routes) < len(self.instance.users):
            meanings["unserved"] = "user not served"
        if any(one != other for one, other in marks):
            meanings["link"] = "bottleneck link" if self.bottlenecks else "conflict"
        if any(one == other for one, other in marks):
            meanings["ring"] = "bottleneck IRS" if self.bottlenecks else "shared IRS"
        return meanings

    def nodes(self, names: Iterable[str]) -> list[int]:
        return [self.instance.layout.index[name] for name in names]

    def chain(self, user: str) -> list[str]:
        return [self.instance.bs.id, *self.routes[user], user]

    def colours(self) -> dict[str, str]:
        """A user keeps its colour from picture to picture, unless another in its slot has it too."""
        colours = {user.id: user_colour(number) for number, user in enumerate(self.instance.users)}
        for users in (*self.by_slot().values(), self.blocking_users):
            wanted = [colours[user] for user in users]
            spare = [colour for colour in PALETTE if colour not in wanted]
            for place, user in enumerate(users):
                if spare and wanted[place] in wanted[:place]:
                    colours[user] = spare.pop(0)
        return colours


def faults(solution: Solution, verdict: Verdict) -> list[Violation]:
    """What the verifier found wrong with a solution, leaving out what its status admits."""
    excused = list(verifier.SEPARATION_RULES) if solution.status == "relaxed" else []
    if not solution.routes:
        excused.append("missing-route")
    return [fault for fault in verdict.violations if fault.rule not in excused]


def subject_of(instance: Instance, answer: Answer) -> Subject:
    """The gains are the verifier's, and an answer that it rejects is called invalid, whatever it claims."""
    check_instance(instance)
    if answer is None:
        return Subject(instance)
    if isinstance(answer, Solution):
        instance = retuned(instance, **answer.radio) if answer.radio else instance
        solution, verdict = answer, verifier.check_solution(instance, answer)
    else:
        routes, slots = routes_and_slots(answer)
        verdict = verifier.check_routes(instance, routes, _ANY_RULES, slots)
        solution = Solution(status="feasible", routes=routes, slots=slots)
    wrong = faults(solution, verdict)
    for fault in wrong:
        if fault.rule in UNDRAWABLE:
            raise InputError(f"these routes cannot be drawn on {instance.name}: {fault}")
    subject = Subject(instance, solution.routes, solution.slots, verdict.gains_db, verdict.sinrs_db)
    if "surfaces" in solution.rules.changed:
        used = {name for route in solution.routes.values() for name in route}
        subject = replace(subject, to_build=[irs.id for irs in instance.irs if irs.id in used])
    if wrong:
        more = f" (and {len(wrong) - 1:,} more)" if len(wrong) > 1 else ""
        conflicts = {slot: _conflicts(subject, users) for slot, users in subject.by_slot().items()}
        return replace(subject, findings=[f"invalid: {wrong[0].message}{more}"], conflicts=conflicts)
    users, nodes = {user.id for user in instance.users}, instance.layout.index
    return replace(
        subject,
        findings=_findings(as_verified(solution, verdict), subject),
        valid=True,
        blocking_users=[user for user in solution.blocking_users if user in users],
        bottlenecks=[link for link in solution.bottlenecks if all(end in nodes for end in link)],
    )


def _findings(solution: Solution, subject: Subject) -> list[str]:
    facts = [f"{solution.method}: {solution.status.replace('_', ' ')}"] if solution.method else []
    if solution.value is not None:
        objective = objective_of(solution.rules)
        facts.append(f"{objective.label} {objective.text(solution.value, 2)}")
    elif not facts:
        facts.append("infeasible" if solution.status == "infeasible" else "no routes")
    if solution.slots:
        facts.append(counted(solution.slots_used, "slot"))
    if subject.to_build:
        facts.append(counted(len(subject.to_build), "surface"))
    users = len(subject.instance.users)
    if solution.rules.admit or 0 < len(solution.routes) < users:
        facts.append(f"{len(solution.routes):,} of {counted(users, 'user')} served")
    lines = [", ".join(facts)]
    if solution.rules.changed:
        lines.append(f"with {solution.rules.label}")
    if solution.radio:
        lines.append(f"radio: {options_text(solution.radio)}")
    if solution.reason and not solution.routes:
        lines += solution.reason.splitlines()
    return lines


def _conflicts(subject: Subject, users: Sequence[str]) -> list[Link]:
    """The IRSs that two of these users share, and the LoS links from one's route to the other's."""
    links: set[Link] = set()
    for one, other in combinations([set(subject.chain(user)[1:]) for user in users], 2):
        links |= {(irs, irs) for irs in one & other}
        for node in one - other:
            links |= {(node, seen) for seen in subject.instance.neighbours[node] & (other - one)}
    return sorted(links)
