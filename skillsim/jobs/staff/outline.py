"""What a plan's report needs of its scenario, and how a planner reads that scenario's times and measures."""

from datetime import date, timedelta

from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN
from skillsim.results.base import Record


class Outline(Record):
    """The keys of a scenario that place a plan in time, and any labels and sizes of its pools."""

    time_unit: str
    clock_start: float
    warmup: float
    horizon: float
    closes_at: float | None
    labels: dict[str, str]
    most_agents: dict[str, int]
    is_fitted: bool = False  # its pools list their members
    first_day: str | None = None  # the date at time 0, in a plan for dates


def outline_of(scenario: Scenario, first_day: date | None = None) -> Outline:
    pools = scenario.pools.items()
    return Outline(
        **{
            key: getattr(scenario, key)
            for key in ("time_unit", "clock_start", "warmup", "horizon", "closes_at")
        },
        is_fitted=any(pool.members for _, pool in pools),
        first_day=str(first_day) if first_day else None,
        labels={name: pool.label for name, pool in pools if pool.label},
        most_agents={name: pool.most_agents for name, pool in pools if pool.most_agents is not None},
    )


def clock(scenario: Scenario | Outline, time: float, with_day: bool = True) -> str:
    """Write a time as HH:MM, with seconds if it has any, and with its date, or its day of several."""
    unit = SECONDS_IN[scenario.time_unit]
    day, seconds = divmod(round((scenario.clock_start + time) * unit), 86400)
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}".removesuffix(":00")
    if with_day and isinstance(scenario, Outline) and scenario.first_day:
        return f"{date.fromisoformat(scenario.first_day) + timedelta(day)} {text}"
    return f"day {day + 1} {text}" if with_day and scenario.horizon * unit > 86400 else text


def measure_name(measure: str) -> str:
    return "abandonment" if measure == "p_abandon" else measure.replace("_", " ")


def value_text(measure: str, value: float, scenario: Scenario | Outline) -> str:
    """Write a mean wait in seconds or minutes, and any other measure as a percentage."""
    if measure != "mean_wait":
        return f"{round(100 * value, 1):g}%"
    seconds = value * SECONDS_IN[scenario.time_unit]
    return f"{seconds:.3g} s" if seconds < 600 else f"{seconds / 60:,.0f} min"
