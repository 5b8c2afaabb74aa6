import pytest
from helpers import SAMPLE_LOG

import skillsim


@pytest.fixture(scope="session")
def week():
    """The results of two policies on the five days of the sample log."""
    return skillsim.benchmark(skillsim.read_log(SAMPLE_LOG), ["fcfs-alis", "greedy"], reps=2)
