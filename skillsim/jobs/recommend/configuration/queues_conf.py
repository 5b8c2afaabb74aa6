"""Reads Asterisk's `queues.conf` as Asterisk does, and edits it without touching any other byte.

The syntax is that of `config_text_file_load` and `process_text_line` in Asterisk's `main/config.c`. The
fields of a member are those of `reload_single_member` in `apps/app_queue.c`.
"""

import difflib
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from skillsim._util.command_files import note_input
from skillsim._util.limits import SCENARIO_BYTES
from skillsim._util.text import reading
from skillsim.errors import InputError
from skillsim.jobs.recommend.configuration.rule_parts import quoted

_BLANKS = "".join(map(chr, range(33)))  # Asterisk strips these, and no others
_LONGEST_LINE = 8190  # bytes; Asterisk skips a longer one
_COMMENT_MARK = re.compile(r"\\;|;--(?!-)|--;|;")
_HEADER = re.compile(r"\[([^\]]*)\](?:\(([^)]*)(\)?))?")
_SETTING = re.compile(r"([^=]*?)[ \t]*(\+?)=>?[ \t]*(.*)", re.DOTALL)


@dataclass(eq=False)
class Line:
    """A line of the file. Asterisk reads `code`, whose characters stand at `places` in `text`."""

    number: int
    text: str
    code: str
    places: list[int]
    ends_in_comment: bool


@dataclass(eq=False)
class Setting:
    line: Line
    name: str  # in lower case
    value: str
    appends: bool  # written with +=

    @property
    def fields(self) -> list[str]:
        """The value's parts between commas. A member has its interface, penalty, name and state interface."""
        return [re.sub(r'\\(.)|"', r"\1", part).strip(_BLANKS) for part in _split(self.value)]


@dataclass(eq=False)
class Section:
    """A section with its `[name](+)` additions. `settings` has the inherited ones too, in order."""

    name: str
    header: Line
    is_template: bool
    settings: list[Setting] = field(default_factory=list)
    own: list[Setting] = field(default_factory=list)
    heirs: list["Section"] = field(default_factory=list)
    last_block: list[Line] = field(default_factory=list)  # its header and options, without members

    def named(self, name: str) -> list[Setting]:
        return [setting for setting in self.settings if setting.name == name]

    def value(self, name: str) -> str | None:
        """Return the value that holds, which is the last, in lower case."""
        return found[-1].value.lower() if (found := self.named(name)) else None


class QueuesConf:
    """A user's `queues.conf`, and the edits made to it so far. The file itself is never written.

    Attributes
    ----------
    queues
        The section that Asterisk uses for each queue, by its name in lower case.
    generals
        The sections named `general`.
    skipped
        The later sections of a queue's name, which Asterisk skips.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        text, self.encoding = _read(path)
        self._mark = "\ufeff" if text.startswith("\ufeff") else ""
        self._lines = self._without_comments(re.findall(r"[^\n]*\n|[^\n]+", text.removeprefix(self._mark)))
        self._ending = "\r\n" if 2 * text.count("\r\n") > text.count("\n") else "\n"
        self._sections: list[Section] = []
        self._read_sections()
        self._replaced: dict[Line, str] = {}
        self._added: dict[Line | None, list[str]] = {}  # after a line, or at the top
        self.queues: dict[str, Section] = {}
        self.generals: list[Section] = []
        self.skipped: list[Section] = []
        for section in (section for section in self._sections if not section.is_template):
            if section.name.lower() == "general":
                self.generals.append(section)
            elif self.queues.setdefault(section.name.lower(), section) is not section:
                self.skipped.append(section)

    def where(self, line: Line) -> str:
        return f"{self.path}: line {line.number}"

    def set_option(self, section: Section, name: str, value: str) -> None:
        """Make an option hold for one section. A template stays as it is, since others may use it."""
        settings = section.named(name)
        for setting in settings:
            if setting in section.own and setting.value.lower() != value:
                self._replace(setting, 0, len(setting.value), value)
        if not settings or (settings[-1] not in section.own and section.value(name) != value):
            equals = "=" if section.own and " =" not in section.own[0].line.code else " = "
            self._added.setdefault(self.place_for_options(section), []).append(f"{name}{equals}{value}")

    def place_for_options(self, section: Section) -> Line:
        """Return the line after which a new option overrides all that the section inherits."""
        for line in reversed(section.last_block):
            if not line.ends_in_comment:
                return line
        raise InputError(
            f"{self.where(section.last_block[0])}: a block comment starts here, so no option can be added "
            "below; start the comment on a line of its own"
        )

    def add_general(self, options: dict[str, str]) -> None:
        self._added[None] = ["[general]", *(f"{name} = {value}" for name, value in options.items()), ""]

    def set_penalty(self, member: Setting, penalty: int) -> None:
        interface, *others = _split(member.value)
        if not others:
            if penalty:
                self._replace(member, len(interface), len(interface), f",{penalty}")
        elif (member.fields[1] or "0") != str(penalty):
            start = len(interface) + 1 + len(others[0]) - len(others[0].lstrip(_BLANKS))
            self._replace(member, start, start + len(others[0].strip(_BLANKS)), str(penalty))

    def edited(self) -> str:
        lines = [added + self._ending for added in self._added.get(None, [])]
        for line in self._lines:
            text, added = self._replaced.get(line, line.text), self._added.get(line, [])
            if text.endswith("\n"):
                lines += [text, *(each + self._ending for each in added)]
            else:
                lines.append(self._ending.join([text, *added]))
        return self._mark + "".join(lines)

    def difference(self, new_name: str) -> str:
        """Return the edits as a unified diff."""
        before = self._mark + "".join(line.text for line in self._lines)
        old, new = (re.findall(r"[^\n]*\n|[^\n]+", text) for text in (before, self.edited()))
        return "".join(
            line if line.endswith("\n") else f"{line}\n\\ No newline at end of file\n"
            for line in difflib.unified_diff(old, new, f"yours/{new_name}", f"edited/{new_name}")
        )

    def _replace(self, setting: Setting, start: int, end: int, new: str) -> None:
        """Replace a part of a setting's value. A block comment inside that part is kept."""
        line = setting.line
        start, end = (len(line.code) - len(setting.value) + index for index in (start, end))
        characters = list(line.text)
        for place in line.places[start:end]:
            characters[place] = ""
        characters.insert(line.places[start] if start < end else line.places[start - 1] + 1, new)
        self._replaced[line] = "".join(characters)

    def _without_comments(self, texts: list[str]) -> list[Line]:
        lines: list[Line] = []
        opened: list[Line] = []  # block comments nest
        for number, text in enumerate(texts, 1):
            line, start = Line(number, text, "", [], False), 0
            if len(text.encode(self.encoding)) > _LONGEST_LINE:
                raise InputError(f"{self.where(line)}: too long for Asterisk, which skips it; shorten it")
            for mark in _COMMENT_MARK.finditer(text):
                if not opened:
                    line.places += range(start, mark.start())
                start = mark.end()
                if mark[0] == "\\;":
                    start -= 1
                elif mark[0] == ";--":
                    opened.append(line)
                elif mark[0] == "--;" and opened:
                    opened.pop()
                elif mark[0] == "--;":
                    raise InputError(
                        f'{self.where(line)}: "--;" ends no block comment; put a space before ";"'
                    )
                elif not opened:
                    start = len(text)
                    break
            if not opened:
                line.places += range(start, len(text))
            code = "".join(text[place] for place in line.places)
            first, line.code = len(code) - len(code.lstrip(_BLANKS)), code.strip(_BLANKS)
            line.places, line.ends_in_comment = line.places[first : first + len(line.code)], bool(opened)
            lines.append(line)
        if opened:
            raise InputError(f'{self.where(opened[-1])}: this block comment never ends; close it with "--;"')
        return lines

    def _read_sections(self) -> None:
        section = None
        for line in (line for line in self._lines if line.code):
            if line.code.lstrip("\ufeff\xa0")[:1] != line.code[0]:
                raise InputError(
                    f"{self.where(line)}: starts with an invisible character (U+{ord(line.code[0]):04X}), "
                    "so Asterisk misreads it; delete that character"
                )
            if line.code.startswith("["):
                section = self._open_section(line)
            elif re.match(r"#(include|tryinclude|exec)\s", line.code, re.IGNORECASE):
                raise InputError(
                    f"{self.where(line)}: {line.code.split()[0]} brings in settings that cannot be edited in "
                    "one copy; give the file that holds the queues, or put its lines in place of this one"
                )
            elif line.code.startswith("#"):
                continue  # Asterisk skips an unknown directive
            elif section is None:
                raise InputError(
                    f"{self.where(line)}: {quoted(line.code[:40])} comes before any [section], so Asterisk "
                    'would reject the file; if this is a queues.conf, start a comment with ";"'
                )
            elif match := _SETTING.fullmatch(line.code):
                setting = Setting(line, match[1].lower(), match[3], bool(match[2]))
                section.settings.append(setting)
                section.own.append(setting)
                if setting.name != "member":
                    section.last_block.append(line)

    def _open_section(self, line: Line) -> Section:
        match = _HEADER.match(line.code)
        if not match or match[3] == "":
            raise InputError(f"{self.where(line)}: the section's header lacks a closing bracket")
        options = match[2].split(",") if match[2] else []
        if "+" in options:
            section = self._earlier(match[1], line, may_be_template=False)
        else:
            section = Section(match[1], line, "!" in options)
        for option in (option for option in options if option not in ("!", "+")):
            if option.startswith("+"):
                raise InputError(f"{self.where(line)}: a filter after + is not supported; merge the sections")
            parent = self._earlier(option, line, may_be_template=True)
            section.settings += parent.settings
            parent.heirs.append(section)
        if "+" not in options:
            self._sections.append(section)
        section.last_block = [line]
        return section

    def _earlier(self, name: str, line: Line, may_be_template: bool) -> Section:
        for section in self._sections:
            if section.name.lower() == name.lower() and (may_be_template or not section.is_template):
                return section
        kind = "template" if may_be_template else "queue"
        raise InputError(
            f"{self.where(line)}: no {kind} {quoted(name)} comes before this line; define it above"
        )


def _read(path: Path) -> tuple[str, str]:
    """Return the text and an encoding that gives the same bytes back."""
    with reading(path):
        if path.exists() and not path.is_file():  # a pipe would be empty when it is read after the search
            raise InputError(f"{path}: not a plain file; give the path of your queues.conf")
        SCENARIO_BYTES.check(path.stat().st_size, f"{path}: a file of {{}} bytes")
        content = path.read_bytes()
    note_input(path)
    if b"\0" in content:
        raise InputError(
            f"{path}: has zero bytes, as UTF-16 does, so Asterisk cannot read it; save it as UTF-8"
        )
    if lone := re.search(rb"\r[^\r\n]", content):
        number = content.count(b"\n", 0, lone.start()) + 1
        raise InputError(
            f"{path}: line {number}: Asterisk does not end a line at a carriage return alone; "
            "save the file with Unix line endings"
        )
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeError):
            return content.decode(encoding), encoding
    return content.decode("latin-1"), "latin-1"


def _split(value: str) -> list[str]:
    """Split at each comma that is not escaped, in quotes or in brackets."""
    parts, depth, is_quoted = [""], 0, False
    for token in re.findall(r"\\.|.", value, re.DOTALL):
        is_quoted ^= token == '"'
        depth = max(depth + (token in ("(", "[")) - (token in (")", "]")), 0)
        if token == "," and not depth and not is_quoted:
            parts.append("")
        else:
            parts[-1] += token
    return parts
