"""Writes the reference pages that come from the code: the Python API, the policies and the commands."""

import inspect
import re
from collections.abc import Iterable, Iterator
from textwrap import indent
from typing import Any

from docstring_parser.common import DocstringExample, DocstringParam, DocstringRaises, DocstringReturns
from public_names import SECTIONS, Name, Section, built_in_policies, exported, returned
from typer.main import get_command

from skillsim.cli import app_for

NOTICE = "<!-- Generated from the code by `make docs`. Edit the docstrings and help texts, not this file. -->"

_WIDTH = 100  # a longer signature gets a line for each parameter

_POLICIES_INTRO = """\
# Built-in policies

Write a policy as `name`, or as `name:key=value,key=value` to set its parameters. A policy from a file is
`path/to/file.py:Class`, with any settings after a further colon.

[Routing policies](../explanation/policies.md) explains the families and their limits, and
[Write a policy](../how-to/write-a-policy.md) shows how to add your own.

In the formulas, θ is a line's payoff, μ its service rate, λ a type's arrival rate, c its holding cost, and
ρ a pool's load. A hat, as in θ̂, marks an estimate."""

_COMMANDS_INTRO = """\
# Commands

`skillsim COMMAND --help` prints the same options, and `skillsim --version` prints the version. In Python,
most options are keywords of the [functions](api/skillsim.md).

Progress and warnings go to standard error. With `--json`, standard output holds one JSON document and
nothing else. Bad input or a policy that fails ends a command with a message and exit status 2."""


def generated_pages() -> dict[str, str]:
    """Return the text of each generated page, by its path under docs/."""
    pages = {f"reference/api/{file}.md": _api_page(section) for file, section in SECTIONS.items()}
    pages |= {"reference/policies.md": _policies_page(), "reference/commands.md": _commands_page()}
    return {path: "\n\n".join([NOTICE, *filter(None, parts)]) + "\n" for path, parts in pages.items()}


class _FirstMentions:
    """Remembers under which heading a text first stood, so that what classes inherit is printed once."""

    def __init__(self) -> None:
        self._headings: dict[tuple[str, str], str] = {}

    def split(self, heading: str, entries: dict[str, str]) -> tuple[dict[str, str], list[str]]:
        """Return the entries that are new, and a sentence for each earlier heading that has the others."""
        new: dict[str, str] = {}
        earlier: dict[str, list[str]] = {}
        for key, text in entries.items():
            first = self._headings.setdefault((key, text), heading)
            if first == heading:
                new[key] = text
            else:
                earlier.setdefault(first, []).append(key)
        return new, [f"{_code_list(names)}: as for {_link(first)}." for first, names in earlier.items()]


def _api_page(section: Section) -> Iterator[str]:
    names, handed, mentions = exported(section), returned(section), _FirstMentions()
    yield f"# {section.title}"
    yield "This page is part of the [Python API](README.md)."
    yield _summary_table(names + handed)
    groups = {
        "Functions": [name for name in names if not inspect.isclass(name.value)],
        "Classes": [name for name in names if inspect.isclass(name.value)],
        "Classes that skillsim hands to you": handed,
    }
    for title, group in groups.items():
        if group:
            yield f"## {title}"
        for name in group:
            yield f"### `{name.path}`"
            yield _signature(name)
            yield from _docstring(name)
            yield from _members(name, mentions)


def _members(owner: Name, mentions: _FirstMentions) -> Iterator[str]:
    members = owner.members()
    new, shared = mentions.split(owner.path, {member.short: member.docstring for member in members})
    if shared:
        yield "**Shared methods and properties**"
        yield "\n".join(f"- {sentence}" for sentence in shared)
    for member in members:
        if member.short in new:
            yield f"#### `{owner.short}.{member.short}`"
            yield _signature(member)
            yield from _docstring(member)


def _policies_page() -> Iterator[str]:
    policies = built_in_policies()
    yield _POLICIES_INTRO
    yield _summary_table(policies)
    for policy in policies:
        yield f"## `{policy.path}`"
        yield _signature(policy) if policy.parameters else ""
        yield from _docstring(policy, with_attributes=False)


def _summary_table(names: list[Name]) -> str:
    return _table(
        ("name", "summary"), ((_link(name.path), name.parsed.short_description or "") for name in names)
    )


def _signature(name: Name) -> str:
    if not name.is_called:
        return ""
    line = f"{name.short}{inspect.Signature(name.parameters)}"
    if len(line) > _WIDTH:
        parts = [str(parameter) for parameter in name.parameters]
        kinds = [parameter.kind for parameter in name.parameters]
        if inspect.Parameter.KEYWORD_ONLY in kinds and inspect.Parameter.VAR_POSITIONAL not in kinds:
            parts.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
        line = "\n".join([f"{name.short}(", *(f"    {part}," for part in parts), ")"])
    return f"```\n{line}\n```"


def _docstring(name: Name, with_attributes: bool = True) -> Iterator[str]:
    """Yield the paragraphs of a docstring as Markdown."""
    yield name.description
    if name.is_called or name.fields:
        yield _titled("Parameters", _entries(name.described("param", "other_param")))
    if with_attributes:
        yield _titled("Attributes", _entries(name.described("attribute")))

    sections: dict[str, list[str]] = {}
    for part in name.parsed.meta:
        if isinstance(part, (DocstringReturns, DocstringRaises)):
            label = getattr(part, "return_name", None) or part.type_name
            text = _item(f"`{label}`", part.description or "")
        elif isinstance(part, DocstringExample):
            text = f"```\n{part.snippet or ''}\n{part.description or ''}\n```"
        elif isinstance(part, DocstringParam):
            continue
        else:
            text = part.description or ""
        sections.setdefault(part.args[0].replace("_", " ").capitalize(), []).append(text)
    for title, texts in sections.items():
        yield _titled(title, "\n".join(texts))


def _entries(entries: dict[str, str]) -> str:
    return "\n".join(
        _item(_code_list(key.replace("\\", "").split(",")), text) for key, text in entries.items()
    )


def _commands_page() -> Iterator[str]:
    commands: dict[str, Any] = vars(get_command(app_for([])))["commands"]
    yield _COMMANDS_INTRO
    summaries = ((_link(f"skillsim {name}"), each.help.splitlines()[0]) for name, each in commands.items())
    yield _table(("command", "what it does"), summaries)
    for name, command in commands.items():
        arguments = [each.metavar for each in command.params if each.param_type_name == "argument"]
        options = ["[OPTIONS]"] if len(command.params) > len(arguments) else []
        yield f"## `skillsim {name}`"
        yield f"```\n{' '.join(['skillsim', name, *arguments, *options])}\n```"
        yield command.help
        panels: dict[str, list[tuple[str, str, str]]] = {}
        for parameter in command.params:
            panels.setdefault(parameter.rich_help_panel or "", []).append(_option_row(parameter))
        for title in sorted(panels):
            yield f"{title}:" if title else ""
            yield _table(("argument or option", "default", "meaning"), panels[title])


def _option_row(parameter: Any) -> tuple[str, str, str]:
    flags = parameter.opts if parameter.param_type_name == "option" else []
    usage = " ".join(filter(None, [*flags, parameter.metavar]))
    if parameter.required:
        default = "required"
    elif isinstance(parameter.show_default, str):
        default = parameter.show_default
    else:
        default = "" if parameter.default is None or parameter.default is False else f"`{parameter.default}`"
    return f"`{usage}`", default, parameter.help or ""


def _table(headings: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"

    return "\n".join([line(headings), "|" + "---|" * len(headings), *map(line, rows)])


def _titled(title: str, text: str) -> str:
    return f"**{title}**\n\n{text}" if text else ""


def _item(label: str, text: str) -> str:
    return f"- {label}: {indent(text, '  ').lstrip()}" if text else f"- {label}"


def _code_list(names: Iterable[str]) -> str:
    return ", ".join(f"`{name.strip()}`" for name in names)


def _link(heading: str) -> str:
    return f"[`{heading}`](#{anchor(heading)})"


def anchor(heading: str) -> str:
    """Return the anchor that GitHub gives a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")
