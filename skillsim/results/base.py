"""What the result of every job is: a typed document, which can be written as JSON, stored and loaded."""

import json
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import PydanticSerializationError

from skillsim._util.safe_write import ResultsFolder
from skillsim.errors import InputError
from skillsim.model.scenario import Scenario
from skillsim.model.validation import explain

COMMAND_FILE = "command.txt"
# By job: the file that holds its document.
RESULT_FILES = {
    "benchmark": "results.json",
    "recommend": "recommendation.json",
    "what_if": "what-if.json",
    "staff": "staffing.json",
    "fit": "fit.json",
    "inspect": "inspection.json",
    "forecast": "forecast.json",
    "trial": "trial.json",
    "check": "check.json",
    "diagnose": "diagnosis.json",
}


class Record(BaseModel):
    """A part of a JSON document. Keys that it does not know are kept, so that a stored file stays whole."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, extra="allow")


Document = TypeVar("Document", bound=Record)


class Result(Generic[Document]):
    """The base class of what every job returns, and of what `load_results` opens.

    `result["seed"]` reads a key of the JSON document. `skillsim.report.store.store` adds plots and a report
    to what `save` writes.

    Attributes
    ----------
    document
        The JSON document as typed, read-only objects, whose fields are its keys.
    command
        The command line that gave this result, or None. It is kept apart from the document, which does not
        depend on where a job ran or was stored.
    """

    _job: ClassVar[str]  # its folder in `skillsim.jobs`, and in `skillsim.report`
    _form: ClassVar[type[Any]]  # of the document
    _format: ClassVar[int] = 1  # the latest that this version can read
    _key: ClassVar[str]  # that no other job's document has
    _indent: ClassVar[int | None] = 1  # of the JSON

    document: Document
    command: str | None = None
    # Stored plots that cannot be drawn again, since an earlier release did not store their figures.
    _pictures: Mapping[str, bytes] = {}

    def __init__(self, document: Document) -> None:
        self.document = document

    @property
    def warnings(self) -> list[str]:
        """Why the result needs care, if it does. Each was also raised as a `SkillsimWarning`."""
        return list(self["warnings"])

    def __getitem__(self, key: str) -> Any:
        parts = vars(self).setdefault("_parts", {})
        if key not in parts:
            parts[key] = self.document.model_dump(include={key}, exclude_unset=True)[key]
        return parts[key]

    def __contains__(self, key: object) -> bool:
        return key in self.document.model_fields_set

    def to_dict(self) -> dict[str, Any]:
        """Return the JSON document that `--json` prints, as a new dict."""
        return self.document.model_dump(exclude_unset=True)

    def to_json(self) -> str:
        """Return the JSON document that `--json` prints, as text."""
        try:
            text = self.document.model_dump_json(exclude_unset=True, indent=self._indent)
        except PydanticSerializationError:  # a file name that is not UTF-8; `json` is slower, but escapes it
            return json.dumps(self.to_dict(), allow_nan=False, indent=self._indent)
        # With other letters escaped, the text survives any console's encoding.
        return (
            text if text.isascii() else re.sub(r"[^\0-\x7f]+", lambda found: json.dumps(found[0])[1:-1], text)
        )

    def save(self, folder: str | PathLike[str], keep_earlier: bool = False) -> None:
        """Store the result without plots. `load_results` reads it back.

        Parameters
        ----------
        folder
            Where to store it. It is made if need be, and whatever skillsim stored there before is removed.
        keep_earlier
            Whether to move a different result that is there to the subfolder `earlier`, as commands do.

        Raises
        ------
        InputError
            If the folder cannot be written to, or a file would be replaced that skillsim did not write or
            that was edited since.
        """
        with ResultsFolder.held(Path(folder)) as held:
            held.write(data_files(self), remove_others=True, keep_earlier=keep_earlier)

    def _scenario_file(self) -> tuple[Scenario, dict[str, str]]:
        """Return the scenario that a job made, and the comments for its file. Most jobs make none."""
        raise NotImplementedError

    def _more_files(self) -> Mapping[str, str | bytes]:
        """Return, by name, the content of each file that belongs to the result besides its document."""
        return {}

    @classmethod
    def _class_for(cls, fields: Mapping[str, Any]) -> "type[Result[Any]] | None":
        """Return the class of a stored document, if a job has several, or None if this version has none."""
        return cls

    @classmethod
    def _restored(cls, document: Document, folder: ResultsFolder | None) -> Self:
        """Rebuild a result from its document and, if there is a folder, from its `_more_files`."""
        return cls(document)


def data_files(result: Result[Any]) -> dict[str, bytes]:
    """Return the files from which a result can be loaded again."""
    texts = {RESULT_FILES[result._job]: f"{result.to_json()}\n", **result._more_files()}
    if result.command:
        texts[COMMAND_FILE] = f"{result.command}\n"
    return {
        name: text if isinstance(text, bytes) else text.encode(errors="replace")
        for name, text in texts.items()
    }


def validated(form: type[Document], fields: object, file: Path) -> Document:
    """Turn what was read from a stored file into its typed form, or raise `InputError`."""
    try:
        return form.model_validate(fields)
    except ValidationError as error:
        raise InputError(f"{file}: damaged results: {explain(error)[0]}") from None


def restored(
    kind: type[Result[Any]], fields: dict[str, Any], file: Path, folder: ResultsFolder | None
) -> Result[Any]:
    """Rebuild a result from the `fields` of its `file`, and from the other files of its `folder`."""
    if not 1 <= fields["format"] <= kind._format:
        raise InputError(
            f"{file}: has format {fields['format']!r}, not {kind._format}; upgrade skillsim to read it"
        )
    if (exact := kind._class_for(fields)) is None:
        raise InputError(f"{file}: is a kind of result that this version lacks; upgrade skillsim to read it")
    result = exact._restored(validated(exact._form, fields, file), folder)
    if folder and (note := folder.unedited(COMMAND_FILE)):
        result.command = note.read_text("utf-8", "replace").strip()
    if folder:
        result._pictures = folder.pictures()
    return result
