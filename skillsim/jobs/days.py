"""The one way to prepare what a job simulates: its days, their pools, and today's routing."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, get_args

from skillsim.engine.center import Center
from skillsim.errors import InputError
from skillsim.estimation.splits import HoldOut
from skillsim.execution.grid import ONLY_DAY
from skillsim.jobs.options import HoldsDaysOut, Pooling, SimulatesLogs
from skillsim.jobs.request import Request, one_of
from skillsim.jobs.sources import load_source, paths_in, refuse
from skillsim.model.scenario import Scenario
from skillsim.policies.choices import NamedPolicy, named_policy
from skillsim.policies.rules.rule import Rule

if TYPE_CHECKING:
    from skillsim.estimation.scenarios.replay import Replay


@dataclass(frozen=True)
class Days:
    """A scenario for each day. All have the same types, pools and skills.

    Attributes
    ----------
    scenarios
        By date. A scenario that the user wrote is the one day `ONLY_DAY`.
    replay
        The log behind the days, or None for a scenario.
    warnings
        Where a rule, or today's routing, fits these days only in part.
    """

    scenarios: dict[str, Scenario]
    replay: Replay | None = None
    warnings: tuple[str, ...] = ()

    @property
    def first(self) -> Scenario:
        return next(iter(self.scenarios.values()))

    @property
    def name(self) -> str:
        return self.replay.log.name if self.replay else self.first.name

    @property
    def dates(self) -> list[str]:
        """The days of a log, or nothing for a scenario."""
        return list(self.scenarios) if self.replay else []

    @property
    def today(self) -> NamedPolicy:
        """The routing that was in force on a log's days. For a scenario it is FCFS–ALIS."""
        if self.replay is None:
            return named_policy(None)
        from skillsim.estimation.scenarios.replay import estimates_of

        return estimates_of(self.replay).method.today


def days_of(source: Scenario | Replay) -> Days:
    return Days({ONLY_DAY: source}) if isinstance(source, Scenario) else Days(source.scenarios, source)


def prepare(
    request: Request[Any],
    source: object,
    policies: Iterable[NamedPolicy] = (),
    *,
    by_agent: bool = False,
    paper: bool = False,
) -> Days:
    """Load a source if need be, and turn it into days on which `policies` can run.

    `by_agent` makes each agent of a log a pool, unless the request says how to form pools. A rule that has no
    name in common with the source raises `InputError`, as does an option that the source has no use for.
    """
    policies, loaded = list(policies), load_source(source, request)
    given = request.given(SimulatesLogs) | ({"paper": True} if paper else {})
    if isinstance(loaded, Scenario):
        given |= request.given(HoldsDaysOut)
        refuse(given, f"{next(iter(paths_in(source)), loaded.name)}: is a scenario; {{}} is for a log")
        days = days_of(loaded)
    else:
        days = days_of(_replayed(loaded, given, policies, by_agent))
    return replace(days, warnings=tuple(about_rules(days.first, days.today, policies, days.dates)))


def about_rules(
    scenario: Scenario, today: NamedPolicy, policies: Iterable[NamedPolicy] = (), dates: Collection[str] = ()
) -> Iterator[str]:
    """Say where a rule fits the center only in part, or was tuned on these dates. Today's may have been."""
    for label, policy in {today.label: today.policy, **dict(policies)}.items():
        if isinstance(policy, Rule):
            yield from policy.warnings(Center(scenario), label, () if label == today.label else dates)


def _replayed(source: object, given: dict[str, Any], policies: list[NamedPolicy], by_agent: bool) -> Replay:
    from skillsim.estimation.scenarios.replay import Replay, replay_for
    from skillsim.logs.call_log import CallLog

    if not isinstance(source, CallLog | Replay):
        raise InputError(f"expected a scenario or a log, not {source!r:.60}; see load_scenario and read_log")
    if isinstance(source, Replay):
        refuse(given, f"{source.log.name}: its days are already prepared; give {{}} to replay or read_log")
        return source
    options: Any = {each.name: given[each.name] for each in fields(Pooling) if each.name in given}
    return replay_for(
        source,
        given.get("day", ()),
        options,
        given.get("today"),
        (each.policy for each in policies),
        by_agent=by_agent,
        paper="paper" in given,
        answer_within=given.get("answer_within", "20s"),
    )


def hold_out_of(request: Request[Any]) -> HoldOut:
    """Return how the request wants days held out."""
    kind: Any = request.given(HoldsDaysOut).get("hold_out", "alternate")
    one_of("way to hold days out", kind, get_args(HoldOut))
    return kind
