"""The comments of a fitted scenario's file."""

from statistics import fmean

from skillsim.estimation.scenarios.usual_day import UsualDay
from skillsim.jobs.fit.result import Calibration, Checked, FitDocument


def notes_on(day: UsualDay, document: FitDocument) -> dict[str, str]:
    """Return the comments by their place in the file, as `write_scenario` takes them."""
    log, days = day.log, day.days
    when = days[0] if len(days) == 1 else f"the mean of {len(days)} days from {days[0]} to {days[-1]}"
    other_days = len(log.days) - len(days)
    left_out = f" The log's other {other_days} days are not in the rates." if other_days else ""
    top = [
        f"A day of {log.name}: {when}.{left_out}",
        "Time runs from midnight. Edit any number, and simulate again.",
    ]
    if check := document.check:
        top += [
            f"On those days, the log has {_described(check.log)}.",
            f"As written, under {check.policy}, this scenario has {_described(check.model)}.",
        ]
    if document.calibration:
        top.append(calibration_note(document.calibration))
    return {
        "": "\n".join([*top, *(f"Warning: {warning}." for warning in document.warnings)]),
        "types": "Rates are calls a minute. Patience allows for the callers who were answered in time.",
        "pools": f"Head counts are {day.workforce.staffing}, from the same days; the last holds on.\n"
        f"Payoff is {log.payoff_meaning}. It is observational: calls did not reach agents at random.",
    }


def calibration_note(calibration: Calibration) -> str:
    """Say what was calibrated, why, and how well that held on other days."""
    halves = calibration.held_out

    def errors(models: list[Checked]) -> str:
        pairs = [(model, half.log) for model, half in zip(models, halves, strict=True)]
        wait = fmean(abs((model.mean_wait or 0) - (log.mean_wait or 0)) for model, log in pairs)
        level = fmean(abs((model.service_level or 0) - (log.service_level or 0)) for model, log in pairs)
        return f"{wait:,.1f} s and {100 * level:.1f} points"

    return (
        f"Calibrated: service times are multiplied by {calibration.service_factor:g} (service_factor), and "
        f"the variation by {calibration.variation_factor:g}. "
        f"Without that, it has {_described(calibration.before)}. "
        "Found on some days and tried on the others, such factors took the errors of wait and "
        f"service level from {errors([half.before for half in halves])} to "
        f"{errors([half.after for half in halves])}."
    )


def calibration_warning(calibration: Calibration, log: Checked) -> str:
    """Say that the check is no longer independent of the log, and what the gap was."""
    return (
        f"the scenario is calibrated to this log, with {calibration.service_factor:g} times the estimated "
        f"service times, so its check flatters it. As estimated, it has {_described(calibration.before)}, "
        f"where the log has {_described(log)}"
    )


def _described(measures: Checked) -> str:
    return (
        f"a mean wait of {measures.mean_wait or 0:,.1f} s, a service level of "
        f"{measures.service_level or 0:.1%} and {measures.p_abandon or 0:.1%} abandoned"
    )
