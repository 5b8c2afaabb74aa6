import numpy as np
import pytest
from helpers import calls, center, pool

from skillsim.engine.center import Center
from skillsim.jobs.goals import GOALS
from skillsim.jobs.held_out import Comparison
from skillsim.jobs.recommend.result import Guards
from skillsim.jobs.recommend.verdict import decide
from skillsim.metrics.comparison import Counts, Difference
from skillsim.metrics.tally import Total

CENTER = Center(center({name: calls(1) for name in "abc"}, {"p": pool(a=1, b=1, c=1)}))


def verdict(payoff=(0.02, 0.01), wait=(0, 1), abandonment=(0, 0, 0), margin=0.001):
    """On 20 days, type a has 5,000 calls, b 100 and c 50. Today they wait 100 s."""
    totals = np.zeros((1, 1, 4, len(Total)))
    totals[..., Total.ARRIVED] = totals[..., Total.SERVED] = [5150, 5000, 100, 50]
    totals[..., Total.WAIT] = 100 * totals[..., Total.SERVED]
    counts = Counts(totals, np.zeros((1, 1, 3)))
    gains = {
        "payoff_at_same_mix": Difference(*np.array(payoff)[:, None]),
        "mean_wait": Difference(*np.array(wait)[:, None]),
        "p_abandon": Difference(np.array([0, *abandonment]), np.full(4, margin)),
    }
    return decide(
        Comparison(counts, counts, gains),
        GOALS["payoff"],
        Guards(max_wait_rise=0.02, max_abandon_rise=0.005),
        CENTER,
        20,
    )


@pytest.mark.parametrize(
    ("case", "is_change", "words"),
    [
        ({"wait": (1.9, 1), "abandonment": (0.0049, 0, 0)}, True, "the guards hold"),
        ({"payoff": (0.009, 0.01)}, False, "within noise"),
        ({"payoff": (0.0001, 0.00001)}, False, "nothing worth a change"),
        ({"payoff": (-0.02, 0.01)}, False, "nothing worth a change"),
        ({"wait": (2.1, 1)}, False, "the mean wait rises by 2.1%"),
        ({"wait": (9, 1)}, False, "More days would not change that"),
        ({"abandonment": (0.0051, 0, 0)}, False, '0.51 points for type "a"'),
        ({"abandonment": (0, 0, 0.012), "margin": 0.01}, True, "the guards hold"),
        ({"abandonment": (0, -0.02, 0.03), "margin": 0.01}, False, 'type "c"'),
        ({"abandonment": (0, 0.014, 0.014), "margin": 0.01}, False, "the rare types together"),
    ],
)
def test_both_sides_of_each_condition(case, is_change, words):
    found = verdict(**case)
    assert (found.is_change, words in found.reason) == (is_change, True)


def test_the_days_needed_grow_with_the_square_of_the_noise():
    # For a power of 80% the gain must be 2.8 standard errors. Here it is 0.98, so it takes 8.2 times the
    # days.
    assert verdict(payoff=(0.01, 0.02)).more_days == pytest.approx(20 * 7.2, rel=0.01)
