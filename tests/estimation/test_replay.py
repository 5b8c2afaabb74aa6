import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLE_LOG, log_of, log_row, outside_file
from scipy import stats

import skillsim
from skillsim import InputError, read_log, replay
from skillsim.estimation.agents.head_counts import whole_agents
from skillsim.estimation.agents.pools import group_agents
from skillsim.estimation.agents.routing import Routing
from skillsim.estimation.agents.workforce import Workforce
from skillsim.estimation.times.patience import kaplan_meier

NINE, DAY = 9 * 3600, "1999-02-01"


def test_agents_are_pooled_by_skill_and_a_rare_type_keeps_its_agent():
    counts = {
        ("ann", "PS"): 9000,
        ("ann", "NE"): 3,
        ("bob", "PS"): 100,
        ("bob", "NE"): 300,
        ("cy", "PS"): 99,
        ("cy", "NE"): 200,
        ("di", "PS"): 5,
        ("eve", "PS"): 500,
        ("eve", "PE"): 1,
    }
    served = pd.DataFrame(
        [pair for pair, calls in counts.items() for _ in range(calls)], columns=["agent", "type"]
    )
    pools = group_agents(served, ["PS", "NE", "PE"], least_calls=100)
    assert dict(zip(served.agent, pools.of_calls(served), strict=True)) == {
        "ann": "PS",
        "di": "PS",
        "bob": "PS+NE",
        "cy": "NE",
        "eve": "PS+PE",
    }


def test_a_type_that_nobody_served_still_gets_an_agent(tmp_path):
    log = log_of(tmp_path, log_row(NINE), log_row(NINE + 99), log_row(NINE + 5, kind="PE", wait=9, service=0))
    assert list(replay(log).scenarios[DAY].pools["PS+PE"].skills) == ["PS", "PE"]


def test_observed_duty_leaves_out_breaks(tmp_path):
    log = log_of(
        tmp_path,
        log_row(NINE, service=100),
        log_row(NINE + 300, service=100),  # idle before it, so on duty
        log_row(NINE + 550, wait=55, service=0),  # in the queue until 600, long after any wrap-up
        log_row(NINE + 700, service=100),
    )
    edges = log.calls.arrival[0] + 100 * np.arange(9.0)
    assert Workforce(log, Routing()).mean_on_duty(edges).ravel().tolist() == [1, 1, 1, 1, 0, 0, 1, 1]


def test_breaks_and_sign_outs_are_off_duty(tmp_path):
    nine = 991_645_200
    columns = "record_id,service_group,service,segment_start,outcome,wait_time,service_time,"
    columns += "party_answered,agent_group"
    rows = [
        f"{k},2,1,{nine + 100 * k},{outcome},0,50,10001,4" for k, outcome in enumerate([1, 22, 7], start=1)
    ]
    (tmp_path / "calls.csv").write_text("\n".join([columns, *rows]))
    events = [(0, 0, 20), (3000, 3600, 61), (8000, 8000, 30)]
    (tmp_path / "events.csv").write_text(
        "agent,event_start,event_end,event_id,agent_group\n"
        + "".join(f"10001,{nine + begin},{nine + end},{code},4\n" for begin, end, code in events)
    )
    log, edges = read_log(tmp_path), nine + 3600 * np.arange(5.0)
    assert Workforce(log, Routing()).mean_on_duty(edges).ravel() == pytest.approx(
        [3000 / 3600, 1, 800 / 3600, 0]
    )
    assert Workforce(log, Routing(), "hourly").mean_on_duty(edges).ravel().tolist() == [1, 1, 1, 0]
    assert (log.calls.payoff.tolist(), read_log(tmp_path, failing=(7,)).calls.payoff.tolist()) == (
        [1, 0, 1],
        [1, 1, 0],
    )


def test_hourly_head_counts_take_everyone_who_worked_in_the_hour(tmp_path):
    rows = [
        log_row(NINE + 10),
        log_row(NINE + 100),
        log_row(NINE + 3590, agent="BOB"),
        log_row(NINE + 3 * 3600),
    ]
    agents = replay(log_of(tmp_path, *rows), staffing="hourly").scenarios[DAY].pools["PS"].agents
    assert (agents.every, agents.counts[8:13]) == (3600, (0, 2, 1, 0, 1))


def test_rounding_keeps_the_total_and_covers_needed_types():
    means, has_skill = (
        np.array([[1.2, 0.45, 0.4, 0.35]] * 2),
        np.array([[1, 1, 1, 1], [0, 0, 0, 1]], dtype=bool),
    )
    needed = np.array([[True, False], [True, True]])
    assert whole_agents(means, has_skill, needed).tolist() == [[1, 1, 0, 0], [1, 0, 0, 1]]


def test_patience_is_kaplan_meier():
    rng = np.random.default_rng(1)
    patience, offered = np.ceil(rng.gamma(2, 50, 20_000)), np.ceil(rng.exponential(60, 20_000))
    calls = pd.DataFrame({"wait": np.minimum(patience, offered), "served": offered < patience})
    values = np.array(kaplan_meier(calls).values)
    reference = stats.ecdf(stats.CensoredData.right_censored(calls.wait, calls.served)).sf
    for time in (10, 50, 100, 200):
        assert (values > time).mean() == pytest.approx(reference.evaluate(time), abs=1e-3)
    assert calls.wait[~calls.served].mean() < 60  # what ignoring the censoring would give
    assert values.mean() == pytest.approx(100.5, rel=0.1)


def test_nobody_gives_up_if_nobody_did(tmp_path):
    assert replay(log_of(tmp_path, log_row(NINE, wait=500))).scenarios[DAY].types["PS"].patience is None


@pytest.fixture(scope="module")
def sample():
    return read_log(SAMPLE_LOG)


def test_the_generated_logs_teams_and_payoffs_are_found_again(sample):
    pools = replay(sample, "1999-03-01").scenarios["1999-03-01"].pools
    found = {
        name: {kind: skill.payoff for kind, skill in pool.skills.items()} for name, pool in pools.items()
    }
    teams = {
        "PS": {"PS": 0.93},
        "PS+NW": {"PS": 0.72, "NW": 0.92},
        "PS+NE": {"PS": 0.78, "NE": 0.90},
        "PS+NW+NE": {"PS": 0.86, "NW": 0.66, "NE": 0.58},
    }
    assert found.keys() == teams.keys()
    served = sample.calls[sample.calls.served]
    for name, payoffs in teams.items():
        for kind, payoff in payoffs.items():
            times = pools[name].skills[kind].service.values
            assert set(times) <= set(served.service[served.type == kind])
            assert found[name][kind] == pytest.approx(
                payoff, abs=4 * (payoff * (1 - payoff) / len(times)) ** 0.5
            )


def test_a_replay_has_the_real_arrivals_and_the_logs_own_figures(sample):
    results = skillsim.simulate(sample, reps=2, calls=True)
    first = results.calls.query("replication == 0")
    assert first.arrival.tolist() == (sample.calls.arrival % 86_400).tolist()
    assert first.day.tolist() == sample.calls.day.tolist()

    recorded, served = results.overall.loc["data"], sample.calls[sample.calls.served]
    assert (recorded.served, recorded.abandoned) == (len(served), len(sample.calls) - len(served))
    assert recorded.mean_wait == pytest.approx(served.wait.mean())
    assert recorded.p95_wait == pytest.approx(np.percentile(served.wait, 95))
    assert recorded.service_level == pytest.approx((served.wait < 20).sum() / len(sample.calls))
    assert recorded.payoff == served.payoff.sum()
    assert results.days.loc["data"].served.to_dict() == served.groupby("day").size().to_dict()


def test_a_day_gives_the_same_alone_as_with_others(sample):
    alone = skillsim.simulate(replay(sample, "1999-03-02"), "random", reps=2)
    together = skillsim.simulate(sample, "random", reps=2)
    pd.testing.assert_frame_equal(alone.days, together.days.loc[alone.days.index])


def test_the_papers_preparation(sample):
    prepared = replay(sample, "1999-03-01", paper=True)
    scenario = prepared.scenarios["1999-03-01"]
    assert all(pool.as_one_server and pool.agents.every == 3600 for pool in scenario.pools.values())
    overall = skillsim.simulate(prepared, reps=1).overall
    assert overall.arrived["fcfs-alis"] == overall.served["fcfs-alis"] == overall.served["data"]


def test_bad_options_are_explained(sample):
    with pytest.raises(InputError, match=r'no calls on "1999-03-09".* from 1999-03-01 to 1999-03-05'):
        replay(sample, ["1999-03-09"])
    with pytest.raises(InputError, match='did you mean "hourly"'):
        replay(sample, staffing="hours")


@pytest.fixture(scope="module")
def february():
    return read_log(outside_file("data/anonymous-bank/February1999.txt"))


@pytest.mark.parametrize("paper", [False, True])
def test_every_call_of_a_real_weekday_and_weekend_ends(february, paper):
    days = ["1999-02-04", "1999-02-06"]
    calls = february.calls[february.calls.day.isin(days)]
    results = skillsim.benchmark(replay(february, days, paper=paper), ["fcfs-alis", "ucb-qr-tree"], reps=1)
    assert results.overall.unfinished.sum() == 0
    assert results.overall.arrived["ucb-qr-tree"] == (calls.served.sum() if paper else len(calls))


@pytest.mark.slow
@pytest.mark.parametrize("paper", [False, True])
def test_every_call_of_a_real_month_ends(february, paper):
    results = skillsim.benchmark(replay(february, paper=paper), ["fcfs-alis", "ucb-qr-tree"], reps=1)
    assert results.overall.unfinished.sum() == 0
    assert results.overall.arrived["ucb-qr-tree"] == 26_586 + (0 if paper else 3_932)
    assert (results.types.served > 0).all()


def test_small_pools_join_those_with_the_nearest_mix():
    counts = {("ann", "a"): 500, ("bob", "b"): 400, ("cy", "b"): 90, ("cy", "c"): 30}
    served = pd.DataFrame(
        [pair for pair, calls in counts.items() for _ in range(calls)], columns=["agent", "type"]
    )
    assert group_agents(served, [*"abc"], most_pools=2).skills == {"team 1": ("b", "c"), "team 2": ("a",)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("month", "most"),
    [
        (f"anonymous-bank/{name}1999.txt", 0.17)
        for name in ("January", "February", "March", "May", "July", "September")
    ]
    + [(f"vanad/2014-0{number}", 0.17) for number in range(1, 7)],
)
def test_the_model_reproduces_the_waits_of_each_real_month(month, most):
    check = skillsim.simulate(read_log(outside_file(f"data/{month}")), reps=10)["check"]
    print(month, check["median_wait_error"], check["mean_abandonment_error"], check["days_judged"])
    assert check["median_wait_error"] <= most
    assert check["mean_abandonment_error"] <= 0.03
