"""Checks that a log, as it was read, looks like a call center. Each doubt names a cause and a remedy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skillsim.context import option
from skillsim.logs.call_log import CallLog
from skillsim.logs.interval_report import totals
from skillsim.logs.options import column_option, only_option
from skillsim.logs.parsing import reasons

_ENOUGH_CALLS = 10  # with fewer, a share says nothing
_SUSPECT_REASONS = {
    reasons.OUT_OF_ORDER: "two timestamps are swapped or in different zones, or one is really a duration",
    reasons.NO_SERVICE: "the column read as the service time is another, or unanswered calls look answered",
    reasons.NO_TIMES: "a call has several rows, or its last row is missing",
}


def doubts_about(log: CallLog) -> Iterator[str]:
    """Yield a sentence for each sign that the log was misread."""
    calls = log.calls
    served = calls[calls["served"]]
    # Only the roles of a generic export are guesses.
    remedy = (
        f"check the columns' roles, and set them with {column_option('ROLE')}"
        if log.layout == "export"
        else f"check that the export is whole, or choose rows with {only_option()}"
    )
    yield from _about_counts(log, len(served), remedy)
    if len(served):
        yield from _about_lengths(served, remedy)
    if len(calls) >= _ENOUGH_CALLS:
        is_to_the_minute = not (calls["arrival"].to_numpy() % 60).any()
        yield from _about_arrivals(calls, is_to_the_minute)
        yield from _about_agents(served, 65 if is_to_the_minute else 10)


def doubts_about_periods(periods: pd.DataFrame) -> Iterator[str]:
    """Yield a sentence for each sign that an interval report was misread."""
    found = totals(periods)
    if (handle := found["mean_handle"]) is None:
        yield (
            f"found no handle time; give {column_option('mean_handle')} or {column_option('total_handle')}, "
            f"or give fit {option('handle_time', 'TIME')}"
        )
    elif not 15 <= handle <= 3600:
        yield (
            f"the mean handle time comes out as {handle:,.4g} s. If it is in another unit, give "
            f"{_unit_option()}; if it is a period's total, give {column_option('total_handle')}"
        )
    if (found["mean_wait"] or 0) > 1800:
        yield (
            f"the mean wait comes out as {found['mean_wait']:,.0f} s. If it is in another unit or is a "
            f"period's total, give {column_option('mean_wait', '')} to leave it out"
        )
    if found["served"] is not None:
        known = totals(periods[periods["handled"].notna()])
        offered, ended = known["offered"], known["served"] + (known["abandoned"] or 0)
        if not 0.5 * offered - 10 <= ended <= 1.1 * offered + 10:
            yield (
                f"{ended:,} calls were handled or abandoned, but {offered:,} were offered. A count may be a "
                f"share, or include outbound calls; set it with {column_option('offered')}, or name the "
                "column of handled or abandoned calls"
            )


def _about_counts(log: CallLog, served: int, remedy: str) -> Iterator[str]:
    calls = len(log.calls)
    if not served:
        yield f"no call was served, so the answer or the outcome is probably misread; {remedy}"
    elif calls >= _ENOUGH_CALLS and served < 0.4 * calls:
        yield (
            f"{1 - served / calls:.0%} of the calls count as abandoned. Rings that an agent missed, or "
            f"hang-ups in the menu, may have rows of their own; {remedy}"
        )
    for reason, cause in _SUSPECT_REASONS.items():
        if (count := log.skipped.get(reason, 0)) > max(1, 0.1 * (calls + count)):
            yield f'{count:,} rows are skipped for "{reason}". Perhaps {cause}; {remedy}'
    others = {reason: count for reason, count in log.skipped.items() if reason not in _SUSPECT_REASONS}
    for reason in others.keys() & {"outbound", "never reached the queue", "hung up in the menu"}:
        if log.layout == "export" and others[reason] > max(_ENOUGH_CALLS, 2 * calls):
            yield f'most rows, {others[reason]:,}, are skipped as "{reason}"; if that is wrong, {remedy}'


def _about_lengths(served: pd.DataFrame, remedy: str) -> Iterator[str]:
    for column, what in (("service", "last"), ("wait", "waited")):
        seconds = served[column].to_numpy()
        if (count := int((seconds > 2 * 3600).sum())) > 0.02 * len(served) or np.median(seconds) > 3600:
            count = max(count, int((seconds > 3600).sum()))
            yield (
                f"{count:,} of {len(served):,} served calls {what} over an hour. If durations are in "
                f"another unit, give {_unit_option()}; if a column holds something else, {remedy}"
            )
    usual = served["service"].median()
    if usual < 1 or (usual < 15 and len(served) >= _ENOUGH_CALLS):
        yield (
            f"half of the served calls last {usual:.2g} s or less. If durations are in another unit, give "
            f"{_unit_option()}; if a column holds something else, {remedy}"
        )


def _about_arrivals(calls: pd.DataFrame, is_to_the_minute: bool) -> Iterator[str]:
    gaps = np.diff(calls["arrival"].to_numpy())
    steps, share_at_once = gaps[gaps > 0], np.mean(gaps == 0)
    step = np.median(steps) if len(steps) else 0
    if (
        len(steps) >= 5
        and np.mean(steps == step) > 0.8
        and (step >= 300 or (step > 1 and share_at_once == 0))
    ):
        yield (
            f"the rows are evenly spaced, {step:,.0f} s apart, as no callers are. If each row sums up a "
            f"period, give {option('columns', dict.fromkeys(('period', 'offered'), 'NAME'))} to read an "
            "interval report"
        )
    elif is_to_the_minute and share_at_once > 0.25:
        yield (
            f"the arrival times have no seconds, so {share_at_once:.0%} of the calls arrive together with "
            "another, and a replay's waits will be too long. Export them with seconds, or use a scenario "
            "from skillsim fit"
        )
    if share_at_once > 0.05:
        at_once = calls[np.append(gaps == 0, False) | np.append(False, gaps == 0)]
        if (copies := int(at_once[at_once["served"]].duplicated().sum())) > max(1, 0.05 * len(calls)):
            yield (
                f"{copies:,} served calls equal another in every column that is read, and count twice. If "
                f"the rows are copies, name the column of call ids with {column_option('call_id')}"
            )


def _about_agents(served: pd.DataFrame, slack: float) -> Iterator[str]:
    """Look for agents who answer a call more than `slack` seconds before the end of their last."""
    agent = pd.factorize(served["agent"])[0]
    begin = (served["arrival"] + served["wait"]).to_numpy()
    order = np.flatnonzero(agent >= 0)
    order = order[np.argsort(begin[order], kind="stable")]
    order = order[np.argsort(agent[order].astype(np.min_scalar_type(agent.max(initial=0))), kind="stable")]
    end = (begin + served["service"].to_numpy())[order]
    count = int(((np.diff(agent[order]) == 0) & (begin[order][1:] < end[:-1] - slack)).sum())
    if count > max(2, 0.1 * len(served)):
        yield (
            f"{count:,} of {len(served):,} served calls begin while their agent is on another. The service "
            f"time may include the wait ({column_option('duration')}), a call may have several rows "
            f"({column_option('call_id')}), the agent may be a team ({column_option('agent', '')}), or the "
            f"rows may be chats ({only_option()})"
        )


def _unit_option() -> str:
    return f"{option('durations', 'ms')}, s, min, h or d"
