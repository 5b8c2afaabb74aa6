"""Distributions of service times, patience and gaps between arrivals.

Each turns the uniform numbers of a `RandomDraws` into times, by its quantile function where that is
practical. So a call that is long under one distribution is also long under another.
"""

from skillsim.model.distributions.base import Distribution
from skillsim.model.distributions.fields import (
    AnyDistribution,
    ByPeriod,
    GapDistribution,
    PlainDistribution,
    build_distribution,
)
from skillsim.model.distributions.listed import Empirical, Sequence
from skillsim.model.distributions.parametric import Fixed, Gamma, Lognormal, Uniform, Weibull
from skillsim.model.distributions.phase_type import Coxian, Erlang, Exponential, Hyperexponential, Phased

__all__ = [
    "AnyDistribution",
    "ByPeriod",
    "Coxian",
    "Distribution",
    "Empirical",
    "Erlang",
    "Exponential",
    "Fixed",
    "Gamma",
    "GapDistribution",
    "Hyperexponential",
    "Lognormal",
    "Phased",
    "PlainDistribution",
    "Sequence",
    "Uniform",
    "Weibull",
    "build_distribution",
]
