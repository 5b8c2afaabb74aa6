import pytest
from helpers import assert_near, calls, center, only_policy, play, pool

import skillsim


@pytest.mark.parametrize(
    ("policy", "chosen"), [("fcfs-alis", "first"), ("greedy", "pays"), ("c-mu", "fast"), ("theta-mu", "both")]
)
def test_where_an_arriving_call_goes(engine, policy, chosen):
    pools = {
        "first": pool(a=(9, 0.1)),
        "pays": pool(a=(8, 1.0)),
        "fast": pool(a=(1, 0.2)),
        "both": pool(a=(2, 0.8)),
    }
    assert play(center({"a": calls([1])}, pools), engine, policy).pool[0] == chosen


@pytest.mark.parametrize(
    ("policy", "chosen"),
    [("fcfs-alis", "first"), ("greedy", "pays"), ("c-mu", "costly"), ("theta-mu", "both")],
)
def test_which_call_a_free_agent_takes(engine, policy, chosen):
    types = {
        "both": calls([4]),
        "costly": calls([3], holding_cost=3),
        "pays": calls([2]),
        "first": calls([1]),
    }
    agent = pool({0: 0, 5: 1}, first=(9, 0.1), pays=(8, 1.0), costly=(4, 0.2), both=(2, 0.8))
    records = play(center(types, {"p": agent}), engine, policy)
    assert records.type[records.start == 5].tolist() == [chosen]


def test_a_fast_servers_rate_follows_its_head_count(engine):
    pools = {"X": pool({0: 1, 10: 5}, as_one_server=True, a=3), "Y": pool(9, a=2)}
    assert play(center({"a": calls([1, 11])}, pools), engine, "theta-mu").pool.tolist() == ["Y", "X"]


def test_random_gives_each_idle_pool_the_same_chance(engine):
    scenario = center({"a": calls(10)}, {"small": pool(1, a=0), "large": pool(9, a=0), "other": pool(2, a=0)})
    for entry in only_policy(skillsim.simulate(scenario, "random", reps=20, engine=engine))["pools"].values():
        assert_near(entry["served"], 1000 / 3, 20, precision=0.03)


def test_random_gives_each_waiting_type_the_same_chance(engine):
    # At time 1 of each round the agent chooses between nine calls of one type and one of the other.
    rounds = range(0, 400 * 20, 20)
    types = {"many": calls(sorted([*rounds] * 10)), "one": calls([start + 0.5 for start in rounds])}
    records = play(center(types, {"p": pool(many=1, one=1)}, horizon=400 * 20), engine, "random")
    chosen = records.type[records.start % 20 == 1]
    assert len(chosen) == 400
    assert (chosen == "one").mean() == pytest.approx(0.5, abs=4 * 0.5 / 400**0.5)


@pytest.mark.parametrize(
    "policy", ["c-mu", "c-mu-over-theta", "max-weight", "generalized-c-mu", "queue-ratio"]
)
@pytest.mark.parametrize(("abandonment_cost", "chosen"), [(190, "waits"), (210, "leaves")])
def test_a_hang_up_counts_at_its_cost_over_the_mean_patience(policy, abandonment_cost, chosen):
    types = {
        "waits": calls([1], 100, holding_cost=1, waiting_cost=1),
        "leaves": calls([1], 100, holding_cost=0, abandonment_cost=abandonment_cost),
    }
    records = play(center(types, {"p": pool({0: 0, 5: 1}, waits=4, leaves=4)}), "auto", policy)
    assert records.type[records.start == 5].tolist() == [chosen]
