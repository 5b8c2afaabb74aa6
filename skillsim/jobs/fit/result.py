"""What `fit` returns. The fields of its document are the keys of its JSON."""

import re
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import Field

from skillsim._util.safe_write import ResultsFolder
from skillsim._util.text import read_json, read_text
from skillsim.estimation.scenarios.usual_day import UsualDay
from skillsim.jobs.fit.curves import Curves, curves_of_log
from skillsim.model.loading import load_scenario
from skillsim.model.scenario import Scenario
from skillsim.model.writing import to_toml
from skillsim.results.base import Record, Result, validated

FIT_FORMAT = 1
SCENARIO_FILE, CURVES_FILE = "fitted-scenario.toml", "curves.json"


class Checked(Record):
    """The measures by which a fitted scenario is compared with its log. The wait is in seconds."""

    mean_wait: float | None
    p_abandon: float | None
    service_level: float | None


class CheckedHour(Record):
    """The log and the model in one hour of the day. `calls` is the log's mean number a day."""

    calls: float
    log: Checked
    model: Checked


class HeldOutHalf(Record):
    """Held-out days, and their model before and after a calibration on the other days."""

    days: list[str]
    log: Checked
    before: Checked
    after: Checked


class Calibration(Record):
    """The two factors by which the estimates were moved towards the log, and their test on other days."""

    service_factor: float
    variation_factor: float
    before: Checked  # the scenario as estimated
    held_out: list[HeldOutHalf]


class FitCheck(Record):
    """The fitted scenario, simulated under `policy`, beside the days of the log that it was fitted to."""

    policy: str
    simulated_days: int
    answer_within: float  # seconds
    log: Checked
    model: Checked
    far_apart: bool
    hours: dict[str, CheckedHour]  # by their start, in seconds from midnight


class FitDocument(Record):
    """All that `fit` found beside the scenario itself. Times are in seconds."""

    format: int
    name: str
    days: list[str]
    calls: float  # on the mean day
    mean_ring: float | None = None  # an interval report has neither
    mean_wrap_up: float | None = None
    teams: dict[str, list[str]]  # each pool's agents
    check: FitCheck | None
    calibration: Calibration | None = None
    quiet_days: list[str] = Field(default_factory=list)  # left out for having far fewer calls
    warnings: list[str]


class _ScenarioAndNotes(NamedTuple):
    scenario: Scenario
    notes: dict[str, str]


class Fitted(Result[FitDocument], _ScenarioAndNotes):
    """A scenario fitted to a call log or an interval report, with its check and notes on how it was found.

    It unpacks as `scenario, notes`, and both can be given to `write_scenario`. `fitted["check"]` reads a key
    of the JSON document.

    Attributes
    ----------
    scenario
        A usual day, in minutes from midnight. It is None if only the JSON document was loaded.
    notes
        Comments for the scenario's file. The key `""` goes at the top, and `"types"` and `"pools"` go above
        those sections.
    """

    _job, _key = "fit", "teams"
    _form, _format, _indent = FitDocument, FIT_FORMAT, None
    _day: UsualDay | None = None

    def __init__(self, scenario: Scenario, notes: dict[str, str]) -> None:
        pass  # the tuple holds both, and `fitted` adds the rest

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(key) if isinstance(key, str) else tuple(self)[key]

    @cached_property
    def _curves(self) -> Curves | None:
        """What the plots show of the log. It takes a second to work out, so that waits until it is needed."""
        return curves_of_log(self._day) if self._day else None

    def _scenario_file(self) -> tuple[Scenario, dict[str, str]]:
        return self.scenario, self.notes

    def _more_files(self) -> dict[str, str]:
        files = {SCENARIO_FILE: to_toml(self.scenario, self.notes)} if self.scenario else {}
        return files | ({CURVES_FILE: self._curves.model_dump_json()} if self._curves else {})

    @classmethod
    def _restored(cls, document: FitDocument, folder: ResultsFolder | None) -> "Fitted":
        scenario, curves = (
            folder.unedited(name) if folder else None for name in (SCENARIO_FILE, CURVES_FILE)
        )
        loaded: Any = load_scenario(scenario) if scenario else None
        result = fitted(loaded, notes_in(read_text(scenario)) if scenario else {}, document)
        result._curves = validated(Curves, read_json(curves), curves) if curves else None
        return result


def fitted(
    scenario: Scenario, notes: dict[str, str], document: FitDocument, day: UsualDay | None = None
) -> Fitted:
    result = Fitted(scenario, notes)
    result.document, result._day = document, day
    return result


def notes_in(text: str) -> dict[str, str]:
    """Return the comments of a scenario's file by their place, as `to_toml` takes them."""
    blocks = re.findall(r"((?:^# .*\n)+)(?:\[(types|pools)\.)?", text, re.MULTILINE)
    return {place: re.sub(r"(?m)^# ", "", comment).strip() for comment, place in blocks}
