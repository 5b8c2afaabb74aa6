"""The policy `ucb-qr`."""

from pydantic.dataclasses import dataclass

from skillsim.engine.compiled.run import Advance
from skillsim.engine.truth import service_profile
from skillsim.engine.view import View
from skillsim.model.validation import Positive, Probability
from skillsim.policies.learning.compiled_episodes import SPLIT, BeliefSources
from skillsim.policies.learning.estimates import (
    ArrivalForecast,
    Beliefs,
    mean_service_times,
    payoff_upper_bounds,
)
from skillsim.policies.learning.rate_policy import RatePolicy
from skillsim.policies.parameters import STRICT
from skillsim.policies.true_demand import TrueDemand


@dataclass(kw_only=True, config=STRICT)
class UcbQr(RatePolicy):
    """Learn payoffs, service times and arrivals, and split calls over the pools by a linear program.

    At each episode, and when a head count changes, it plans the flow x_ij of type i to pool j:

        maximise    Σ θ̂_ij x_ij
        subject to  Σ_j x_ij = λ̂_i                   for each type i
                    Σ_i x_ij / μ̂_ij ≤ (1 − ε) n_j    for each pool j, with n_j agents on duty

    If that is infeasible, the calls that do not fit are left out of the plan, but nobody is turned away.
    Each call is dispatched to one pool's own queue, with chances in proportion to the flows (FCFS–RR). It
    waits there even while other pools are idle, until the next plan dispatches all waiting calls again.

    The payoff estimate is an upper confidence bound, so lines that have been tried little get calls:

        θ̂ = the line's mean payoff + sqrt(ln k / T)

    Here k is the episode's number and T the number of calls that the line has finished. While T is 0, θ̂ is
    10. The service rate μ̂ is one over the line's mean service time, and starts at `start_rate`. The arrival
    rate λ̂ is Holt's linear trend forecast from the counts of earlier episodes, and starts at 0. It is 0
    after the horizon. A type with no planned flow is sent to the pool on duty with its highest θ̂. If it
    has calls waiting, it is instead shared among all its pools on duty, in proportion to n_j μ̂_ij.

    Parameters
    ----------
    episode
        The time between plans. Longer episodes forecast better, but calls wait longer.
    epsilon
        The margin ε: no pool is planned above a load of 1 − ε. Raise it to give up payoff for shorter waits.
    penalty
        The cost of each call that does not fit in the plan. Keep it far above any payoff.
    objective
        A convex term in the pools' loads ρ or the flows x. `gamma` times the term is subtracted from the
        payoff rate. It needs the extra `convex`. The choices are `"fairness"`, Σ (ρ − mean ρ)²;
        `"critical"`, Σ 1 / (1 − ρ); `"waiting"`, Σ ρ / (1 − ρ); `"distance"`, Σ (x − anchor)²; and
        `"spread"`, −Σ log(1 + x). If only `gamma` is given, it is `"fairness"`.
    gamma
        The weight of that term: by default 0.1 if `objective` is given, and otherwise 0. With fairness, a
        higher weight evens out the loads and shortens waits, at some loss of payoff.
    unit
        The time unit of the rates in `gamma`, x and `anchor`.
    anchor
        For `"distance"`: the rates to stay near, by type and then by pool, or the path of a TOML file of
        them. By default it is the previous plan.
    min_load
        The least load of each open pool. It gives way when there are too few calls, and needs the extra
        `convex`.
    max_load
        The highest load of each pool, if that is below 1 − ε.
    solver
        What solves the linear program. `"auto"`, the default, takes skillsim's compiled simplex for up to 100
        types and pools together, and HiGHS for more or where the simplex fails. `"pulp"` states every plan
        anew in PuLP, which solves it with HiGHS; that is hundreds of times slower. Both reach the same
        objective, but where several plans do, they may pick different ones. Convex plans go to Clarabel.
    backlog
        A time in which to clear the waiting calls, such as `30min`: their number over this time is added to
        λ̂. It shortens waits, most of all after a burst. By default the plan ignores them, as in the paper.
    alpha
        How fast the level of the arrival forecast follows the counts, from 0 to 1. Lower it if episodes
        have few calls, so that the counts are noisy.
    beta
        How fast the trend of that forecast follows, from 0 to 1.
    start_rate
        One agent's assumed service rate on an untried line, in calls a second. Keep it too low, so that a
        line gets few calls until its speed is known.
    known_lambda
        Whether to use the true arrival rates in place of the forecast.
    known_mu
        Whether to use the true service rates in place of the estimates.

    References
    ----------
    van Kempen, Sanders, Sloothaak and Wolf, "Demonstration of effective UCB-based routing in skill-based
    queues on real-world data".
    """

    alpha: Probability = 0.5
    beta: Probability = 0.2
    start_rate: Positive = 1e-3
    known_lambda: bool = False
    known_mu: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.needs_truth = self.known_lambda or self.known_mu

    def start(self, view: View) -> None:
        super().start(view)
        self._untried_service = view.center.time("1s") / self.start_rate
        self._arrivals = ArrivalForecast.at_start(view.arrived, self.alpha, self.beta)
        self._earlier_episodes = view.earlier_time / self._episode_length
        self._demand = TrueDemand(view, self._episode_length) if self.known_lambda else None

    def _advance_and_plan(self, view: View) -> Advance | None:
        if type(self) is not UcbQr:  # a subclass may plan in its own way
            return None
        return self._in_compiled_code(view, self._belief_sources(view), SPLIT)

    def _belief_sources(self, view: View) -> BeliefSources:
        sources = BeliefSources(self._arrivals, self._untried_service, self._earlier_episodes)
        if self.known_mu:
            sources = sources._replace(service=service_profile(view.truth))
        return sources._replace(calls=self._demand.by_episode) if self._demand else sources

    def beliefs(self, view: View) -> Beliefs:
        finished = view.finished
        if self.known_mu:
            mean_service = view.truth.mean_service_at(view.time)
        else:
            mean_service = mean_service_times(view.worked, finished, self._untried_service)
        calls = self._demand.calls(view.episode) if self._demand else self._arrivals.calls(view)
        episode = self._earlier_episodes + view.episode
        return Beliefs(payoff_upper_bounds(view.paid, finished, episode), mean_service, calls)
