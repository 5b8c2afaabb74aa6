"""The parts that a scenario is built from."""

from skillsim.model.arrivals import Arrivals, Burst
from skillsim.model.distributions import (
    ByPeriod,
    Coxian,
    Empirical,
    Erlang,
    Exponential,
    Fixed,
    Gamma,
    Hyperexponential,
    Lognormal,
    Sequence,
    Uniform,
    Weibull,
)
from skillsim.model.parts import CallType, Pool, Skill
from skillsim.model.returning import OnFailure, Retrial
from skillsim.model.scenario import Scenario
from skillsim.model.schedule import Factors, HeadCounts

__all__ = [
    "Arrivals",
    "Burst",
    "ByPeriod",
    "CallType",
    "Coxian",
    "Empirical",
    "Erlang",
    "Exponential",
    "Factors",
    "Fixed",
    "Gamma",
    "HeadCounts",
    "Hyperexponential",
    "Lognormal",
    "OnFailure",
    "Pool",
    "Retrial",
    "Scenario",
    "Sequence",
    "Skill",
    "Uniform",
    "Weibull",
]
