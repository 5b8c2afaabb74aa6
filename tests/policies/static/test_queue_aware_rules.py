"""The rules from the literature, each against a plain call-by-call version and against what it is for."""

import math
import re

import pytest
from helpers import calls, center, exponential, play, pool

import skillsim
from skillsim import CallByCall, InputError

RATE = {"a": 2.1, "b": 1.3, "c": 0.7}
COST = {"a": 1.0, "b": 2.3, "c": 3.1}
PATIENCE = {"a": 9.0, "b": 2.0, "c": 5.0}
SERVICE = {"X": {"a": 1.0, "b": 1.7, "c": 2.9}, "Y": {"a": 2.3, "b": 0.9}, "Z": {"b": 1.9, "c": 1.1}}
BUSY = center(
    {name: calls(RATE[name], exponential(PATIENCE[name]), holding_cost=COST[name]) for name in RATE},
    {
        name: pool({0: 3, 60: 1, 120: 2}, **{kind: exponential(mean) for kind, mean in skills.items()})
        for name, skills in SERVICE.items()
    },
    horizon=200,
)


class Plain(CallByCall):
    def __init__(self, type_score, pool_score=lambda view, kind, pool: 1 / SERVICE[pool][kind]):
        self.type_score, self.pool_score = type_score, pool_score

    def on_arrival(self, call_type, view):
        return max(
            view.idle_pools(call_type), key=lambda pool: self.pool_score(view, call_type, pool), default=None
        )

    def on_agent_free(self, pool, view):
        def score(kind):
            return self.type_score(view, kind, COST[kind] / SERVICE[pool][kind]), view.longest_wait(kind)

        return max(view.waiting_types(pool), key=score, default=None)


PLAIN = {
    "max-weight": Plain(lambda view, kind, c_mu: c_mu * view.queue_length(kind)),
    "generalized-c-mu": Plain(lambda view, kind, c_mu: c_mu * 2 * view.longest_wait(kind)),
    "generalized-c-mu:power=1.5": Plain(lambda view, kind, c_mu: c_mu * math.sqrt(view.longest_wait(kind))),
    "generalized-c-mu:power=3,cost_of=queue": Plain(
        lambda view, kind, c_mu: c_mu * 3 * view.queue_length(kind) ** 2
    ),
    "c-mu-over-theta": Plain(lambda view, kind, c_mu: c_mu / (1 / PATIENCE[kind])),
    "queue-ratio": Plain(
        lambda view, kind, _: view.queue_length(kind) / (RATE[kind] / COST[kind]),
        lambda view, _, pool: view.longest_idle(pool),
    ),
    "queue-ratio:ratios=a=4+c=0.5,idle_ratios=Y=4": Plain(
        lambda view, kind, _: view.queue_length(kind) / {"a": 4, "b": 1, "c": 0.5}[kind],
        lambda view, _, pool: view.longest_idle(pool) / (4 if pool == "Y" else 1),
    ),
}


@pytest.mark.parametrize("policy", PLAIN)
def test_a_rule_gives_the_records_of_its_plain_version(engine, policy):
    def records(policy, engine):
        return play(BUSY, engine, policy).drop(columns="policy")

    assert records(policy, engine).equals(records(PLAIN[policy], "simpy"))
    assert not any(records(policy, engine).equals(records(other, engine)) for other in ("c-mu", "fcfs-alis"))


def test_max_weight_keeps_up_with_a_load_that_swamps_c_mu():
    # X can take 1 of a's 1.3 calls, which leaves Y a load of 0.3 + 0.6. Under c-mu, Y takes more of a.
    types = {"a": calls(1.3, holding_cost=2), "b": calls(0.6)}
    pools = {"X": pool(a=exponential(1)), "Y": pool(a=exponential(1), b=exponential(1))}
    results = skillsim.benchmark(center(types, pools, horizon=40_000), ["c-mu", "max-weight"], reps=2)
    assert results.overall.mean_wait["max-weight"] < 30 < 200 < results.overall.mean_wait["c-mu"]


def test_c_mu_over_theta_reaches_the_fluid_cost_of_an_overloaded_center():
    # Each type alone would fill the 100 agents. The one left out queues λ/θ calls: 100 of b, or 1,000 of a.
    types = {"a": calls(100, exponential(10)), "b": calls(100, exponential(1), holding_cost=2)}
    scenario = center(types, {"p": pool(100, a=exponential(1), b=exponential(1))}, horizon=150, warmup=50)
    cost = skillsim.benchmark(scenario, ["c-mu-over-theta", "c-mu"], reps=2).overall.cost
    assert cost.tolist() == pytest.approx([100 + 2 * 100, 2 * 100 + 1000], rel=0.15)


def test_queue_ratio_makes_a_type_that_costs_twice_as_much_wait_half_as_long():
    types = {"a": calls(30, exponential(10)), "b": calls(70, exponential(10), holding_cost=2)}
    scenario = center(types, {"p": pool(80, a=exponential(1), b=exponential(1))}, horizon=300, warmup=50)
    present = skillsim.simulate(scenario, "queue-ratio", reps=2, calls=True).calls
    waits = (present.start.fillna(present.end) - present.arrival).groupby(present.type).mean()
    assert waits["a"] / waits["b"] == pytest.approx(2, rel=0.05)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("ratios=aa=2", "no such type: 'aa'"),
        ("idle_ratios=a=2", "no such pool: 'a'"),
        ("ratios=a=0", "must be greater than 0"),
        ("ratios=a=1+a=2", "give each name once"),
        ("ratios=a", "give each name once"),
    ],
)
def test_bad_ratios_are_explained(settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        play(BUSY, "auto", f"queue-ratio:{settings}")
