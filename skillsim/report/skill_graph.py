"""The plot of types and pools, with the calls that a policy sends down each line."""

from skillsim.report.plots.skill_graph import skill_graph

__all__ = ["skill_graph"]
