"""The six experiments of the UCB–QR paper. ucb_qr_study.py runs them."""

import time
from functools import partial

import numpy as np
import pandas as pd
import ucb_qr_figures as figures
from ucb_qr_bench import MONTH_POLICIES, Bench, Finding

import skillsim
from skillsim.model.arrivals import Burst
from skillsim.report import learning_plots

PAPERS_DAY = 50_000  # calls

_BURST_CALLS, _BURST_STARTS, _BURST_LENGTH = 2000, (10 * 3600, 11 * 3600, 12 * 3600), 600
_BURST_TYPES = {2: "Premier", 3: "Business", 5: "Consumer Loans"}  # by US Bank's numbers
_WITH_BACKLOG = "ucb-qr-tree:backlog=30min"
_NEARLY_AS_SHORT = 20  # seconds of mean wait above that of the same day without bursts
_HIGH_START = "ucb-qr:start_rate=1"


def month(bench: Bench) -> Finding:
    """Experiment 1: all policies on every day, with the log's payoffs and with stretched ones."""
    bench.save("1-month", bench.month, {"wait-boxes": figures.wait_boxes(bench.month)})
    stretched = bench.run(bench.replay.stretched(), MONTH_POLICIES)
    bench.save("1-month-stretched", stretched, {"wait-boxes": figures.wait_boxes(stretched)})
    table = _payoff_and_wait(bench.month, {"ucb-qr": "0.990", "random": "0.965"})
    table["stretched: payoff"] = stretched.overall["relative_payoff"]
    table["paper (stretched)"] = pd.Series({"ucb-qr": "≥ 0.98"})
    table["stretched: wait (s)"] = stretched.overall["mean_wait"]
    occupancy = bench.month.overall["occupancy"]["fcfs-alis"]
    return Finding(
        f"{bench.replay.log.name}, {len(bench.replay.scenarios)} days, with an occupancy of {occupancy:.2f}. "
        "Payoff is relative to the oracle",
        table,
        "stretched payoffs take others down to 0.60; UCB–QR and the oracle wait far longer than the rest.",
    )


def tree_routing(bench: Bench) -> Finding:
    """Experiment 2: tree routing against FCFS–RR, on light and heavy days."""
    compared = ["fcfs-alis", "ucb-qr", "ucb-qr-tree"]
    bench.save("2-tree", bench.month, {"wait-by-volume": figures.wait_by_volume(bench.month, compared)})
    days = bench.month.days
    calls = days["arrived"].xs("oracle")
    table = pd.DataFrame(index=compared)
    is_light = calls < calls.median()
    for kind, chosen in (("light", calls[is_light]), ("heavy", calls[~is_light])):
        means = days[days.index.isin(chosen.index, level="day")].groupby("policy").mean()
        table[f"{kind}: payoff"], table[f"{kind}: wait (s)"] = means["relative_payoff"], means["mean_wait"]
    return Finding(
        f"Tree routing. Means over days; a light one is below the median of {calls.median():,.0f} calls",
        table,
        "the tree earns about the same; it waits near FCFS–ALIS on light days, and longer on heavy ones.",
    )


def fairness(bench: Bench) -> Finding:
    """Experiment 3: how the weight of the fairness term changes loads, waits and payoff."""
    policies = [f"ucb-qr:gamma={gamma}" for gamma in (0, 0.01, 0.1, 1)]
    results = bench.run(bench.first_day, ["oracle", *policies])
    bench.save("3-fairness", results, {"pool-loads": figures.pool_loads(results, policies)})
    loads, table = results.pools["occupancy"].groupby("policy"), _payoff_and_wait(results)
    return Finding(
        f"Fairness on {results['name']}",
        table.assign(**{"least load": loads.min(), "most load": loads.max(), "s.d. of loads": loads.std()}),
        "as γ grows the loads draw together, waits fall, and payoff falls a little.",
    )


def bursts(bench: Bench) -> Finding:
    """Experiment 4: how fast each policy recovers from bursts of calls."""
    printed = {
        "ucb-qr-tree": 0.9910,
        "greedy": 0.9883,
        "theta-mu": 0.9811,
        "fcfs-alis": 0.9665,
        "random": 0.9662,
    }
    day = bench.first_day.model_copy(update={"report_every": _BURST_LENGTH})
    calm, results = (
        bench.run(scenario, ["oracle", *printed, _WITH_BACKLOG]) for scenario in (day, with_bursts(day))
    )
    spans = [(start, start + _BURST_LENGTH) for start in _BURST_STARTS]
    bench.save("4-bursts", results, {"recovery": figures.recovery(results, spans)})
    excess = results.periods["mean_wait"] - calm.periods["mean_wait"]
    table = _payoff_and_wait(results, printed)
    table["without bursts: payoff"] = calm.overall["relative_payoff"]
    table["without bursts: wait (s)"] = calm.overall["mean_wait"]
    table["recovers at"] = [recovery_time(excess.xs(policy), after=spans[-1][1]) for policy in table.index]
    table["paper (recovers)"] = pd.Series(dict.fromkeys(printed, "by 12:30") | {"ucb-qr-tree": "15:00"})
    return Finding(
        f"{results['name']}. Recovery: half an hour within {_NEARLY_AS_SHORT} s of the waits without them",
        table,
        "the tree earns most, and recovers hours after the static rules.",
    )


def with_bursts(day: skillsim.Scenario) -> skillsim.Scenario:
    """Add the paper's bursts, of the same share of the day's calls.

    They hit US Bank's types 2, 3 and 5. In another log they hit the second, third and fifth busiest.
    """
    calls = pd.Series(day.expected_calls(), list(day.types))
    size, types = round(_BURST_CALLS * calls.sum() / PAPERS_DAY), dict(day.types)
    names, by_size = list(_BURST_TYPES.values()), calls.sort_values(ascending=False).index
    if not all(name in types for name in names):
        names = [by_size[(number - 1) % len(by_size)] for number in _BURST_TYPES]
    for start, name in zip(_BURST_STARTS, names, strict=True):
        burst = Burst(at=start, duration=_BURST_LENGTH, calls=size)
        types[name] = types[name].model_copy(update={"bursts": (*types[name].bursts, burst)})
    return day.model_copy(update={"types": types, "name": f"{day.name}, with bursts of {size:,} calls"})


def recovery_time(excess_wait: "pd.Series[float]", after: float) -> str:
    """Return, as HH:MM, when waits are first back to normal for three periods in a row, from `after` on.

    `excess_wait` is the mean wait less that of the same day without bursts, by period, in seconds.
    """
    # One period alone may look calm only because no call of a swamped type came in it.
    stays_calm = excess_wait.rolling(3).max().shift(-2) <= _NEARLY_AS_SHORT
    starts = excess_wait.index[(excess_wait.index >= after) & stays_calm]
    return f"{starts[0] // 3600:02.0f}:{starts[0] % 3600 // 60:02.0f}" if len(starts) else "not that day"


def estimates(bench: Bench) -> Finding:
    """Experiment 5: what knowing λ or μ gains, and what a high starting service rate costs."""
    policies = ["oracle", "ucb-qr", "ucb-qr:known_lambda=true", "ucb-qr:known_mu=true", _HIGH_START]
    results = bench.run(bench.first_day, policies)
    learning = skillsim.learning_curves(bench.first_day, "ucb-qr", reps=bench.reps)
    curves = {
        "forecast": learning_plots.forecast(learning),
        "regret": learning_plots.regret(learning),
        "payoff-estimates": learning_plots.payoff_estimates(learning),
    }
    bench.save("5-estimates", results, curves)
    table = _payoff_and_wait(results)
    table["paper (wait)"] = pd.Series({"ucb-qr": "44", _HIGH_START: "58"})
    table["gain on ucb-qr"] = (table["payoff"] / table["payoff"]["ucb-qr"] - 1).map("{:+.2%}".format)
    table["paper (gain)"] = pd.Series(dict.fromkeys(policies[2:4], "about +0.1%"))
    errors = learning.mase.T[learning.counts.sum().idxmax()]
    mase = ", ".join(f"{name} {error:.2f}" for name, error in errors.items())
    return Finding(
        f"Estimates on {results['name']}. MASE for the busiest type: {mase}",
        table,
        "knowing λ or μ gains little, and a high starting μ̂ makes callers wait longer.",
    )


def episodes(bench: Bench) -> Finding:
    """Experiment 6: the effect of the episode's length."""
    by_minutes = {1: 0.9914, 2: 0.9922, 5: 0.9931, 10: 0.9934, 20: 0.9922}
    printed = {f"ucb-qr:episode={minutes}min": payoff for minutes, payoff in by_minutes.items()}
    results = bench.run(bench.first_day, ["oracle", *printed])
    bench.save("6-episodes", results, {"wait-boxes": figures.wait_boxes(results)})
    return Finding(
        f"Episode length on {results['name']}. The oracle's is 2 minutes",
        _payoff_and_wait(results, printed),
        "payoff is highest at 10 minutes, and waits grow with the episode.",
    )


def forecast_by_day(bench: Bench) -> Finding:
    """The error of the arrival forecast on each day, for the type with the most calls."""
    rows = {}
    for day, scenario in bench.replay.scenarios.items():
        learning = skillsim.learning_curves(scenario, "ucb-qr", reps=1)  # a replay's arrivals are fixed
        calls = learning.counts.sum()
        rows[day] = learning.mase.T[calls.idxmax()].rename("MASE: {}".format)
    table = pd.DataFrame(rows).T
    return Finding(
        "The forecast of each day's busiest type. Below 1 is better than repeating the last count",
        pd.concat([table, table.agg(["min", "mean", "max"])]),
        "Holt's forecast is set beside the last value and the mean of three.",
    )


def run_times(bench: Bench) -> Finding:
    """The processor time that one replication of the first day takes under each policy."""

    def seconds(policy: str, engine: str, reps: int) -> float:
        run = partial(skillsim.simulate, bench.first_day, policy, engine=engine)
        if engine == "compiled":
            run(reps=1)  # loads the machine code
        began = time.process_time()
        run(reps=reps)
        return (time.process_time() - began) / reps

    table = pd.DataFrame(
        {
            f"{engine} (s)": {policy: seconds(policy, engine, reps) for policy in MONTH_POLICIES}
            for engine, reps in (("compiled", 2 * bench.reps), ("simpy", 1))
        }
    )
    return Finding(
        f"Run time of one replication of {bench.first_day.name}",
        table,
        "about 20 s under UCB–QR and 10 s under a static rule, on an Apple M1 Pro.",
    )


def _payoff_and_wait(
    results: skillsim.Results, printed: dict[str, float] | dict[str, str] | None = None
) -> pd.DataFrame:
    """Tabulate each policy's relative payoff and mean wait, beside the payoffs `printed` in the paper."""
    payoff = results.overall["relative_payoff"]
    margin = results.table("overall", "high")["relative_payoff"] - payoff
    table = pd.DataFrame({"payoff": payoff, "± (95%)": margin})
    if printed:
        table["paper"] = [printed.get(policy, np.nan) for policy in table.index]
    return table.assign(**{"wait (s)": results.overall["mean_wait"]})
