"""Scores a rule against today's routing, for the search."""

import numpy as np

from skillsim._util.arrays import Floats
from skillsim.jobs.goals import Goal
from skillsim.jobs.recommend import tuning
from skillsim.jobs.recommend.guards import allowed_rise, limits_of
from skillsim.jobs.recommend.problem import RuleProblem
from skillsim.jobs.recommend.result import Guards
from skillsim.metrics.comparison import SAME_MIX, Counts, PayoffCounts, same_mix_difference
from skillsim.metrics.tally import Total

# The places in a rule's results. Each type's rise of abandonment follows.
_GAIN, _WAIT, _PAYOFF, OVERLOAD, TYPES = range(5)


class Objective:
    """A goal within guards. `today` are the counts of today's routing on the problem's days."""

    def __init__(self, problem: RuleProblem, goal: Goal, guards: Guards | None, today: Counts) -> None:
        self._problem, self._goal, self._guards = problem, goal, guards
        self._limits = limits_of(guards, today, problem.center) if guards else None
        arrived = today.totals[..., 1:, Total.ARRIVED].sum(axis=(0, 1))
        self._share = arrived / max(arrived.sum(), 1)
        if guards and self._limits:
            floor = tuning.SHARE_USED * self._limits.wait / (today.value("mean_wait")[0] or 1e-9)
            self._wait_allowed = np.log1p(max(guards.max_wait_rise, floor)) - tuning.WAIT_MARGIN

    def results(self, rule: Counts, today: Counts) -> Floats:
        """Return what `loss` needs to know of a rule, from its counts and today's on the same callers."""
        rule, today, center = _summed(rule), _summed(today), self._problem.center
        wait, usual_wait = (each.value("mean_wait")[0] for each in (rule, today))
        wait_rise = np.log(max(wait / usual_wait, 0.1)) if usual_wait else float(wait > 0)
        outcomes = PayoffCounts.exact(self._problem.line_estimates.payoff, today, center)
        payoff, goal = same_mix_difference(rule, today, outcomes, center).mean[0], self._goal
        if goal.measure == SAME_MIX:
            gain = payoff / goal.step
        else:
            before, after = (each.value(goal.measure)[0] for each in (today, rule))
            gain = goal.sign * (after - before) / (goal.step * ((before or 1) if goal.is_relative else 1))
        if self._problem.is_log and self._guards:
            moved = np.abs(rule.served - today.served).sum() / max(2 * today.served.sum(), 1)
            wait_rise += tuning.DRIFT * moved
        overload = self._overload(rule, today).clip(min=0).sum()
        return np.array([gain, wait_rise, payoff, overload, *self._abandonment_rise(rule, today)])

    def loss(self, results: Floats) -> Floats:
        """Return what a search minimises, for rows of `results`: any breach of a guard, less the gain."""
        loss = -results[..., _GAIN]
        if self._limits is None:
            return loss
        payoff_fall = -results[..., _PAYOFF] - tuning.SHARE_USED * self._limits.payoff_fall
        return (
            loss
            + (results[..., _WAIT] - self._wait_allowed).clip(min=0) / tuning.WAIT_STEP
            + payoff_fall.clip(min=0) / tuning.PAYOFF_STEP
            + results[..., OVERLOAD].clip(min=0) / tuning.OCCUPANCY_STEP
            + self.breaches(results).clip(min=0).sum(axis=-1)
        )

    def breaches(self, results: Floats) -> Floats:
        """Return, by type and in steps, by how much abandonment rises beyond what the search allows."""
        rises = results[..., TYPES:]
        if self._limits is None:
            return 0 * rises
        limits = self._limits.abandonment
        fall = (rises @ self._share).clip(max=0)[..., None] * self._problem.is_log
        excess = rises - tuning.SHARE_USED * limits - tuning.SHARE_OF_A_FALL * fall
        return excess / (tuning.ABANDONMENT_STEP * limits.clip(min=0.001))

    def _overload(self, rule: Counts, today: Counts) -> Floats:
        """Return, by pool, by how much occupancy rises beyond what the search allows.

        A rule takes about the same share of an agent's idle time at any load. So the share that is allowed
        is the least that the guard would allow in a month that is up to `BUSIER`.
        """
        usual = today.occupancy()
        if self._guards is None or self._limits is None:
            return 0 * usual
        loads = (usual + np.linspace(0, tuning.BUSIER * self._problem.is_log, 6)[:, None]).clip(max=0.999)
        share = (allowed_rise(self._guards, loads) / (1 - loads)).min(axis=0)
        # Where the guard allows all of the idle time, no margin is needed.
        allowed = np.where(share < 1, tuning.OCCUPANCY_SHARE_USED * share, 1) * (1 - usual)
        return np.where(np.isfinite(self._limits.occupancy), rule.occupancy() - usual - allowed, 0)

    def _abandonment_rise(self, rule: Counts, today: Counts) -> Floats:
        """Callers abandon in proportion to their waits, which are less noisy than their own count."""
        abandoned, wait = today.value("p_abandon")[1:], today.value("mean_wait")[1:]
        counted = rule.value("p_abandon")[1:] - abandoned
        by_waits = abandoned * np.divide(
            rule.value("mean_wait")[1:] - wait, wait, out=0 * wait, where=wait > 0
        )
        abandons = today.totals[0, 0, 1:, Total.ABANDONED]
        trust = 0.3 + 0.7 * abandons / (abandons + tuning.TRUSTED_ABANDONS)
        return trust * counted + (1 - trust) * by_waits


def _summed(counts: Counts) -> Counts:
    return Counts._make(part.sum(axis=(0, 1), keepdims=True) for part in counts)
