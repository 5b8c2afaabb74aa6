"""The estimators on generated centers, with and without the thing that each looks for."""

import numpy as np
import pandas as pd
import pytest
from generated_logs import generated_log

import skillsim
from skillsim.estimation.agents.pools import group_agents, short_labels
from skillsim.estimation.estimates import estimate
from skillsim.estimation.scenarios.usual_day import UsualDay
from skillsim.estimation.times.service import signal_share


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(("ring", "wrap_up"), [(0, 0), (10, 0), (0, 45), (6, 25)])
def test_ringing_and_wrap_up_are_found_again(ring, wrap_up, named):
    log = generated_log(agents=8, load=0.8, ring=ring, wrap_up=wrap_up, patience=400, named=named)
    estimates = estimate(log)
    assert estimates.workforce.ringing.time.mean == pytest.approx(ring, rel=0.2, abs=1)
    assert estimates.wrap_up.overall.mean == pytest.approx(wrap_up, rel=0.2, abs=2)


@pytest.mark.parametrize("hang_up", [False, True])
def test_it_is_found_whether_callers_hang_up_on_a_ringing_phone(hang_up):
    log = generated_log(agents=8, load=0.85, ring=10, patience=150, hang_up_while_ringing=hang_up)
    assert skillsim.replay(log, log.days[0]).scenarios[log.days[0]].hang_up_while_ringing == hang_up


def test_logged_wrap_up_is_not_counted_twice():
    estimates = estimate(generated_log(wrap_up=40, ring=5, logs_wrap_up=True))
    assert estimates.workforce.wrap_up.time.mean < 2
    assert [each.mean for each in estimates.wrap_up.by_type.values()] == pytest.approx([40, 40], abs=2)


@pytest.mark.parametrize("named", [True, False])
def test_a_replay_and_a_fit_wait_as_long_as_the_center_did(named):
    log = generated_log(agents=12, load=0.9, days=15, ring=8, wrap_up=30, patience=200, named=named)
    overall = skillsim.simulate(log, reps=3).overall
    assert overall.mean_wait["fcfs-alis"] == pytest.approx(overall.mean_wait["data"], rel=0.15)
    # A call that only rang did not have to wait, in the log as in the model.
    assert overall.p_wait["fcfs-alis"] == pytest.approx(overall.p_wait["data"], abs=0.15)
    assert overall.p_wait["data"] < 0.7
    check = skillsim.fit(log, calibrate=False).to_dict()["check"]
    assert check["log"]["mean_wait"] == pytest.approx(overall.mean_wait["data"])
    assert check["model"]["mean_wait"] == pytest.approx(check["log"]["mean_wait"], rel=0.15)


def test_ringing_as_long_as_the_threshold_gives_the_logs_service_level():
    found = skillsim.fit(generated_log(agents=10, load=0.5, ring=20)).to_dict()
    assert found["check"]["model"]["service_level"] == pytest.approx(
        found["check"]["log"]["service_level"], abs=0.04
    )
    assert found["calibration"] is None


def variation_of(**settings):
    log = generated_log(agents=15, load=0.6, patience=100, **settings)
    return UsualDay(estimate(log), log.days).variation


def test_variation_is_found_again():
    found = variation_of(days=30, day_spread=0.15, period_spread=0.2)
    # Thirty days give the day's variance within about a quarter; these bounds are two and a half such errors.
    assert found.day == pytest.approx(0.15**2, rel=0.65)
    assert (found.period, found.correlation) == (pytest.approx(0.2**2, rel=0.3), pytest.approx(0, abs=0.25))


@pytest.mark.parametrize("seed", range(3))
def test_steady_rates_get_no_variation(seed):
    assert variation_of(days=6, seed=seed) == (0, 0, 0)


def test_a_short_log_states_its_fallbacks():
    log = generated_log(agents=1, load=0.05, days=1)
    with pytest.warns(skillsim.SkillsimWarning) as caught:
        pool = next(iter(skillsim.fit(log, check=False).scenario.pools.values()))
    said = " ".join(str(each.message) for each in caught)
    assert all(part in said for part in ("phones ring", "wrap-up takes", "variation between days"))
    assert (pool.ring, pool.wrap_up) == (None, None)
    assert any("wrap-up takes" in message for message in skillsim.simulate(log, reps=1)["warnings"])


def served_calls(counts):
    pairs = [pair for pair, calls in counts.items() for _ in range(calls)]
    return pd.DataFrame(pairs, columns=["agent", "type"])


@pytest.mark.parametrize("seed", range(10))
def test_a_team_has_no_skill_that_most_of_its_members_lack(seed):
    rng, types = np.random.default_rng(seed), [*"abcdef"]
    has_skill = rng.random((40, 6)) < [1, 0.6, 0.5, 0.3, 0.1, 0.05]
    has_skill[rng.integers(40, size=6), range(6)] = True
    counts = {(f"n{agent}", types[kind]): int(rng.integers(30, 90)) for agent, kind in np.argwhere(has_skill)}
    pools = group_agents(served_calls(counts), types, most_pools=6)
    assert len(pools.skills) <= 6
    assert {name for own in pools.skills.values() for name in own} == set(types)
    for team, skills in pools.skills.items():
        members = [agent for agent, own in pools.of_member.items() if own == team]
        assert all(2 * sum((agent, name) in counts for agent in members) >= len(members) for name in skills)


def test_only_a_long_name_gets_a_label():
    served = served_calls({("ann", "mortgages"): 50, ("ann", "credit cards"): 90, ("bob", "loans"): 30})
    pools = group_agents(served, ["credit cards", "mortgages", "loans"])
    labels = short_labels(pools, served.assign(pool=pools.of_calls(served)))
    assert labels == {"credit cards+mortgages": "team 1 (credit cards +1)"}


@pytest.mark.parametrize(("spread", "low", "high"), [(0, 0, 0.45), (0.2, 0.9, 1)])
def test_hourly_service_factors_keep_only_the_spread_that_chance_does_not_explain(spread, low, high):
    rng, hour = np.random.default_rng(0), np.repeat(np.arange(500), 200)
    service = rng.exponential(240 * rng.lognormal(0, spread, 500)[hour])
    assert low <= signal_share(hour, service, np.full(len(hour), service.mean())) <= high
