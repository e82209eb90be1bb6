"""The examples in the docs run, and their links lead somewhere."""

import re
import shlex
import sys

import pytest
from typer.main import get_command

from mbmh_opt.cli.main import build_app
from tests.shared import ROOT
from tests.studies.helpers import no_pictures

__all__ = ["no_pictures"]

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md")])
ALL_PAGES = sorted(
    [
        *PAGES,
        *(
            page
            for folder in ("formulations", "instances", "results")
            for page in (ROOT / folder).rglob("*.md")
        ),
    ]
)
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def page_id(page):
    return page.relative_to(ROOT).as_posix()


def runnable(page):
    return [
        block for block in BLOCK.findall(page.read_text("utf-8")) if block[1] or block[0] in ("sh", "python")
    ]


def smaller(line):
    """A study of one layout takes the same steps as one of twenty."""
    return (
        line.replace("--seeds 20", "--seeds 1")
        .replace("regress quick", "regress trap")
        .replace("0,10,20,30", "0,30")
    )


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=page_id)
def test_examples_run(page, mbmh, tmp_path, monkeypatch, request):
    """Blocks run in order in one folder. A block with a title is a file; every page has the tutorial's."""
    files = [block for block in runnable(ROOT / "docs/tutorial.md") if block[1]]
    if "savefig" not in page.read_text("utf-8"):  # the studies' own tests draw their figures
        request.getfixturevalue("no_pictures")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    names = {}
    for language, title, text in [*files, *runnable(page)]:
        if title:
            (tmp_path / title).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, page_id(page), "exec"), names)
        else:
            for line in text.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(smaller(line), comments=True)
                result = mbmh(*arguments)
                assert (program, result.status) == ("mbmh", 0), f"{line}\n{result.out}{result.err}"
    sys.modules.pop("mine", None)  # other tests have a module of that name


def test_commands_too_long_to_run_have_real_options():
    commands = get_command(build_app()).commands
    shown = [
        shlex.split(line, comments=True)
        for page in PAGES
        for language, _, text in BLOCK.findall(page.read_text("utf-8"))
        if language in ("console", "text")
        for line in re.findall(r"^(?:\$ )?mbmh (.*)$", text.replace("\\\n", " "), re.MULTILINE)
    ]
    assert shown
    for name, *words in shown:
        known = {flag for option in commands[name].params for flag in [*option.opts, *option.secondary_opts]}
        assert {word for word in words if re.match(r"--?[a-z]", word)} <= known, (name, words)


@pytest.mark.parametrize("page", ALL_PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    prose = re.sub(r'<img src="([^"]*)"', r"](\1)", prose)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)$", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
