# SPDX-License-Identifier: GPL-3.0-or-later
"""The README and the pages under docs/: examples run, commands parse, and links lead somewhere.

A page's ```python blocks run in order, in one namespace, in an empty folder. ```py is not run.
"""

import re
import shlex
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from gnuradio.polarcm import cli
from markdown_it import MarkdownIt

from building import ROOT, User

PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/**/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def tokens(page):
    """All tokens of a page, with those inside paragraphs and table cells."""
    for token in MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8")):
        yield token
        yield from token.children or ()


def fences(page, *languages):
    return [each for each in tokens(page) if each.type == "fence" and each.info in languages]


def anchors(page):
    """The names that GitHub gives to a page's headings."""
    found = list(tokens(page))
    titles = (b.content for a, b in zip(found, found[1:]) if a.type == "heading_open")
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    """The file and the anchor of each link and image, but for those on the web."""
    for token in tokens(page):
        if token.type in ("link_open", "image"):
            url = urlsplit(token.attrGet("href") or token.attrGet("src"))
            if not url.scheme:
                target = page.parent / unquote(url.path) if url.path else page
                yield target.resolve(), unquote(url.fragment)


def commands(page, program):
    """The arguments of each call of `program` in the page's shell blocks."""
    for fence in fences(page, "sh", "bash", "console", ""):
        for line in fence.content.replace("\\\n", " ").splitlines():
            call = re.match(rf"\s*(?:\$ +)?(?:\w+=\S+ +)*(?:\S*/)?{program} (.*)", line)
            if call:
                lexer = shlex.shlex(call[1], posix=True, punctuation_chars=True)
                lexer.whitespace_split = True
                words = list(lexer)
                ends = [i for i, word in enumerate(words) if word[:1] in tuple("|&;<>")]
                yield words[: min(ends, default=None)]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if fences(page, "python")], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path):
    # Each block stands on the lines that it has in the page, so that tracebacks point there.
    script = ""
    for fence in fences(page, "python"):
        script += "\n" * (fence.map[0] + 1 - script.count("\n")) + fence.content
    (tmp_path / f"{page.stem}.md.py").write_text(script, "utf-8")
    user = User(tmp_path / "empty", first_on_path=Path(sys.executable).parent)
    output = user.run(sys.executable, tmp_path / f"{page.stem}.md.py", MPLBACKEND="Agg")
    assert "Traceback" not in output, output  # as from a block's thread
    assert "Warning: " not in output, output


@each_page
def test_the_examples_that_are_not_run_compile(page):
    for fence in fences(page, "py"):
        assert compile("\n" * (fence.map[0] + 1) + fence.content, page, "exec")


@each_page
def test_the_commands_parse(page):
    for name, *arguments in commands(page, "polarcm"):
        if not name.startswith("-") and "--help" not in arguments:
            assert cli._command_parser(name).parse_args(arguments).run
    known = re.findall(r"^  ([a-z]+)\)$", (ROOT / "dev").read_text(), re.MULTILINE)
    assert {words[0] for words in commands(page, "dev")} <= set(known)


@each_page
def test_the_links_and_images_exist(page):
    for target, anchor in links(page):
        assert target.exists() and target.is_relative_to(ROOT), f"{page.name} links to {target}"
        assert not anchor or anchor in anchors(target), f"{target.name} has no #{anchor}"


def test_the_readme_lists_every_page_and_every_image_is_shown():
    assert set(ROOT.glob("docs/**/*.md")) <= {target for target, _ in links(ROOT / "README.md")}
    shown = {target for page in PAGES for target, _ in links(page)}
    assert set((ROOT / "docs").rglob("*.png")) <= shown


def test_the_readers_above_find_what_a_page_holds(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# `Code`, in short\n| a |\n|---|\n| [b](c%20d.md#e) ![](f.png) [g](https://h) |\n\n"
        "```sh\n$ A=1 .venv/bin/polarcm plot 'a b.csv' \\\n  -o c.png > log # note\nls\n```\n"
    )
    assert anchors(page) == {"code-in-short"}
    assert list(links(page)) == [(tmp_path / "c d.md", "e"), (tmp_path / "f.png", "")]
    assert list(commands(page, "polarcm")) == [["plot", "a b.csv", "-o", "c.png"]]
