"""The UCB–QR paper's small example: tree routing on a fixed plan. ucb_qr_study.py runs it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from ucb_qr_bench import Bench, Finding

import skillsim
from skillsim.allocation.rate_lp import LPInputs
from skillsim.policies.learning.ucb_qr_tree import tree_table
from skillsim.report.plots.axes import finish, new_axes
from skillsim.report.plots.curves import pens_for

ARRIVAL_RATES, SERVICE_RATES, HORIZON = np.array([3.0, 7, 5]), np.array([1.0, 5, 10]), 500
PLAN = np.array([[1.0, 2, 0], [0, 3, 4], [0, 0, 5]])  # by type and pool
PRINTED = {"D11": 0.863, "D12": 2.153, "D22": 2.649, "D23": 4.338, "D33": 5.0}
PRINTED |= {"load 1": 0.852, "load 2": 0.955, "load 3": 0.936}


class FixedTree(skillsim.TablePolicy):
    """Routes along the tree of the paper's fixed plan."""

    def plan(self, view: skillsim.View) -> skillsim.Ranked:
        # The paper gives no payoffs. Its results need pool 3 to prefer type 3.
        payoff = np.append(np.full(PLAN.size - 1, 0.5), 0.9)
        inputs = LPInputs(payoff, 1 / SERVICE_RATES[view.center.line_pool], ARRIVAL_RATES, view.head_counts)
        return tree_table(view.center, PLAN.ravel(), inputs)


def scenario() -> skillsim.Scenario:
    service_rates = np.tile(SERVICE_RATES, (len(ARRIVAL_RATES), 1))
    return skillsim.from_matrices(ARRIVAL_RATES, service_rates, name="The small example", horizon=HORIZON)


def forest(width: float = 3.4) -> Axes:
    """Draw the plan's lines as a tree below its root, the pool with the least load."""
    loads = PLAN.sum(axis=0) / SERVICE_RATES
    lines = {(("type", i), ("pool", j)): PLAN[i, j] for i, j in np.argwhere(PLAN).tolist()}
    places = {("pool", int(loads.argmin())): (0.0, 0)}
    for node in (unvisited := list(places)):
        children = [other for line in lines if node in line for other in line if other not in places]
        for number, child in enumerate(children):
            places[child] = places[node][0] + number - (len(children) - 1) / 2, places[node][1] - 1
        unvisited += children
    ax = new_axes(6.2, width)
    for line, flow in lines.items():
        x, y = np.transpose([places[node] for node in line])
        ax.plot(x, y, color="0.4", linewidth=1, zorder=1)
        ax.text(x.mean(), y.mean(), f"{flow:g}", ha="center", va="center", size=7, backgroundcolor="white")
    looks: dict[str, Any] = {"type": {"marker": "s", "mfc": "white"}, "pool": {"marker": "o", "mfc": "0.8"}}
    for (kind, number), (x, y) in places.items():
        ax.plot(x, y, markersize=15, color="black", **looks[kind])
        ax.text(x, y, str(number + 1), ha="center", va="center", size=8)
        about = f"μ = {SERVICE_RATES[number]:g}, load {loads[number]:g}"
        about = f"λ = {ARRIVAL_RATES[number]:g}" if kind == "type" else about
        ax.annotate(about, (x, y), (12, 0), textcoords="offset points", va="center", size=7)
    ax.set(xlim=(-0.8, 1), xticks=[], yticks=[])
    ax.margins(y=0.08)
    ax.spines[:].set_visible(False)
    keys = {kind: Line2D([], [], linestyle="", color="black", **look) for kind, look in looks.items()}
    return finish(ax, "The plan's forest, with the flow on each line", "", keys)


def running_rates(done: pd.DataFrame, reps: int, width: float = 3.4) -> Axes:
    """Plot each line's finished calls so far, divided by the time, as a mean of the replications."""
    ax, times = new_axes(6, width), np.linspace(1, HORIZON, HORIZON)
    ends = dict(iter(done.groupby("line")["end"]))
    keys = {}
    for line, pen in pens_for(map(str, ends)).items():
        rates = np.sort(ends[line]).searchsorted(times, side="right") / (reps * times)
        keys[line] = pen.curve(ax, times, rates, slice(HORIZON // 10, None, HORIZON // 5))
    for flow in PLAN[PLAN > 0]:
        keys["planned"] = ax.axhline(flow, color="0.6", linewidth=0.6, zorder=1)
    ax.set(xlim=(0, HORIZON), ylim=(0, 1.1 * PLAN.max()), xlabel="Time t")
    title = "Running rates against the plan\nDij is type i at pool j"
    return finish(ax, title, "Calls finished by time t, divided by t", keys)


def small_example(bench: Bench) -> Finding:
    reps = 10 * bench.reps  # by default the paper's 100
    results = skillsim.simulate(scenario(), FixedTree, reps=reps, calls=True)
    done = results.calls[results.calls["end"] <= HORIZON]
    line = "D" + done["type"].astype(str) + done["pool"].astype(str)
    figures = {"forest": forest(), "running-rates": running_rates(done.assign(line=line), reps)}
    bench.save("small-example", results, figures)
    loads = results.pools["occupancy"].droplevel("policy").add_prefix("load ")
    ours = pd.concat([line.value_counts().sort_index() / (reps * HORIZON), loads])
    return Finding(
        f"The small example, {reps} replications. Dij is the rate at which pool j finishes type i",
        pd.DataFrame({"ours": ours, "paper": pd.Series(PRINTED)}).T,
        "its D11 and its load 1 differ, though with a service rate of 1 they estimate the same number.",
    )
