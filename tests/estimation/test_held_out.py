"""Estimates from some days, applied to others."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLE_LOG

import skillsim
from skillsim import read_log, replay
from skillsim.estimation.estimates import estimate
from skillsim.estimation.scenarios.replay import apply_estimates

TRAINING = ["1999-03-01", "1999-03-03", "1999-03-04"]
MONDAY, TUESDAY = "2024-01-01", "2024-01-02"


@pytest.fixture(scope="module")
def sample():
    return read_log(SAMPLE_LOG)


def with_other_outcomes(log, on):
    """The log with slower service, opposite payoffs and many more abandoned calls in the rows `on`."""
    calls = log.calls.copy()
    calls.loc[on, "service"] *= 3
    calls.loc[on, "payoff"] = 1 - calls.payoff
    abandons = on & (calls.index % 2 == 0)
    calls.loc[abandons, ["served", "wait"]] = False, 7.0
    calls.loc[abandons, ["agent", "service", "payoff"]] = None
    return replace(log, calls=calls)


def as_plain_values(estimates):
    service = estimates.service
    parts = {**service.by_line, **service.by_type, None: service.overall}
    return {
        "types": estimates.workforce.types,
        "pools": estimates.workforce.pools,
        "times": {key: part.times.tolist() for key, part in parts.items()},
        "payoffs": {key: part.payoff for key, part in parts.items()},
        "patience": estimates.patience,
    }


@pytest.mark.parametrize("options", [{}, {"group_by": "agent"}, {"most_pools": 2}])
def test_held_out_days_do_not_change_the_estimates(sample, options):
    altered = with_other_outcomes(sample, ~sample.calls.day.isin(TRAINING))
    before, after = (as_plain_values(estimate(log, TRAINING, options)) for log in (sample, altered))
    assert after == before

    # The same change does show once those days are used.
    before, after = (as_plain_values(estimate(log, (), options)) for log in (sample, altered))
    assert all(after[part] != before[part] for part in ("times", "payoffs", "patience"))


def test_naming_every_day_gives_the_usual_replay(sample):
    applied = apply_estimates(estimate(sample, sample.days), sample, ["1999-03-02"])
    assert applied.scenarios == replay(sample, "1999-03-02").scenarios


@pytest.fixture(scope="module")
def two_days():
    """Tuesday has a new agent (cy), a new type (repairs), and a new type that nobody served (fraud)."""
    rows = [
        (f"{MONDAY} 09:00", "sales", "ann", 0, 100, "yes"),
        (f"{MONDAY} 09:05", "sales", "ann", 0, 200, "yes"),
        (f"{MONDAY} 09:10", "support", "bob", 0, 600, "no"),
        (f"{MONDAY} 09:11", "support", None, 30, 0, None),
        (f"{TUESDAY} 10:00", "sales", "cy", 0, 900, "no"),
        (f"{TUESDAY} 10:01", "repairs", "bob", 0, 840, "no"),
        (f"{TUESDAY} 10:02", "fraud", None, 5, 0, None),
        (f"{TUESDAY} 10:15", "sales", "bob", 0, 900, "no"),
    ]
    frame = pd.DataFrame(rows, columns=["arrival", "type", "agent", "wait", "duration", "resolved"])
    return read_log(frame.assign(team=frame.agent))


@pytest.mark.parametrize(
    ("group_by", "skills"),
    [
        ("skills", {"sales": ["sales", "fraud"], "support": ["support", "repairs"], "new agents": ["sales"]}),
        ("agent", {"ann": ["sales", "fraud"], "bob": ["support", "repairs"], "new agents": ["sales"]}),
        ("group", {"ann": ["sales", "fraud"], "bob": ["support", "repairs"], "new agents": ["sales"]}),
        ("one", {"all": ["sales", "support", "repairs", "fraud"]}),
    ],
)
def test_new_agents_and_types_get_pools_and_every_call_ends(two_days, group_by, skills):
    applied = apply_estimates(estimate(two_days, [MONDAY], {"group_by": group_by}), two_days)
    for scenario in applied.scenarios.values():
        assert {name: list(pool.skills) for name, pool in scenario.pools.items()} == skills
    overall = skillsim.simulate(applied, reps=1, engine="simpy").overall
    assert (overall.arrived.tolist(), overall.unfinished.sum(), overall.served["data"]) == ([8, 8], 0, 6)


def test_a_held_out_day_brings_its_own_calls_and_agents_and_borrows_the_rest(two_days):
    applied = apply_estimates(estimate(two_days, [MONDAY], {"group_by": "agent"}), two_days, [TUESDAY])
    types, pools = applied.scenarios[TUESDAY].types, applied.scenarios[TUESDAY].pools
    assert types["sales"].arrivals.times == (36_000, 36_900)
    assert [pool.agents.counts[40] for pool in pools.values()] == [0, 1, 1]  # from 10:00 to 10:15
    assert np.isnan(applied.recorded[TUESDAY].start).tolist() == [False, False, True, False]
    assert types["sales"].service_factor.factors[10] > 1  # Tuesday's calls were slower than Monday's

    new_line, new_type = pools["new agents"].skills["sales"], pools["bob"].skills["repairs"]
    assert (new_type.service.values, new_type.payoff) == ((100, 200, 600), pytest.approx(2 / 3))
    # Monday's two successes in sales, and the mean of all calls with the weight of 20.
    assert (new_line.service.values, new_line.payoff) == ((100, 200), pytest.approx((2 + 20 * 2 / 3) / 22))
    assert np.mean(types["fraud"].patience.values) == pytest.approx(30, rel=0.01)
