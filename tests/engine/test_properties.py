"""What holds for any scenario: the engines agree, and no rule of the model is broken."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import POLICIES, calls, center, exponential, law, play, pool
from hypothesis import given, settings
from hypothesis import strategies as st

import skillsim
from skillsim import CallByCall, Index, Ranked, ScorePolicy, Split, TablePolicy
from skillsim.engine.center import Center
from skillsim.policies.static.fixed_table import FixedTable

HORIZON = 30

# Whole numbers make events coincide, which is where two engines would part.
distributions = st.sampled_from(
    [
        0,
        1,
        3,
        exponential(2),
        {"dist": "empirical", "values": [0, 1, 2, 7]},
        {"dist": "lognormal", "mean": 3, "scv": 2},
        {"dist": "coxian", "rates": [1, 0.3], "go_on": [0.4]},
        {"dist": "erlang", "mean": 2, "phases": 3},
    ]
)
arrivals = st.one_of(
    st.lists(st.integers(0, HORIZON - 1), max_size=40),
    st.sampled_from([0.3, 2, {"rates": [3, 0, 1], "every": 8}, {"gaps": {"dist": "fixed", "value": 1}}]),
)
head_counts = st.one_of(
    st.integers(0, 3),
    st.dictionaries(st.integers(1, HORIZON + 10), st.integers(0, 4), max_size=5).map(
        lambda changes: {0: 2} | dict(sorted(changes.items()))
    ),
)
limits = st.sampled_from([None, None, None, 0, 1, 4])
retrials = st.none() | st.fixed_dictionaries(
    {
        "probability": st.just(0.6),
        "delay": st.sampled_from([law(1), exponential(2)]),
        "keeps_times": st.booleans(),
    }
)
callbacks = st.none() | st.fixed_dictionaries(
    {"after": st.integers(0, 3), "accept": st.sampled_from([0.5, 1]), "keeps_place": st.booleans()}
)


@st.composite
def scenarios(draw, realistic=False):
    names = "abc"[: draw(st.integers(1, 3))]
    types = {
        name: calls(
            draw(arrivals),
            draw(st.none() | distributions),
            holding_cost=draw(st.integers(0, 2)),
            waiting_cost=draw(st.sampled_from([0, 3])),
            abandonment_cost=draw(st.sampled_from([0, 5])),
            blocking_cost=draw(limits),
        )
        for name in names
    }
    skill_sets = draw(st.lists(st.sets(st.sampled_from(names), min_size=1), min_size=1, max_size=4))
    skill_sets[0] |= set(names).difference(*skill_sets)
    pools = {
        f"p{number}": pool(
            draw(head_counts),
            draw(st.booleans()),
            **{
                name: (draw(distributions), draw(st.sampled_from([0, 0.5, 0.9, 1])))
                for name in sorted(skills)
            },
        )
        | {"queue_limit": draw(limits)}
        for number, skills in enumerate(skill_sets)
    }
    settings = {"queue_limit": draw(st.none() | st.integers(0, 6))}
    if realistic and draw(st.booleans()):
        settings |= {
            "line_limit": draw(st.none() | st.integers(0, 8)),
            "closes_at": draw(st.none() | st.integers(1, 35)),
        }
        settings["hang_up_while_ringing"] = draw(st.booleans())
        if not any("gaps" in call_type["arrivals"] for call_type in types.values()):
            settings["variation"] = draw(
                st.sampled_from([[], [{"every": 7, "scv": 0.5, "correlation": 0.5}]])
            )
        for agents in pools.values():
            agents.update(
                ring=law(draw(st.none() | distributions)), wrap_up=law(draw(st.none() | st.just(1)))
            )
            if isinstance(agents["agents"], dict) and draw(st.booleans()):
                agents["agents"]["repeat"] = HORIZON + 11
        for call_type in types.values():
            call_type.update(balk=draw(st.sampled_from([0, 0.4])), retrial=draw(retrials))
            call_type["on_failure"] = draw(
                st.none()
                | st.just(
                    {
                        "probability": 0.7,
                        "to": draw(st.sampled_from(names)),
                        "delay": law(draw(distributions)),
                    }
                )
            )
        for number, call_type in enumerate(types.values()):
            later = st.sampled_from([None, *names[number + 1 :]])
            call_type["max_wait"] = draw(
                st.none() | st.fixed_dictionaries({"after": st.integers(1, 4), "to": later})
            )
            call_type["callback"] = draw(callbacks)
        for skill in (skill for agents in pools.values() for skill in agents["skills"].values()):
            skill.update(
                wrap_up=law(draw(st.none() | distributions)), overflow_after=draw(st.sampled_from([0, 2]))
            )
    return center(types, pools, HORIZON, **settings)


class Whimsical(TablePolicy):
    """Any kind of table with any numbers. They depend on the whole view, so that is compared too."""

    def __init__(self, episode):
        self.episode = episode

    def plan(self, view):
        seen = (
            view.head_counts,
            view.busy,
            view.waiting,
            view.arrived,
            view.abandoned,
            view.waited,
            view.finished,
            view.paid,
            view.worked,
        )
        state = np.concatenate([*seen, [view.time, view.episode, view.rng.random()]])
        rng = np.random.default_rng(state.view(np.uint32))

        lines, types, pools = map(len, (view.center.lines, view.center.types, view.center.pools))

        def any_of(*values, size=lines):
            return rng.choice(values, size)

        if rng.random() < 0.25:
            return Split(any_of(0, 1, 2.5), refused=any_of(0, 0, 0.3, 1, size=types))
        if rng.random() < 0.4:
            return Index(
                costs=any_of(0, 1, 2, math.inf, size=(lines, 3)),
                slope=any_of(0, 1),
                by_phase=any_of(-1, 0, 2, size=(pools, rng.integers(1, 4))),
                phase_length=any_of(0, 0, 1, size=pools),
                refuse_above=any_of(2, math.inf, size=types),
            )
        ties = rng.choice(["longest", "chance", "any-agent"])
        ranks = any_of(0, 1), any_of(0, 1, 2), any_of(0, 0, 0.5), any_of(0, 0, 1, 2.5, math.inf)
        live = {field: any_of(0, 1, 2) for field in ("queue_weight", "idle_weight", "reserve")}
        return Ranked(*ranks, ties, **{field: live[field] for field in live if rng.random() < 0.4})


class WhimsicalScores(ScorePolicy):
    """Scores that depend on the whole snapshot and on all earlier ones, and often tie or hold back."""

    def __init__(self, episode):
        self.episode = episode

    def arrays(self, view):
        return np.array([view.episode]), np.array([-math.inf, 0, 0, 1, 2])

    @staticmethod
    def score(call_type, pool, state, memory, choices):
        counts = state.waiting.sum() + 2 * state.busy.sum() + 3 * state.idle[pool] + state.head_counts[pool]
        times = state.time + state.first_arrival[call_type] + 2 * state.idle_since[pool]
        memory[0] += counts + state.serving[call_type, pool] + int(times) + np.isinf(state.idle_since).sum()
        return choices[memory[0] % 5]


episodes = st.sampled_from([None, 1, 2.5, 7])
preemptive = st.sampled_from([f"{rule}:preempt=true" for rule in ("c-mu", "c-mu-over-theta", "max-weight")])
policies = st.sampled_from(POLICIES) | episodes.map(Whimsical) | episodes.map(WhimsicalScores)


@settings(max_examples=400)
@given(scenarios(realistic=True), policies | preemptive, st.integers(0, 1000))
def test_the_engines_give_the_same_records(scenario, policy, seed):
    on_simpy, compiled = (
        skillsim.simulate(scenario, policy, reps=1, seed=seed, engine=engine, calls=True)
        for engine in ("simpy", "compiled")
    )
    pd.testing.assert_frame_equal(on_simpy.calls, compiled.calls, check_exact=True)
    for name in ("occupancy", "p_wait", "mean_wait", "mean_queue", "timed_out", "called_back"):
        assert on_simpy.overall[name].item() == pytest.approx(compiled.overall[name].item(), nan_ok=True)
    overall = compiled.overall.iloc[0]
    assert overall.arrived == overall[["served", "abandoned", "blocked", "unfinished"]].sum()


@settings(max_examples=60)
@given(st.integers(0, 10_000))
def test_the_engines_agree_on_tiers_of_single_agents(seed):
    rng = np.random.default_rng(seed)
    types = {name: calls(sorted(rng.integers(0, HORIZON, 25).tolist()), 4) for name in "ab"}
    pools = {
        f"p{number}": pool(
            {0: number % 2, int(rng.integers(1, 9)): 1, int(rng.integers(9, 20)): 0, 20: 1},
            **{name: int(rng.integers(1, 6)) for name in ("ab", "ab", "a", "b")[number % 4]},
        )
        for number in range(rng.integers(4, 14))
    }
    scenario = center(types, pools, HORIZON)
    lines = len(Center(scenario).lines)
    ranks, weights, delays = (rng.choice(values, lines) for values in ([0, 1, 2], [0, 0.5], [0, 0, 2]))
    table = Ranked(ranks, idle_weight=weights * rng.integers(2), least_wait=delays * rng.integers(2))
    on_simpy, compiled = (play(scenario, engine, FixedTable(table)) for engine in ("simpy", "compiled"))
    pd.testing.assert_frame_equal(on_simpy, compiled, check_exact=True)


@st.composite
def markovian_scenarios(draw):
    """Small enough for `optimal`. The slow pool is often better left idle, so phases and hang-ups matter."""
    coxian = {"dist": "coxian", "rates": [2, 0.5], "go_on": [0.3]}
    services = st.sampled_from([exponential(1), coxian, {"dist": "erlang", "mean": 1, "phases": 3}])
    types = {
        name: calls(
            draw(st.sampled_from([0.2, 0.4])),
            draw(st.sampled_from([None, exponential(6)])),
            holding_cost=draw(st.integers(0, 2)),
            abandonment_cost=draw(st.sampled_from([0, 5])),
            blocking_cost=draw(st.sampled_from([None, None, 4])),
        )
        for name in "ab"
    }
    fast = pool(draw(st.integers(1, 2)), draw(st.booleans()), a=draw(services), b=exponential(0.5))
    pools = {
        "fast": fast | {"queue_limit": draw(limits)},
        "slow": pool(a=exponential(draw(st.integers(2, 4)))),
    }
    return center(types, pools, 300, queue_limit=draw(limits), line_limit=draw(st.sampled_from([None, 3])))


@settings(max_examples=40)
@given(markovian_scenarios(), st.integers(0, 1000))
def test_the_engines_follow_the_optimum_alike_and_strand_no_call(scenario, seed):
    on_simpy, compiled = (play(scenario, engine, "optimal", seed=seed) for engine in ("simpy", "compiled"))
    pd.testing.assert_frame_equal(on_simpy, compiled, check_exact=True)
    assert "unfinished" not in set(compiled.outcome)


@settings(max_examples=200)
@given(scenarios(), policies, st.sampled_from(["simpy", "compiled"]))
def test_calls_are_conserved_and_no_pool_overreaches(scenario, policy, engine):
    results = skillsim.simulate(scenario, policy, reps=1, engine=engine, calls=True)
    records, overall = results.calls, results.overall.iloc[0]
    assert overall.arrived == len(records) == overall[["served", "abandoned", "blocked", "unfinished"]].sum()
    assert results.lines.served.sum() == results.pools.served.sum() == overall.served
    assert results.types.arrived.sum() == results.periods.arrived.sum() == overall.arrived
    assert records.end.isna().equals(records.outcome == "unfinished")
    assert records.start.notna().equals(records.outcome == "served")

    served = records[records.outcome == "served"]
    assert ((served.arrival <= served.start) & (served.start <= served.end)).all()
    staffed = 0
    for name, agents in scenario.pools.items():
        own = served[served.pool == name]
        starts, ends = own.start.to_numpy(), own.end.to_numpy()
        times, counts = np.transpose(agents.agents.steps())
        servers = np.minimum(counts, 1) if agents.as_one_server else counts
        assert set(own.type) <= set(agents.skills)
        moments = np.unique(np.clip([*starts, *ends, *times, HORIZON], 0, HORIZON))
        for start in starts:
            on_duty = servers[times <= start][-1]
            assert on_duty > 0
            assert np.sum((starts <= start) & (ends > start)) <= on_duty
        for moment, length in zip(moments, np.diff(moments), strict=False):
            staffed += length * max(
                servers[times <= moment][-1], np.sum((starts <= moment) & (ends > moment))
            )
    busy = (served.end.clip(upper=HORIZON) - served.start.clip(upper=HORIZON)).sum()
    assert math.isclose(overall.occupancy, busy / staffed) if staffed else math.isnan(overall.occupancy)


@settings(max_examples=60)
@given(scenarios(), st.sampled_from(POLICIES))
def test_no_built_in_policy_strands_a_call(scenario, policy):
    open_at_last = {
        skill for agents in scenario.pools.values() if agents.agents.counts[-1] for skill in agents.skills
    }
    records = play(scenario, "compiled", policy)
    assert not open_at_last.intersection(records.type[records.outcome == "unfinished"])


def test_deciding_call_by_call_is_fcfs_alis_unless_overridden():
    scenario = center(
        {"a": calls(1, exponential(5)), "b": calls(2)},
        {"X": pool({0: 2, 50: 4}, a=exponential(1), b=exponential(2)), "Y": pool(2, b=exponential(1))},
    )
    by_call, by_table = (play(scenario, "auto", policy) for policy in (CallByCall(), "fcfs-alis"))
    pd.testing.assert_frame_equal(by_call.drop(columns="policy"), by_table.drop(columns="policy"))
