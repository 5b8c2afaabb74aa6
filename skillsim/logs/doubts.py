"""Checks that a log, as it was read, looks like a call center. Each doubt names a cause and a remedy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from skillsim._util.arrays import Floats
from skillsim.context import option
from skillsim.logs.call_log import DAY, CallLog
from skillsim.logs.formats.header import quoted
from skillsim.logs.interval_report import answered, totals
from skillsim.logs.options import column_option, only_option
from skillsim.logs.parsing import reasons

_ENOUGH_CALLS = 10  # with fewer, a share says nothing
_CALLS_COMPARED = 10_000
_SUSPECT_REASONS = {
    reasons.OUT_OF_ORDER: "two timestamps are swapped or in different zones, or one is really a duration",
    reasons.NO_SERVICE: "the column read as the service time is another, or unanswered calls look answered",
    reasons.NO_TIMES: "a call has several rows, or its last row is missing",
}


def doubts_about(log: CallLog, is_whole: bool = True) -> Iterator[str]:
    """Yield a sentence for each sign that the log was misread. One that is not whole lacks some times."""
    calls = log.calls
    served = calls.loc[calls["served"], ["arrival", "wait", "service", "agent"]]
    # Only the roles of a generic export are guesses.
    remedy = (
        f"check the columns' roles, and set them with {column_option('ROLE')}"
        if log.layout == "export"
        else f"check that the export is whole, or choose rows with {only_option()}"
    )
    if is_whole or len(served):
        yield from _about_counts(log, len(served), remedy)
    if len(served):
        yield from _about_lengths(served, remedy, has_units=log.layout.startswith("asterisk"))
    if len(calls) >= _ENOUGH_CALLS:
        is_to_the_minute = not (calls["arrival"].to_numpy() % 60).any()
        if (calls["arrival"].to_numpy() % DAY).any():
            yield from _about_arrivals(calls, is_to_the_minute and is_whole)
        if is_whole:
            yield from _about_agents(served, 65 if is_to_the_minute else 10, log.layout == "export")
        if log.layout == "export" and len(served):
            yield from _about_hang_ups(log)


def doubts_about_periods(periods: pd.DataFrame, step: float, has_handle_column: bool) -> Iterator[str]:
    """Yield a sentence for each sign that an interval report was misread."""
    found = totals(periods)
    if (handle := found["mean_handle"]) is None:
        if has_handle_column:
            yield (
                f"found no handle time in its column; give {column_option('mean_handle')} or "
                f"{column_option('total_handle')}"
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
    staffed = periods.dropna(subset=["agents", "mean_handle"])
    on_duty = step * staffed["agents"].sum()
    if on_duty and (occupancy := answered(staffed) @ staffed["mean_handle"] / on_duty) > 1.5:
        yield (
            f"the calls handled take {occupancy:.1f} times as long as the agents are on duty. If the "
            f"column of agents is no head count, give {column_option('agents', '')}"
        )
    if found["served"] is not None:
        known = totals(periods.dropna(subset="handled")) if periods["handled"].hasnans else found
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


def _about_lengths(served: pd.DataFrame, remedy: str, has_units: bool) -> Iterator[str]:
    for column, what in (("service", "last"), ("wait", "waited")):
        seconds = served[column].to_numpy()
        if (count := int((seconds > 2 * 3600).sum())) > 0.02 * len(served) or np.median(seconds) > 3600:
            count = max(count, int((seconds > 3600).sum()))
            yield (
                f"{count:,} of {len(served):,} served calls {what} over an hour. If durations are in "
                f"another unit, give {_unit_option()}; if a column holds something else, {remedy}"
            )
    usual = np.median(served["service"].to_numpy())
    if usual < 1 or (usual < 15 and len(served) >= _ENOUGH_CALLS and not has_units):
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
        is_suspect = (at_once["arrival"] + np.pi * at_once["service"]).duplicated(keep=False)
        if (copies := int(at_once[at_once["served"] & is_suspect].duplicated().sum())) > max(
            1, 0.05 * len(calls)
        ):
            yield (
                f"{copies:,} served calls equal another in every column that is read, and count twice. If "
                f"the rows are copies, name the column of call ids with {column_option('call_id')}"
            )


def _about_hang_ups(log: CallLog) -> Iterator[str]:
    """Look for abandoned calls that are really rings missed beside an answer, or that never queued."""
    calls = log.calls[:_CALLS_COMPARED]
    served, abandoned = (calls[calls["served"] == flag] for flag in (True, False))
    if len(abandoned) < 3 or served.empty:
        return
    begins, ends = abandoned["arrival"].to_numpy(), (abandoned["arrival"] + abandoned["wait"]).to_numpy()
    arrivals, answers = served["arrival"].to_numpy(), np.sort(served["arrival"] + served["wait"])

    def beside(own: Floats, others: Floats, slack: float) -> float:
        """Count the moments within `slack` of one of `others`, less those that could be so by chance."""
        shifted = own[~np.isnan(own)] + np.array([0, -120, -60, 60, 120])[:, None]
        counts = (others.searchsorted(shifted + slack) > others.searchsorted(shifted - slack)).sum(axis=1)
        return counts[0] - counts[1:].mean() - 3 * np.sqrt(counts[1:].mean())

    # Phones ring all at once, or the next rings when one stops.
    pairs = ((begins, arrivals), (ends, arrivals), (ends, answers))
    excess = max(beside(own, others, slack) for own, others in pairs for slack in (0.5, 1.5))
    if excess >= max(3, 0.2 * len(abandoned)) and "call_id" not in log.columns and (arrivals % 60).any():
        remedy = column_option("call_id", log.columns.get("customer", "NAME"))
        yield (
            "many abandoned calls begin or end in the very second in which another is offered or answered, "
            f"so they may be rings that an agent missed; if a column is the same for one call's rows, "
            f"give {remedy}"
        )
    at_once = int((abandoned["wait"] == 0).sum())
    if at_once >= max(5, 0.3 * len(abandoned)) and (served["wait"] > 0).any():
        yield (
            f"{at_once:,} of {len(abandoned):,} abandoned calls have a wait of 0, so they may never have "
            f"queued; if a column tells them apart, choose the others with {only_option()}"
        )
    counts = calls.groupby("type")["served"].agg(["sum", "size"])
    unserved = counts.index[(counts["sum"] == 0) & (counts["size"] >= max(5, 0.1 * len(abandoned)))]
    if len(unserved) and not log.calls["served"][log.calls["type"] == unserved[0]].any():
        yield (
            f"no call of {quoted(unserved[0])} was served, so it may be a menu or a mailbox, yet its calls "
            f"count as abandoned; choose the queues with {only_option(log.columns.get('type', 'type'))}"
        )


def _about_agents(served: pd.DataFrame, slack: float, has_roles: bool) -> Iterator[str]:
    """Look for agents who answer a call more than `slack` seconds before the end of an earlier one."""
    agent = pd.factorize(served["agent"])[0]
    begin = (served["arrival"] + served["wait"]).to_numpy()
    order = np.flatnonzero(agent >= 0)
    order = order[np.argsort(begin[order], kind="stable")]
    order = order[np.argsort(agent[order].astype(np.min_scalar_type(agent.max(initial=0))), kind="stable")]
    # Each agent's times are moved beyond the last agent's, so that one running maximum serves all.
    end = begin + served["service"].to_numpy()
    shift = agent[order] * (np.ptp(np.append(begin, end)) + 1 if len(order) else 0)
    end = np.maximum.accumulate(end[order] + shift) - shift
    count = int(((np.diff(agent[order]) == 0) & (begin[order][1:] < end[:-1] - slack)).sum())
    if count > max(2, 0.1 * len(served)) and not has_roles:
        yield (
            f"{count:,} of {len(served):,} served calls begin while their agent is on another, so service "
            "times may be too long. A transfer may not have been logged, several people may share one name, "
            "or the calls may be chats"
        )
    elif count > max(2, 0.1 * len(served)):
        yield (
            f"{count:,} of {len(served):,} served calls begin while their agent is on another. The service "
            f"time may include the wait ({column_option('duration')}), a call may have several rows "
            f"({column_option('call_id')}), the agent may be a team ({column_option('agent', '')}), or the "
            f"rows may be chats ({only_option()})"
        )


def _unit_option() -> str:
    return f"{option('durations', 'ms')}, s, min, h or d"
