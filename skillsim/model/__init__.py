"""The parts that a scenario is built from.

Each class's fields are the keys of a scenario file, and a dict can stand for any part. Parts are immutable,
and a bad value raises `InputError`. A time is a number in the scenario's `time_unit`, or a text with its own
unit, such as `"90s"`. A rate is per `time_unit`.
"""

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
from skillsim.model.variation import Variation
from skillsim.model.waiting import Callback, MaxWait

__all__ = [
    "Arrivals",
    "Burst",
    "ByPeriod",
    "CallType",
    "Callback",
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
    "MaxWait",
    "OnFailure",
    "Pool",
    "Retrial",
    "Scenario",
    "Sequence",
    "Skill",
    "Uniform",
    "Variation",
    "Weibull",
]
