"""Exact results: Erlang's formulas, value functions, six decision problems, and Coxian fitting."""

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
