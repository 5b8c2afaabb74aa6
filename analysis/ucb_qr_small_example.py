"""The UCB–QR paper's small example: tree routing on a fixed plan. ucb_qr_study.py runs it."""

import numpy as np
import pandas as pd
from ucb_qr_bench import Bench, Finding

import skillsim
from skillsim.allocation.rate_lp import LPInputs
from skillsim.policies.learning.ucb_qr_tree import tree_table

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
    types = {str(kind): {"arrivals": {"rate": rate}} for kind, rate in enumerate(ARRIVAL_RATES.tolist(), 1)}
    pools = {
        str(pool): {
            "agents": 1,
            "skills": {kind: {"service": {"dist": "exponential", "mean": 1 / rate}} for kind in types},
        }
        for pool, rate in enumerate(SERVICE_RATES.tolist(), 1)
    }
    fields = {"name": "The small example", "horizon": HORIZON, "types": types, "pools": pools}
    return skillsim.Scenario.model_validate(fields)


def small_example(bench: Bench) -> Finding:
    reps = 10 * bench.reps  # by default the paper's 100
    results = skillsim.simulate(scenario(), FixedTree, reps=reps, calls=True)
    bench.save("small-example", results, {})
    done = results.calls[results.calls["end"] <= HORIZON]
    line = "D" + done["type"].astype(str) + done["pool"].astype(str)
    loads = results.pools["occupancy"].droplevel("policy").add_prefix("load ")
    ours = pd.concat([line.value_counts().sort_index() / (reps * HORIZON), loads])
    return Finding(
        f"The small example, {reps} replications. Dij is the rate at which pool j finishes type i",
        pd.DataFrame({"ours": ours, "paper": pd.Series(PRINTED)}).T,
        "its D11 and its load 1 differ, though with a service rate of 1 they estimate the same number.",
    )
