"""Plots of `learning_curves`. Each takes optional matplotlib axes, and returns the axes."""

from skillsim.report.plots.learning import forecast, payoff_estimates, regret

__all__ = ["forecast", "payoff_estimates", "regret"]
