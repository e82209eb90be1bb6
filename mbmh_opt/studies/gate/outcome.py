"""The gate's outcome for a terminal, as JUnit XML and as a Markdown job summary."""

import re
import textwrap
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass
from xml.etree import ElementTree

MOST_OUTPUTS = 3
MOST_ALIKE = 5  # in a terminal, more instances with one reason share a line
MOST_MARKDOWN_ROWS = 500  # GitHub drops a summary of more than 1 MiB


@dataclass(frozen=True)
class Finding:
    kind: str
    message: str
    fails: bool = True
    output: str = ""  # what the heuristic printed, with any traceback
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}" + (f"; {self.advice}" if self.advice else "")


@dataclass(frozen=True)
class Case:
    """One instance, or one check over all of them."""

    name: str
    findings: Sequence[Finding]
    result: str = ""
    seconds: float = 0.0

    @property
    def failed(self) -> bool:
        return any(finding.fails for finding in self.findings)


@dataclass(frozen=True)
class Outcome:
    heuristic: str
    cases: Sequence[Case]
    summary: Sequence[str]
    compared: bool  # with a baseline; then an instance that did not change is not listed
    recorded: bool = False  # as the new baseline

    @property
    def failed(self) -> bool:
        return any(case.failed for case in self.cases)

    @property
    def verdict(self) -> str:
        kinds = Counter(one.kind for case in self.cases for one in case.findings if one.fails)
        causes = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
        return f"FAILED: {self.heuristic}: {causes}" if kinds else f"PASSED: {self.heuristic}"

    def rows(self, but: Container[str] = ()) -> list[tuple[str, str, str]]:
        """Verdict, instance and reason, `but` for some kinds. Failures come last, to be read first."""
        found = [(case.name, one) for case in self.cases for one in case.findings if one.kind not in but]
        rows = [("ok", one.name, one.result) for one in self.cases if not one.findings and not self.compared]
        rows += [("note", name, str(finding)) for name, finding in found if not finding.fails]
        return rows + [("FAIL", name, str(finding)) for name, finding in found if finding.fails]

    def outputs(self) -> list[tuple[str, str]]:
        """A title and what was printed, for the first few failures that printed something different."""
        first: dict[str, str] = {}
        for case in self.cases:
            for finding in (one for one in case.findings if one.output):
                first.setdefault(finding.output, f"What it printed on {case.name} ({finding.kind}):")
        return [(title, output) for output, title in first.items()][:MOST_OUTPUTS]


def visible(text: str, keep: str = "") -> str:
    """With control characters spelt out: they would drive a terminal, or break an XML file."""
    return "".join(sign if sign.isprintable() or sign in keep else ascii(sign)[1:-1] for sign in text)


def quoted(output: str) -> str:
    """Behind a bar, so that no line can pass for one of ours or for a CI system's command."""
    return "\n".join(f"  | {visible(line.expandtabs())}" for line in output.splitlines())


def terminal_text(outcome: Outcome) -> str:
    # On recording, many changes of one kind share a row. The baseline's own diff names them.
    kinds = Counter(finding.kind for case in outcome.cases for finding in case.findings if outcome.recorded)
    many = {kind: count for kind, count in kinds.items() if count > MOST_ALIKE}
    rows = [*outcome.rows(but=many), *(("note", f"{count} times", kind) for kind, count in many.items())]
    width = min(44, max((len(name) for _, name, _ in rows), default=0))
    alike: dict[tuple[str, str], list[str]] = {}
    for word, name, reason in rows:
        alike.setdefault((word, reason), []).append(name)
    lines = []
    for word, name, reason in rows:
        names = alike[word, reason]
        if len(names) <= MOST_ALIKE:
            lines.append(f"{word:<4}  {name:<{width}}  {reason}")
        elif name == names[0]:
            listed = textwrap.wrap(", ".join(names), 100, break_long_words=False, break_on_hyphens=False)
            lines += [f"{word:<4}  {f'{len(names)} instances':<{width}}  {reason}"]
            lines += [f"        {line}" for line in listed]
    return "\n".join(map(visible, [*lines, *([""] if lines else []), *outcome.summary, outcome.verdict]))


def explanation(case: Case) -> str:
    lines = [] if case.findings else [visible(f"{case.name}: {case.result}")]
    for finding in case.findings:
        lines += [visible(f"{case.name}: {finding}"), quoted(finding.output)]
    return "\n".join(filter(None, lines))


def junit_xml(outcome: Outcome) -> str:
    counts = {
        "tests": str(len(outcome.cases)),
        "failures": str(sum(case.failed for case in outcome.cases)),
        "errors": "0",
        "time": f"{sum(case.seconds for case in outcome.cases):.3f}",
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name=visible(outcome.heuristic))
    for case in outcome.cases:
        names = {"classname": "mbmh.regress", "name": visible(case.name), "time": f"{case.seconds:.3f}"}
        element = ElementTree.SubElement(suite, "testcase", names)
        if first := next((finding for finding in case.findings if finding.fails), None):
            cause = {"type": first.kind, "message": visible(str(first))}
            ElementTree.SubElement(element, "failure", cause).text = explanation(case)
        else:
            ElementTree.SubElement(element, "system-out").text = explanation(case)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def markdown(outcome: Outcome) -> str:
    def literal(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$#!])", r"\\\1", visible(text))

    rows = sorted(outcome.rows(), key=lambda row: ("FAIL", "note", "ok").index(row[0]))
    blocks = [f"### {literal(outcome.verdict)}", *map(literal, outcome.summary)]
    if rows:
        table = [("verdict", "instance", "reason"), ("---",) * 3, *rows[:MOST_MARKDOWN_ROWS]]
        blocks.append("\n".join(f"| {' | '.join(map(literal, row))} |" for row in table))
    if rows[MOST_MARKDOWN_ROWS:]:
        blocks.append(f"{len(rows) - MOST_MARKDOWN_ROWS} more rows are left out.")
    for title, output in outcome.outputs():
        blocks += [literal(title), textwrap.indent(visible(output, keep="\n"), "    ")]
    return "\n\n".join(blocks) + "\n"
