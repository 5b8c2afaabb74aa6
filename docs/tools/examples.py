"""Finds the examples in the manual, runs them, and compares or refreshes the output that a page shows.

docs/how-to/edit-the-manual.md says how to write an example.
"""

import io
import os
import re
import shlex
from collections.abc import Callable, Iterator
from contextlib import chdir, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

from markdown_it import MarkdownIt

from skillsim.cli import app_for

# pandas and rich lay out their tables by these, so fixing them gives the same output in any terminal.
TERMINAL = {"COLUMNS": "110", "LINES": "50", "FORCE_COLOR": "", "TTY_COMPATIBLE": "0"}

# A number, with the marks that come and go with its value: significance, and a model far from its log.
_SEEDED = re.compile(r"[-+−]?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?(?: *\*| +far apart)?")
_RULE = re.compile(r"─+")


@dataclass(frozen=True)
class Block:
    """A fenced block of a page. `start` and `end` are the slice of the page's lines, fences included."""

    language: str
    flags: list[str]
    text: str
    start: int
    end: int

    @property
    def file_name(self) -> str | None:
        """The name under which the reader is told to save the block, given by the flag `file=NAME`."""
        return next((flag.removeprefix("file=") for flag in self.flags if flag.startswith("file=")), None)


@dataclass(frozen=True)
class Example:
    """A block of code that was run, the output that the page shows for it, and what it really printed."""

    code: Block
    shown: Block | None
    printed: str

    def comparable_outputs(self) -> tuple[str, str]:
        """Return the shown and the real output. Unless the shown one is `exact`, numbers are masked."""
        if self.shown is None:
            return "", self.printed
        if "exact" in self.shown.flags:
            return self.shown.text, self.printed
        return masked(self.shown.text), masked(self.printed)


Runner = Callable[[Block], str]


def pages(root: Path) -> list[Path]:
    """Return every Markdown page of the repository at `root`."""
    listed = [*(root / "docs").rglob("*.md"), *(root / "analysis").glob("*.md")]
    return [root / "README.md", root / "data" / "README.md", *sorted(listed)]


def blocks(markdown: str) -> list[Block]:
    """Return the fenced blocks of a page, in order."""
    found = []
    for token in MarkdownIt().parse(markdown):
        if token.type == "fence" and token.map:
            language, *flags = token.info.split() or [""]
            found.append(Block(language, flags, token.content, *token.map))
    return found


def is_runnable(block: Block) -> bool:
    """Return True for Python and for `skillsim` commands. Other shell commands, such as pip, are not run."""
    if block.file_name or "fragment" in block.flags or block.language not in ("python", "sh"):
        return False
    if block.language == "python":
        return True
    kinds = {line.startswith("skillsim ") for line in block.text.splitlines()}
    if len(kinds) > 1:
        raise ValueError(
            f"line {block.start + 1}: give skillsim commands their own block, or they are not run"
        )
    return kinds == {True}


def run_page(markdown: str, folder: Path, run: Runner | None = None) -> Iterator[Example]:
    """Run a page's examples in order, in `folder`. By default they run in this process."""
    run, found, lines = run or _in_this_process(folder), blocks(markdown), markdown.splitlines()
    for block, following in zip(found, [*found[1:], None], strict=False):
        if block.file_name:
            (folder / block.file_name).write_text(block.text, encoding="utf-8")
        elif is_runnable(block):
            is_output = (
                following is not None
                and following.language == "text"
                and not any(lines[block.end : following.start])
            )
            shown = following if is_output else None
            yield Example(block, shown, _opening(_tidy(run(block)), shown))


def refreshed(markdown: str, folder: Path) -> str:
    """Return the page with each example followed by what it prints now."""
    lines = markdown.splitlines(keepends=True)
    # From the last example back, so that the line numbers of the others stay right.
    for example in reversed(list(run_page(markdown, folder))):
        shown = example.shown
        fence = " ".join(["```text", *(shown.flags if shown else [])])
        output = [f"\n{fence}\n{example.printed}```\n"] if example.printed else []
        lines[example.code.end : (shown or example.code).end] = output
    return "".join(lines)


def masked(output: str) -> str:
    """Return the output with # for each number, and without the padding that depends on numbers' widths."""
    lines = _SEEDED.sub("#", _RULE.sub("─", output)).splitlines()
    return "\n".join(" ".join(line.split()) for line in lines)


def _in_this_process(folder: Path) -> Runner:
    names: dict[str, Any] = {"__name__": "__main__"}  # shared by the Python blocks of one page

    def run(block: Block) -> str:
        with chdir(folder), mock.patch.dict(os.environ, TERMINAL), redirect_stdout(io.StringIO()) as printed:
            if block.language == "python":
                exec(compile(block.text, f"the example at line {block.start + 1}", "exec"), names)
            else:
                for command in block.text.splitlines():
                    arguments = shlex.split(command, comments=True)[1:]
                    if status := app_for(arguments)(
                        arguments, prog_name="skillsim", obj=arguments, standalone_mode=False
                    ):
                        raise RuntimeError(f"{command}: exit status {status}")
        return printed.getvalue()

    return run


def _opening(output: str, shown: Block | None) -> str:
    """Keep only the first lines of the output, if the page's block has the flag `lines=N`."""
    flags = (
        flag.removeprefix("lines=") for flag in (shown.flags if shown else ()) if flag.startswith("lines=")
    )
    lines, most = output.splitlines(keepends=True), int(next(flags, 0))
    return "".join(lines[:most]).rstrip("\n") + "\n…\n" if 0 < most < len(lines) else output


def _tidy(output: str) -> str:
    """Drop the spaces at the ends of lines, and the empty lines at the start and the end."""
    text = "\n".join(line.rstrip() for line in output.splitlines()).strip("\n")
    return f"{text}\n" if text else ""
