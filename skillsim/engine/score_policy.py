"""The base class for a policy that is one short function, which Numba compiles."""

from abc import abstractmethod
from inspect import getattr_static, isfunction
from typing import Any

import numpy as np

from skillsim.engine.center import Center
from skillsim.engine.policy import TablePolicy
from skillsim.engine.scores import Scores, Snapshot
from skillsim.engine.view import View
from skillsim.errors import PolicyError


class ScorePolicy(TablePolicy):
    """Base class for a policy that scores each possible assignment. It runs on both engines.

    Subclass it and write the static method `score`, and `arrays` if that needs numbers of your own. After
    every event, each pair of a type with a waiting call and a pool with an idle agent gets a score. The
    best pair starts a call, and the rest are scored again. Ties go to the call that has waited longest, and
    then to the agent idle longest, so a constant score is FCFS–ALIS.

    Numba compiles `score` in about a second, and the compiled engine calls it. If Numba cannot, the policy
    runs on the SimPy engine, and a warning gives the reason.

    Attributes
    ----------
    needs_truth
        Set it to True to be allowed to read `view.truth`. Default False.
    episode
        The time after which `arrays` is asked again: a text such as `"2min"`, or a number in the scenario's
        unit. With the default, None, it is asked only at time 0.
    """

    @staticmethod
    @abstractmethod
    def score(call_type: int, pool: int, state: Snapshot, *arrays: Any) -> float:
        """Return how good it is to give the first call of a type to an idle agent of a pool, now.

        Use numbers, loops, and the functions of `math` and NumPy. It may write to its own arrays.

        Parameters
        ----------
        call_type, pool
            Their numbers, in the scenario's order.
        state
            The queues and the agents.
        *arrays
            What `arrays` returned, a parameter for each.

        Returns
        -------
        float
            Higher is better. With `-math.inf`, the call waits and the agent stays idle for now.
        """

    def arrays(self, view: View) -> Any:
        """Return the arrays and numbers that `score` takes after `state`. By default there are none.

        Parameters
        ----------
        view
            The state of the center. `view.center.as_matrix` turns numbers by line into a matrix.

        Returns
        -------
        tuple, numpy.ndarray or float
            A tuple of NumPy arrays and numbers, or just one of them. The engine works on copies.
        """
        return ()

    def plans_once(self, center: Center) -> bool:
        """Return True: the function sees the head counts for itself.

        Parameters
        ----------
        center
            The center that the policy runs on.
        """
        return True

    def plan(self, view: View) -> Scores:
        """Return the function with the arrays of this episode. Do not override it.

        Parameters
        ----------
        view
            The state of the center now.
        """
        if vars(self).get("_planned_for") != (view, view.episode):
            given = self.arrays(view)
            arrays = tuple(map(_copied, given if isinstance(given, tuple) else (given,)))
            self._planned_for, self._scores = (view, view.episode), Scores(self._function(), arrays)
        return self._scores

    def _function(self) -> Any:
        if isfunction(getattr_static(type(self), "score", None)) and "score" not in vars(self):
            raise PolicyError("score must be a @staticmethod without self; pass your numbers through arrays")
        return getattr(self.score, "py_func", self.score)  # it may have been given to Numba already


def _copied(value: Any) -> Any:
    return np.array(value, order="C") if isinstance(value, (np.ndarray, list)) else value
