"""Both sides of each guard and of each condition for a change, on counts that are set by hand."""

import numpy as np
import pytest
from helpers import calls, center, pool

from skillsim.engine.center import Center
from skillsim.jobs.goals import GOALS
from skillsim.jobs.held_out import Comparison
from skillsim.jobs.recommend.guards import check_guards
from skillsim.jobs.recommend.result import Guards
from skillsim.jobs.recommend.verdict import decide
from skillsim.metrics.comparison import Counts, Difference
from skillsim.metrics.tally import Total

SKILLS = {"a": 1, "b": 1}
CENTER = Center(
    center({"a": calls(1), "b": calls(1)}, {"ann": pool(**SKILLS), "bob": pool(**SKILLS)}, time_unit="s")
)
USUAL = {"max_wait_rise": 0.02, "max_abandon_rise": 0.005, "max_occupancy": 0.9, "max_payoff_fall": 0.003}


def counts(wait, occupancy, hours):
    """On each of 10 working days, type a has 480 calls and b has 20. Two more days have one call each."""
    totals, load = np.zeros((2, 12, 3, len(Total))), np.zeros((2, 12, 2, 2))
    totals[:, :10, :, Total.ARRIVED], totals[:, 10:, :2, Total.ARRIVED] = [500, 480, 20], 1
    totals[..., Total.SERVED], totals[..., Total.ABANDONED] = totals[..., Total.ARRIVED], 1
    totals[..., Total.WAIT], totals[..., Total.SPAN] = wait * totals[..., Total.SERVED], 9 * 3600
    load[:, :10, 1] = 360 * np.array(hours)
    load[:, :, 0] = load[:, :, 1] * occupancy
    return Counts(totals, np.zeros((2, 12, 4)), load)


def judged(
    payoff=(0.02, 0.01),
    wait=(0, 0.1),
    abandonment=(0, 0),
    today_wait=100,
    occupancy=(0.8, 0.8),
    hours=(80, 80),
    goal="payoff",
    gaps=(),
    **guards,
):
    """`occupancy` is Ann's today and under the rule. Bob's stays at a half."""
    gains = {
        "payoff_at_same_mix": Difference(*np.array(payoff)[:, None]),
        "mean_wait": Difference(*np.array(wait)[:, None]),
        "p_abandon": Difference(np.array([0, *abandonment]), np.full(3, 0.001)),
    }
    today, rule = (counts(today_wait, [each, 0.5], hours) for each in occupancy)
    comparison = Comparison(rule, today, gains)
    checks = check_guards(comparison, Guards(**USUAL | guards), CENTER)
    return {check.guard: check for check in checks}, decide(comparison, checks, GOALS[goal], CENTER, 20, gaps)


@pytest.mark.parametrize(
    ("case", "guard", "state", "passes"),
    [
        ({"wait": (0.9, 1)}, "wait", "holds", True),
        ({"wait": (1.9, 1)}, "wait", "not shown", True),
        ({"wait": (2.1, 1)}, "wait", "not shown", False),
        ({"wait": (3.1, 1)}, "wait", "broken", False),
        ({"wait": (0.9, 0.01), "today_wait": 2}, "wait", "holds", True),
        ({"wait": (1.1, 0.01), "today_wait": 2}, "wait", "broken", False),
        ({"wait": (0.1, 0.01), "today_wait": 2, "max_wait_rise": 0}, "wait", "broken", False),
        ({"abandonment": (0.0039, 0)}, "abandonment", "holds", True),
        ({"abandonment": (0.0049, 0)}, "abandonment", "not shown", True),
        ({"abandonment": (0.0061, 0)}, "abandonment", "broken", False),
        ({"abandonment": (0, 0.048)}, "abandonment", "holds", True),  # one of b's 20 calls is 5 points
        ({"abandonment": (0, 0.052)}, "abandonment", "broken", False),
        ({"occupancy": (0.7, 0.899)}, "occupancy", "holds", True),
        ({"occupancy": (0.7, 0.901)}, "occupancy", "broken", False),
        ({"occupancy": (0.89, 0.919)}, "occupancy", "holds", True),
        ({"occupancy": (0.89, 0.921)}, "occupancy", "broken", False),
        ({"occupancy": (0.7, 0.85), "max_occupancy": 0.8}, "occupancy", "broken", False),
        ({"occupancy": (0.7, 0.99), "hours": (7, 80)}, "occupancy", "holds", True),
        ({"payoff": (-0.002, 0.0005), "wait": (-9, 1), "goal": "wait"}, "payoff", "holds", True),
        ({"payoff": (-0.004, 0.0005), "wait": (-9, 1), "goal": "wait"}, "payoff", "broken", False),
    ],
)
def test_both_sides_of_each_guard(case, guard, state, passes):
    checks, verdict = judged(**case)
    assert (checks[guard].state, checks[guard].passes, verdict.is_change) == (state, passes, passes)
    assert ("the guards hold" in verdict.reason) == (state == "holds")


@pytest.mark.parametrize(
    ("case", "is_change", "words"),
    [
        ({"payoff": (0.009, 0.01)}, False, "within noise"),
        ({"payoff": (0.0001, 0.00001)}, False, "nothing worth a change"),
        ({"payoff": (-0.02, 0.01)}, False, "nothing worth a change"),
        ({"payoff": (0.0019, 0.0001)}, False, "less than one call a day"),
        ({"payoff": (0.0021, 0.0001)}, True, "The gain is clear"),
        (
            {"gaps": ["its mean wait is 9 s against 30 s"]},
            False,
            "does not match the log: its mean wait is 9 s",
        ),
        ({"wait": (9, 1)}, False, "rises by 9.0 s, where the guard allows 2.0 s"),
        ({"wait": (9, 1)}, False, "More days would not change that"),
        ({"abandonment": (0.0051, 0)}, False, '0.51 points in "a"'),
    ],
)
def test_the_reason_names_what_decides(case, is_change, words):
    _, verdict = judged(**case)
    assert (verdict.is_change, words in verdict.reason) == (is_change, True)


def test_the_days_needed_grow_with_the_square_of_the_noise():
    # For a power of 80% the gain must be 2.8 standard errors. Here it is 0.98, so it takes 8.2 times the
    # days.
    assert judged(payoff=(0.01, 0.02))[1].more_days == pytest.approx(20 * 7.2, rel=0.01)
