"""A scenario's times and measures, as a planner reads them."""

from skillsim.model.scenario import Scenario
from skillsim.model.units import SECONDS_IN


def clock(scenario: Scenario, time: float, with_day: bool = True) -> str:
    """Write a time as HH:MM, with seconds if it has any, and with its day if the run lasts several."""
    unit = SECONDS_IN[scenario.time_unit]
    day, seconds = divmod(round((scenario.clock_start + time) * unit), 86400)
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}".removesuffix(":00")
    return f"day {day + 1} {text}" if with_day and scenario.horizon * unit > 86400 else text


def measure_name(measure: str) -> str:
    return "abandonment" if measure == "p_abandon" else measure.replace("_", " ")


def value_text(measure: str, value: float, scenario: Scenario) -> str:
    """Write a mean wait in seconds or minutes, and any other measure as a percentage."""
    if measure != "mean_wait":
        return f"{round(100 * value, 1):g}%"
    seconds = value * SECONDS_IN[scenario.time_unit]
    return f"{seconds:.3g} s" if seconds < 600 else f"{seconds / 60:,.0f} min"
