"""The scenarios cc-*.toml against the results published with ContactCenters (Buist and L'Ecuyer).

The values are those of github.com/umontreal-simul/contactcenters at commit f5ddb4a: doc/examples/*.res, and
doc/msk/mskuse.tex for the single queue. Each is a mean and its 95% interval, in the digits that were printed.
"""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, only_policy
from scipy import stats

import skillsim

SIMPLE_MSK = {
    "served": "4297.305 4270.150 4324.460",
    "abandoned": "910.335 876.133 944.537",
    "service level": "0.501 0.494 0.509",
    "occupancy first": "0.881 0.877 0.884",
    "in time a 0": "170.154 164.338 175.970",
    "in time a 1": "599.334 594.159 604.509",
    "in time a 2": "15.490 13.782 17.198",
    "in time b 0": "262.936 254.597 271.275",
    "in time b 1": "511.648 506.276 517.020",
    "in time b 2": "34.697 31.270 38.124",
    "in time c 0": "259.806 250.178 269.434",
    "in time c 1": "613.732 607.586 619.878",
    "in time c 2": "24.888 22.137 27.639",
}
OVERFLOW_DELAY = {
    "served": "4274.426 4247.504 4301.348",
    "abandoned": "933.214 898.830 967.598",
    "service level": "0.579 0.572 0.587",
    "occupancy first": "0.884 0.880 0.887",
    "in time a 0": "298.745 296.876 300.614",
    "in time a 1": "595.270 590.151 600.389",
    "in time a 2": "106.823 104.992 108.654",
    "in time b 0": "383.203 380.066 386.340",
    "in time b 1": "504.090 498.975 509.205",
    "in time b 2": "121.441 117.638 125.244",
    "in time c 0": "239.008 229.176 248.840",
    "in time c 1": "611.550 605.491 617.609",
    "in time c 2": "22.298 19.669 24.927",
}
BANK = {
    "service level savings": "0.99234 0.99172 0.99295",
    "service level checking": "0.99461 0.99431 0.99491",
    "service level balance": "0.97301 0.97237 0.97365",
    "service savings": "3.781 3.758 3.805",
    "service checking": "3.852 3.844 3.860",
    "service balance": "0.999 0.998 1.001",
    "wait savings": "0.024 0.023 0.026",
    "wait checking": "0.028 0.027 0.029",
    "wait balance": "0.036 0.035 0.037",
    "abandoned savings": "0.017 0.009 0.025",
    "abandoned checking": "0.161 0.130 0.192",
    "abandoned balance": "5.357 5.038 5.676",
    "blocked": "2.651 2.457 2.845",
    "occupancy savings": "0.25353 0.25281 0.25425",
    "occupancy checking": "0.43093 0.43014 0.43172",
    "occupancy savings on savings": "0.04386 0.04347 0.04425",
    "occupancy savings on checking": "0.05040 0.04986 0.05094",
    "occupancy savings on balance": "0.15927 0.15888 0.15966",
    "occupancy checking on savings": "0.00200 0.00191 0.00208",
    "occupancy checking on checking": "0.31783 0.31702 0.31863",
    "occupancy checking on balance": "0.11111 0.11083 0.11138",
}
BILINGUAL = {
    "arrived": "5110.161 5105.009 5115.313",
    "returned": "107.168 105.841 108.495",
    "served": "4967.235 4962.946 4971.524",
    "abandoned": "142.868 141.209 144.527",
    "cut_off": "0.058 0.040 0.076",
    "in time": "4896.885 4892.789 4900.981",
    "occupancy english": "0.47624 0.47563 0.47684",
    "occupancy spanish": "0.47639 0.47580 0.47699",
    "occupancy bilingual": "0.63254 0.63197 0.63310",
}
SINGLE_QUEUE = {
    "service level 20s": "0.925 0.922 0.927",
    "service level 30s": "0.944 0.942 0.946",
    "occupancy": "0.558 0.557 0.560",
    "service level hour 0": "0.781 0.768 0.794",
    "service level hour 1": "0.859 0.848 0.869",
    "service level hour 2": "0.975 0.971 0.978",
    "service level hour 3": "0.937 0.931 0.944",
    "service level hour 4": "0.901 0.893 0.910",
    "service level hour 5": "0.930 0.923 0.938",
    "service level hour 6": "0.974 0.971 0.978",
    "service level hour 7": "0.973 0.970 0.977",
    "service level hour 8": "0.935 0.929 0.942",
    "service level hour 9": "0.970 0.966 0.975",
    "service level hour 10": "0.873 0.862 0.884",
    "service level hour 11": "0.918 0.910 0.927",
    "service level hour 12": "0.947 0.940 0.953",
}

WEEK = 5  # days in one published replication of the bank and of the bilingual center
MINUTES = 60  # in those scenarios' unit of time


class Estimate(NamedTuple):
    mean: float
    error: float


def mean_of(values):
    return Estimate(np.mean(values), stats.sem(values))


def built_in(entry, results, days=1):
    """One of skillsim's own measures; a count is scaled up to `days`."""
    error = (entry["high"] - entry["mean"]) / stats.t.ppf(0.975, results["replications"] - 1)
    return Estimate(days * entry["mean"], days * error)


def ratio_of_means(above, below):
    ratio = np.sum(above) / np.sum(below)
    return Estimate(ratio, stats.sem(above - ratio * below) / np.mean(below))


def weekly(records, values):
    """The total of each week."""
    return np.bincount(records.replication // WEEK, weights=np.nan_to_num(np.asarray(values, dtype=float)))


def staffed_or_busy(starts, ends, head_counts, until):
    """The integral of max(on duty, busy) from 0."""
    changes, counts = np.transpose(head_counts.steps())
    times = np.sort(np.concatenate([changes, starts, ends]))
    busy = np.sort(starts).searchsorted(times, "right") - np.sort(ends).searchsorted(times, "right")
    return np.maximum(busy, counts[changes.searchsorted(times, "right") - 1]) @ np.diff(times, append=until)


def two_pools(scenario, run):
    results = run(scenario, calls=True)
    overall, records = only_policy(results)["overall"], results.calls
    measured = {name: built_in(overall[name], results) for name in ("served", "abandoned")}
    measured["service level"] = built_in(overall["service_level_without_early_abandons"], results)

    # The published occupancy runs on past the horizon, to the day's last event.
    first, last_event = records[records.pool == "first"], records.groupby("replication").end.max()
    staffed = [
        staffed_or_busy(day.start.values, day.end.values, scenario.pools["first"].agents, last_event[number])
        for number, day in first.groupby("replication")
    ]
    busy = (first.end - first.start).groupby(first.replication).sum()
    measured["occupancy first"] = ratio_of_means(busy.values, np.array(staffed))

    in_time = records[records.start - records.arrival < 1 / 3]
    counts = in_time.groupby(["replication", "type", in_time.arrival // 120], observed=True).size()
    for (name, period), column in counts.unstack([1, 2], fill_value=0).items():
        measured[f"in time {name} {period:.0f}"] = mean_of(column)
    return measured


def bank(scenario, run):
    """But for the service levels, its ratios are means of weekly ratios."""
    results = run(scenario, calls=True)
    records, types = results.calls, only_policy(results)["types"]
    service, wait = records.end - records.start, records.start - records.arrival
    measured = {"blocked": mean_of(WEEK * (results.replications.blocked - results.replications.cut_off))}
    for name, measures in types.items():
        own = records.type == name
        measured[f"service level {name}"] = built_in(measures["service_level"], results)
        measured[f"abandoned {name}"] = built_in(measures["abandoned"], results, WEEK)
        served = weekly(records, own & (records.outcome == "served"))
        measured[f"service {name}"] = mean_of(MINUTES * weekly(records, own * service) / served)
        measured[f"wait {name}"] = mean_of(MINUTES * weekly(records, own * wait) / weekly(records, own))

    # After closing nobody is on duty, so max(on duty, busy) is the overtime.
    overtime = (records.end - scenario.closes_at).clip(lower=0)
    for name, pool in scenario.pools.items():
        own = records.pool == name
        staffed = WEEK * pool.agents.counts[0] * scenario.closes_at + weekly(records, own * overtime)
        measured[f"occupancy {name}"] = mean_of(weekly(records, own * service) / staffed)
        for call_type in types:
            busy = weekly(records, (own & (records.type == call_type)) * service)
            measured[f"occupancy {name} on {call_type}"] = mean_of(busy / staffed)
    return measured


def bilingual(scenario, run):
    results = run(scenario, calls=True)
    records, overall = results.calls, only_policy(results)["overall"]
    counts = ("arrived", "returned", "served", "cut_off")
    measured = {name: built_in(overall[name], results, WEEK) for name in counts}

    # A retrial after closing is blocked here, and abandons there. Both then try again with the same chance.
    late = records.arrival >= scenario.closes_at
    measured["abandoned"] = mean_of(weekly(records, (records.outcome == "abandoned") | late))

    # Their wait is the sum over a caller's attempts.
    wait = (records.start.fillna(records.end) - records.arrival).to_numpy()
    previous = (records.index - records.call + records.previous).fillna(-1).to_numpy(dtype=int)
    summed = wait.copy()
    for row in np.flatnonzero(previous >= 0):
        summed[row] += summed[previous[row]]
    in_time = (records.outcome == "served") & (summed < scenario.answer_within)
    measured["in time"] = mean_of(weekly(records, in_time))

    # Their occupancy counts overtime as busy, but not as time on duty.
    for name, pool in scenario.pools.items():
        busy = weekly(records, (records.pool == name) * (records.end - records.start))
        measured[f"occupancy {name}"] = mean_of(busy / (WEEK * pool.agents.counts[0] * scenario.closes_at))
    return measured


def single_queue(scenario, run):
    level, results = "service_level_without_early_abandons", run(scenario)
    entry, at_30 = (
        only_policy(results),
        run(skillsim.Scenario(**scenario.model_dump() | {"answer_within": "30s"})),
    )
    return {
        "service level 20s": built_in(entry["overall"][level], results),
        "service level 30s": built_in(only_policy(at_30)["overall"][level], at_30),
        "occupancy": built_in(entry["overall"]["occupancy"], results),
        **{
            f"service level hour {hour}": built_in(measures[level], results)
            for hour, measures in enumerate(entry["periods"].values())
        },
    }


class Example(NamedTuple):
    policy: str
    days: int  # in the published sample
    measure: Callable
    published: dict[str, str]


EXAMPLES = {
    "cc-simple-msk": Example("priority", 1000, two_pools, SIMPLE_MSK),
    "cc-overflow-delay": Example("priority", 1000, two_pools, OVERFLOW_DELAY),
    "cc-bank": Example("priority:ties=any-agent", 1000 * WEEK, bank, BANK),
    "cc-bilingual": Example("priority:ties=any-agent", 1000 * WEEK, bilingual, BILINGUAL),
    "cc-single-queue": Example("fcfs-alis", 300, single_queue, SINGLE_QUEUE),
}


def load(name):
    return skillsim.load_scenario(ROOT / "scenarios" / f"{name}.toml")


def deviations(name, days, policy=None):
    """Each as a share of the tolerance: four standard errors of the difference, and half the last digit."""
    example = EXAMPLES[name]

    def run(scenario, **options):
        return skillsim.simulate(scenario, policy or example.policy, reps=days, engine="compiled", **options)

    measured, shares = example.measure(load(name), run), {}
    assert measured.keys() == example.published.keys()
    for key, printed in example.published.items():
        value, low, high = map(Decimal, printed.split())
        rounding = 10.0 ** value.as_tuple().exponent / 2
        published_error, error = float(high - low) / 2 / 1.96, measured[key].error
        if days < example.days:  # a short run may see a rare event too seldom to know its own error
            error = max(error, published_error * math.sqrt(example.days / days))
        tolerance = 4 * math.hypot(published_error, error) + rounding
        shares[key] = abs(measured[key].mean - float(value)) / tolerance
    return shares


def misses(shares):
    return {key: share for key, share in shares.items() if not share <= 1}


@pytest.mark.parametrize("name", EXAMPLES)
def test_100_days_reproduce_every_published_value(name):
    assert misses(deviations(name, days=100)) == {}


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_a_sample_of_the_published_size_reproduces_every_value(name):
    assert misses(deviations(name, days=EXAMPLES[name].days)) == {}


@pytest.mark.parametrize(("name", "policy"), [("cc-overflow-delay", "fcfs-alis"), ("cc-bank", "priority")])
def test_the_published_values_tell_another_routing_apart(name, policy):
    assert misses(deviations(name, days=50, policy=policy))


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_simpy_engine_gives_the_same_records(name):
    on_simpy, compiled = (
        skillsim.simulate(load(name), EXAMPLES[name].policy, reps=2, engine=engine, calls=True).calls
        for engine in ("simpy", "compiled")
    )
    pd.testing.assert_frame_equal(on_simpy, compiled, check_exact=True)
