"""Exact queueing results: Erlang's formulas, value functions, six decision problems, and Coxian fitting.

Arrivals are Poisson throughout. Rates and times may be in any one unit of time, and a service rate is that
of one agent. A model that is invalid or unstable raises `skillsim.InputError`.

Each decision problem is a class with the methods `base`, `one_step` and `optimal`. They evaluate a simple
policy, one step of policy improvement on it, and the best policy, and each returns a `Solution`.
"""

from skillsim.theory.admission import Admission
from skillsim.theory.assignment import Assignment
from skillsim.theory.birth_death import birth_death
from skillsim.theory.deviation import mm1_deviation, mm1n_deviation
from skillsim.theory.erlang import erlang_a, erlang_b, erlang_c
from skillsim.theory.fitting import fit_density, fit_samples, fit_two_moments
from skillsim.theory.generalists import Generalists
from skillsim.theory.loss_center import LossCenter
from skillsim.theory.parallel_queues import ParallelQueues
from skillsim.theory.polling import Polling
from skillsim.theory.priority import PriorityQueue
from skillsim.theory.queues import mcox1, mms, mmsn, mmss
from skillsim.theory.solver import Solution

__all__ = [
    "Admission",
    "Assignment",
    "Generalists",
    "LossCenter",
    "ParallelQueues",
    "Polling",
    "PriorityQueue",
    "Solution",
    "birth_death",
    "erlang_a",
    "erlang_b",
    "erlang_c",
    "fit_density",
    "fit_samples",
    "fit_two_moments",
    "mcox1",
    "mm1_deviation",
    "mm1n_deviation",
    "mms",
    "mmsn",
    "mmss",
]
