import numpy as np
import pytest
from helpers import HELP_DESK, calls, center, exponential, one_queue, pool
from scipy import stats

import skillsim
from skillsim.engine.center import Center
from skillsim.engine.records import NO_LINE, Outcome, Records, Trace
from skillsim.execution.task import RunSpec, Task
from skillsim.metrics.groups import Groups
from skillsim.metrics.intervals import Ratio, estimate, paired_difference
from skillsim.metrics.tally import Total, tally, tally_by_period_and_type, tally_by_type
from skillsim.model.streams import Streams
from skillsim.policies.static.fixed_table import FixedTable


def test_measures_by_hand(engine):
    # Served 0–4 (in the warm-up), 4–8 and 8–12. The call at 5 gives up at 7; the one at 6.5 is blocked.
    of_the_queue = {"waiting_cost": 10, "abandonment_cost": 100}
    scenario = center(
        {"a": calls([0, 3, 5, 6, 6.5], patience=[9, 9, 2, 9, 9], holding_cost=3, **of_the_queue)},
        {"p": pool(a=4)},
        horizon=10,
        warmup=2,
        answer_within=2,
        queue_limit=2,
        report_every=5,
    )
    results = skillsim.simulate(scenario, reps=1, engine=engine)
    assert results.overall.iloc[0].to_dict() == pytest.approx(
        {
            **{"arrived": 4, "served": 2, "abandoned": 1, "blocked": 1, "unfinished": 0, "p_abandon": 1 / 4},
            **{"mean_wait": 1.5, "p95_wait": 1.95, "p_wait": 1, "service_level": 1 / 4},
            # One call is answered in time. A wait of exactly 2 is late, whether it ends in service or not.
            **{"service_level_of_served": 1 / 2, "service_level_without_early_abandons": 1 / 3},
            **{"service_level_with_early_abandons": 1 / 4, "p_block": 1 / 4, "cut_off": 0, "returned": 0},
            **{"timed_out": 0, "called_back": 0},
            **{"payoff": 2, "payoff_per_call": 1, "relative_payoff": 1, "payoff_against_baseline": 1},
            **{"mean_in_system": 13 / 8, "mean_queue": 5 / 8, "cost": (39 + 50 + 100) / 8, "occupancy": 1},
        }
    )
    assert results.periods.arrived.tolist() == [1, 3]
    assert results.periods.mean_in_system.tolist() == pytest.approx([4 / 3, 9 / 5])
    assert results.table("overall", "low").isna().all(axis=None)


@pytest.mark.parametrize(
    ("table", "keys"),
    [("types", ["type"]), ("pools", ["pool"]), ("lines", ["type", "pool"]), ("periods", ["period"])],
)
@pytest.mark.parametrize("is_long", [False, True])  # very many waits are counted in another way
def test_every_group_agrees_with_pandas_on_the_records(table, keys, is_long):
    desk = skillsim.load_scenario(HELP_DESK)
    if is_long:
        skills = {"a": exponential(1), "b": exponential(2)}
        types = {name: {"arrivals": {"rate": 1}} for name in skills}
        desk = center(types, {"p": pool(2, **skills), "q": pool(2, **skills)}, horizon=3000, report_every=30)
    results = skillsim.simulate(desk, reps=3, calls=True)
    served = results.calls.query("outcome == 'served'").eval("wait = start - arrival")
    served = served.assign(period=served.arrival // 30 * 30)
    groups = served.groupby(keys, observed=True)
    percentiles = served.groupby([*keys, "replication"], observed=True).wait.quantile(0.95)
    measures = results.table(table).loc["fcfs-alis"]
    assert measures.served.tolist() == pytest.approx((groups.size() / 3).tolist())
    assert measures.payoff.tolist() == pytest.approx((groups.payoff.sum() / 3).tolist())
    assert measures.mean_wait.tolist() == pytest.approx(groups.wait.mean().tolist())
    assert measures.p95_wait.tolist() == pytest.approx(
        percentiles.groupby(keys, observed=True).mean().tolist()
    )
    tail = [(served.wait > wait).mean() for wait in results["wait_grid"]]
    assert results["policies"]["fcfs-alis"]["wait_tail"] == pytest.approx(tail)


def test_totals_by_type_in_periods_of_unequal_length():
    scenario = center(
        {"a": calls(1), "b": calls(1)}, {"p": pool(a=1, b=1), "q": pool(a=1)}, horizon=10, answer_within=2
    )
    served, abandoned = Outcome.SERVED, Outcome.ABANDONED
    records = Records(
        arrival=np.array([0.0, 1, 1, 2, 9]),
        type=np.array([0, 0, 1, 1, 0], np.int32),
        start=np.array([0.0, 4, np.nan, np.nan, 9]),
        end=np.array([3.0, 5, 2, 4, 12]),
        line=np.array([0, 1, NO_LINE, NO_LINE, 1], np.int32),
        outcome=np.array([served, served, abandoned, abandoned, served], np.int8),
        payoff=np.zeros(5),
    )
    totals = tally_by_period_and_type(
        Trace(records), scenario, Groups(Center(scenario), np.array([0.0, 1, 8]))
    )
    assert totals[..., Total.ARRIVED].tolist() == [[1, 0], [1, 2], [1, 0]]
    assert totals[..., Total.IN_TIME].tolist() == [[1, 0], [0, 0], [1, 0]]
    assert totals[1, 1, [Total.SHORT_ABANDONS, Total.LONG_ABANDONS]].tolist() == [1, 1]
    assert totals[..., Total.TIME_IN_SYSTEM].tolist() == [[1, 0], [2 + 4, 1 + 2], [1, 0]]
    assert totals[:, 0, Total.SPAN].tolist() == [1, 7, 2]


def plain(values):
    return Ratio(np.array(values, dtype=float)[:, None], np.ones((len(values), 1)))


def test_a_mean_gets_students_interval_and_a_difference_the_paired_one():
    first, second = [12, 15, 11, 19], [11, 13, 11, 16]
    assert np.ravel(estimate(plain(first))[1:]) == pytest.approx(
        stats.ttest_1samp(first, 0).confidence_interval()
    )
    difference = paired_difference(plain(first), plain(second))
    assert np.ravel(difference[1:]) == pytest.approx(stats.ttest_rel(first, second).confidence_interval())


def test_the_interval_of_a_ratio_covers_the_truth_95_times_in_100():
    rng = np.random.default_rng(1)
    arrived = rng.poisson(rng.gamma(5, 40, (20, 4000)))
    _, low, high = estimate(Ratio(rng.binomial(arrived, 0.3), arrived))
    assert np.mean((low < 0.3) & (high > 0.3)) == pytest.approx(0.95, abs=4 * (0.95 * 0.05 / 4000) ** 0.5)


def test_a_ratio_that_one_replication_alone_gives_has_no_interval():
    mean, low, high = estimate(Ratio(np.array([[0.0], [6]]), np.array([[0.0], [2]])))
    assert mean == 3
    assert np.isnan([low, high]).all()


def test_a_line_pays_as_often_as_its_payoff_says(engine):
    overall = skillsim.simulate(
        one_queue(100, (exponential(0.001), 0.3)), reps=2, engine=engine
    ).overall.iloc[0]
    assert overall.payoff_per_call == pytest.approx(0.3, abs=4 * (0.3 * 0.7 / 20_000) ** 0.5)


@pytest.mark.parametrize("wrap_up", [None, exponential(1)])
def test_the_quick_tally_by_type_has_the_totals_of_the_full_one(wrap_up):
    types = {"a": calls(2, exponential(1), holding_cost=3), "b": calls(1, blocking_cost=5)}
    observed = {"dist": "empirical", "values": [0.5, 1.0, 4.0]}
    pools = {"X": pool({0: 2, 40: 1}, a=observed, b=(1, 0.5)), "Y": pool(2, a=2) | {"wrap_up": wrap_up}}
    scenario = center(types, pools, warmup=10, queue_limit=4)
    numbered = Center(scenario)

    def both(trace, scenario):
        full = tally(trace, scenario, Groups(numbered, np.array([0.0, 50]))).totals
        return tally_by_type(trace, scenario, numbered), full

    run = RunSpec("table", FixedTable(skillsim.Ranked(on_free=[0, 0, 1])), "compiled")
    ((quick, full),) = Task(scenario, Streams(1, 0), (run,), both, "here").run()
    assert quick[0, [Total.SERVED, Total.ABANDONED, Total.BLOCKED]].all()
    assert quick[:, : Total.STAFFED] == pytest.approx(full[:3, : Total.STAFFED])


def test_occupancy_by_period_counts_an_agent_who_stays_on_to_finish_a_call(engine):
    scenario = one_queue([5, 8, 32], [10, 17, 2], {0: 2, 20: 0, 30: 1}, horizon=40, report_every=10)
    by_period = skillsim.simulate(scenario, reps=1, engine=engine).table("periods")
    assert by_period.occupancy.tolist() == pytest.approx([7 / 20, 15 / 20, 5 / 5, 2 / 10])
