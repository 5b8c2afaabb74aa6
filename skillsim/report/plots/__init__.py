"""Plots of results. Each takes results and optional matplotlib axes, and returns the axes."""

from skillsim.report.plots.comparison import (
    calls_on_lines,
    cumulative_payoff,
    model_against_log,
    payoff_against_wait,
    relative_payoff,
    service_level_over_time,
    wait_distribution,
    wait_over_time,
)
from skillsim.report.plots.grid import measure_against
from skillsim.report.plots.optimum import decisions

__all__ = [
    "calls_on_lines",
    "cumulative_payoff",
    "decisions",
    "measure_against",
    "model_against_log",
    "payoff_against_wait",
    "relative_payoff",
    "service_level_over_time",
    "wait_distribution",
    "wait_over_time",
]
