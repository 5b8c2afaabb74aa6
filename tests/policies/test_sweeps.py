import pytest

import skillsim
from skillsim import InputError
from skillsim.policies.sweeps import read_sweeps, swept


def test_a_sweep_multiplies_the_policies_that_have_the_parameter():
    labels = skillsim.sweep(["greedy", "ucb-qr:alpha=0.1", "prices"], **read_sweeps(["episode=1min, 5min"]))
    assert labels == [
        "greedy",
        "ucb-qr:alpha=0.1,episode=1min",
        "ucb-qr:alpha=0.1,episode=5min",
        "prices:episode=1min",
        "prices:episode=5min",
    ]
    assert swept(labels) == [labels[1:3], labels[3:]]
    with pytest.raises(InputError, match='did you mean "wait_cost"'):
        skillsim.sweep("prices", waitcost=[1])
    with pytest.raises(InputError, match="give each parameter once"):
        read_sweeps(["episode"])
