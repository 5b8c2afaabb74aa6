"""The settings that several jobs share. A request takes them by inheriting from these classes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from skillsim.context import Progress, option
from skillsim.errors import InputError
from skillsim.jobs.request import one_of, request_class, setting, time_option, whole_number

if TYPE_CHECKING:
    from skillsim.estimation.splits import HoldOut
    from skillsim.policies.sweeps import PolicyChoice

_for_a_log = partial(setting, default=None, group="For a log")


def named_values(name: str, texts: Iterable[str], form: str) -> Iterator[tuple[str, str]]:
    """Split each `KEY=VALUE` that was typed for an option. `form` says how to write one that is not."""
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{option(name, text)}: write it as {form}")
        yield key.strip(), value


def _columns(texts: list[str]) -> dict[str, str]:
    pairs = named_values("columns", texts, "ROLE=NAME, such as arrival=Start")
    return {role.lower(): name.strip() for role, name in pairs}


def _only(texts: list[str]) -> dict[str, list[str]]:
    only: dict[str, list[str]] = {}
    for column, values in named_values("only", texts, "COLUMN=VALUE, such as Direction=Inbound"):
        only.setdefault(column, []).extend(values.split(","))
    return only


@request_class(kw_only=True)
class Reading:
    """How to read a log's files. These are the options of `read_log`."""

    columns: Mapping[str, str] | None = _for_a_log(
        "Name the column that has a role, such as arrival or agent. A duration can be a sum, as in "
        "Talk+Hold.",
        metavar="ROLE=NAME",
        typed_as=list[str],
        parse=_columns,
        flag="column",
    )
    only: Mapping[str, str | Sequence[str]] | None = _for_a_log(
        "Keep only the rows that have one of these values in the column.",
        metavar="COLUMN=VALUE,…",
        typed_as=list[str],
        parse=_only,
    )
    sheet: str | None = _for_a_log("Read only this sheet of a workbook.", metavar="NAME")
    weekday: str | Sequence[str] | None = _for_a_log(
        "Keep only this day of the week, such as mon or mon-fri.", metavar="DAY", typed_as=list[str]
    )
    payoff: str | None = _for_a_log(
        "Choose what makes a served call a success: the payoff column, no transfer, no repeat call within an "
        "hour, or just being served. The default is the first of these that the log allows.",
        metavar="column|transfer|repeat|none",
    )
    failing: tuple[int | str, ...] | None = _for_a_log(
        "Count these outcomes as a transfer. For a US Bank log, the default is 20,21,22.",
        metavar="A,B,…",
        parse=lambda text: tuple(code.strip() for code in text.split(",")),
    )
    dates: str | None = _for_a_log(
        "Say how dates are written, if the log does not show it.", metavar="dmy|mdy|ymd|excel|epoch"
    )
    decimal: str | None = _for_a_log(
        "Give the decimal sign of durations, if the log does not show it.", metavar=".|,"
    )
    durations: str | None = _for_a_log(
        "Give the unit of a duration that is a bare number, and of the last part of one such as 3:20.",
        metavar="ms|s|min|h|d",
    )
    timezone: str | None = _for_a_log(
        "Convert timestamps to this zone, such as Europe/Amsterdam. Those without an offset are then taken "
        "as UTC.",
        metavar="ZONE",
    )
    local_time: str | None = _for_a_log(
        "Say that timestamps without an offset are on this zone's clock, so that calls across a change to "
        "summer time get their true length.",
        metavar="ZONE",
    )
    encoding: str | None = _for_a_log(
        "Give the encoding of a file that is not Unicode, such as cp1255.", metavar="NAME"
    )


@request_class(kw_only=True)
class Pooling:
    """How to form a log's pools and find their head counts. These are the `WorkforceOptions`."""

    staffing: str | None = _for_a_log(
        "Choose how head counts are found. The default, observed, takes the mean number on duty in each "
        "quarter of an hour. With hourly, an agent counts for every hour in which they worked.",
        metavar="observed|hourly",
    )
    group_by: str | None = _for_a_log(
        "Choose what makes a pool: a group of the log, agents with the same skills, each agent alone, or all "
        "agents. The default is agent if a rule names agents, else group if the log has groups, else skills.",
        metavar="group|skills|agent|one",
    )
    least_calls: int | None = _for_a_log(
        "Give an agent or a group a skill once they have served this many calls of the type. The default is "
        "20, or 2% of the type's served calls if that is fewer.",
        metavar="N",
        typed_as=int,
    )
    most_pools: int | None = _for_a_log(
        "When grouping by skills, join agents with a like mix of calls into this many teams. By default "
        "there is no limit. The same number gives every job the same teams.",
        metavar="N",
        typed_as=int,
    )

    def check_settings(self) -> None:
        one_of("staffing rule", self.staffing or "observed", ("observed", "hourly"))
        one_of("grouping", self.group_by or "group", ("group", "skills", "agent", "one"))
        for name in ("least_calls", "most_pools"):
            if (number := getattr(self, name)) not in (None, "usual"):
                whole_number(name, number, 1)


@request_class(kw_only=True)
class ReadsLogs(Pooling, Reading):
    """What every job that takes a log must be able to be told."""

    today: PolicyChoice | None = _for_a_log(
        "Name the routing that was in force, as a policy or a rule's file. Head counts are estimated with it "
        "in mind, and every check and comparison uses it.",
        metavar="P",
        usually="fcfs-alis",
    )


@request_class(kw_only=True)
class SimulatesLogs(ReadsLogs):
    """The settings of a job that simulates a log's days."""

    day: str | date | Iterable[str | date] | None = _for_a_log(
        "Use only this day of the log.", metavar="YYYY-MM-DD", typed_as=list[str]
    )
    answer_within: float | str | None = _for_a_log(
        "Count a call towards the service level if it waits less than this. Give a unit, as in 30s.",
        metavar="TIME",
        usually="20s",
    )

    def check_settings(self) -> None:
        time_option("answer_within", self.answer_within)


@request_class(kw_only=True)
class HoldsDaysOut(SimulatesLogs):
    """The settings of a job that is judged on days that it did not learn from."""

    hold_out: HoldOut | None = _for_a_log(
        "Choose the days that judge the result: every other day, or the later half, which also shows drift.",
        metavar="alternate|last",
        usually="alternate",
    )

    def check_settings(self) -> None:
        one_of("way to hold days out", self.hold_out or "alternate", ("alternate", "last"))


@request_class(kw_only=True)
class Runs:
    """Where a job's simulations run, and from which seed."""

    seed: int = setting("Seed the random numbers. The same seed gives the same results.", 1, "S", least=0)
    jobs: int | None = setting(
        "Use this many worker processes. The results do not depend on it.",
        1,
        "N",
        least=1,
        in_a_command="all cores, once the run is long enough to repay starting them",
        in_python="None takes all cores, once the run is long enough to repay starting them.",
    )
    executor: object = setting(
        "Run on the Dask cluster with this scheduler. Use only one that you trust.",
        None,
        "ADDRESS",
        flag="scheduler",
        in_python="A Dask client, or any `concurrent.futures.Executor`, will do too.",
    )
    progress: bool | Progress = setting(
        "True shows a progress bar on standard error. A function is called with the title of each stage, the "
        "work done in it, and its total or None. It can stop the job by raising an exception.",
        False,
        typed_as=None,
    )


@request_class(kw_only=True)
class ChoosesEngine(Runs):
    """The settings of a job whose runs the user may want to see call by call."""

    engine: str = setting(
        "Choose the engine. With auto, the compiled one runs wherever it can.", "auto", "auto|simpy|compiled"
    )
    calls: bool | str | PathLike[str] | None = setting(
        "Write a row for each call to this .csv or .parquet file.", None, "FILE", typed_as=Path
    )

    def check_settings(self) -> None:
        one_of("engine", self.engine, ("auto", "simpy", "compiled"))
        if isinstance(self.calls, str | PathLike):
            from skillsim._util.safe_write import check_table

            if (path := Path(self.calls)).suffix.lower() not in (".csv", ".parquet"):
                raise InputError(f"{path}: the name of a calls file must end in .csv or .parquet")
            check_table(path, "the calls")
