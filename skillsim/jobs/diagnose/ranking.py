"""Gathers the suspects, and ranks those that a simulation on fresh callers confirms."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, get_args

from skillsim._util.arrays import Floats
from skillsim.context import Context
from skillsim.jobs.diagnose.causes import call_times, routing, skills, staffing
from skillsim.jobs.diagnose.causes.suspect import LEAST_GAIN, Examination, Suspect
from skillsim.jobs.diagnose.model import AS_IS, Model, gain_of, level_of
from skillsim.jobs.diagnose.result import Cause, Cleared, Kind, Remedy

_SEARCHES = (
    staffing.wrong_times,
    staffing.poor_days,
    call_times.ringing,
    call_times.wrap_up,
    call_times.handle_time,
    skills.starved_queue,
)


class Ranking(NamedTuple):
    causes: list[Cause]
    together: Remedy | None
    cleared: list[Cleared]
    as_is: Floats  # the model's totals without a change


def rank_causes(
    case: Examination,
    by_agent: Callable[[], Model],
    command: Callable[[Sequence[str]], str],
    context: Context,
) -> Ranking:
    """`command` writes a command's name, a flag's name and its value as a line that runs on this log."""
    case.model.advance = context.stage("Looking for causes")
    found = [*(search(case) for search in _SEARCHES), routing.routing(case, by_agent)]
    suspects, cleared = [], [each for each in found if isinstance(each, Cleared)]
    gained_elsewhere = 0.0
    for suspect in (each for each in found if isinstance(each, Suspect)):
        before, after = map(level_of, (suspect.model or case.model).explore([AS_IS, suspect.change]))
        if (gain := float(after - before)) < LEAST_GAIN:
            cleared.append(_too_small(suspect, gain))
        else:
            suspects.append(suspect)
            gained_elsewhere += gain * (suspect.model is not None)
    last = staffing.too_few(case, [each.change for each in suspects if not each.model], gained_elsewhere)
    if isinstance(last, Suspect):
        suspects.append(last)
    else:
        cleared.append(last)

    case.model.advance = advance = context.stage("Confirming them on fresh callers")
    totals = case.model.confirm([each.change for each in suspects if not each.model])
    causes = []
    for suspect in suspects:
        own = totals
        if suspect.model:
            suspect.model.advance = advance
            own = suspect.model.confirm([suspect.change])
        gain_in = gain_of(own[suspect.change], own[AS_IS])
        if (gain := gain_in["service_level"].mean or 0) < LEAST_GAIN or (
            gain_in["service_level"].low or 0
        ) <= 0:
            cleared.append(_too_small(suspect, gain))
            continue
        causes.append(
            Cause(
                **{key: getattr(suspect, key) for key in ("kind", "title", "evidence", "action", "change")},
                gain=gain_in,
                hours=0.0 if suspect.model else _hours(case, suspect.change),
                people=list(suspect.people),
                command=command(suspect.closer or ("what-if", "try", suspect.change)),
            )
        )
    causes.sort(key=lambda cause: -(cause.gain["service_level"].mean or 0))
    cleared.sort(key=lambda each: get_args(Kind).index(each.kind))
    claimed = [each for each in suspects if any(cause.kind == each.kind for cause in causes)]
    return Ranking(causes, _together(case, claimed, totals[AS_IS]), cleared, totals[AS_IS])


def _together(case: Examination, claimed: list[Suspect], as_is: Floats) -> Remedy | None:
    """Gains do not add up, so make all the changes at once."""
    if len(changes := [each.change for each in claimed if not each.model]) < 2:
        return None
    change = ",".join(changes)
    return Remedy(
        action="All these changes" + " but that of routing" * (len(changes) < len(claimed)),
        change=change,
        gain=gain_of(case.model.confirm([change])[change], as_is),
        hours=_hours(case, change),
    )


def _hours(case: Examination, change: str) -> float:
    before, after = (
        sum(map(sum, each.values())) for each in (case.model.hours, case.model.hours_with(change))
    )
    return round(float(after - before) / case.working_days, 2)


def _too_small(suspect: Suspect, gain: float) -> Cleared:
    size = f"only {100 * gain:.1f} points" if gain >= 0.0005 else "nothing"
    beyond = ", which is within noise" * (gain >= LEAST_GAIN)
    evidence = suspect.evidence.partition(". ")[0].rstrip(".")
    return Cleared(kind=suspect.kind, finding=f"{evidence}. But mending that gains {size}{beyond}.")
