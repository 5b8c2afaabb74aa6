"""A what-if on a generated center's log, against a log of that center with the change really made."""

import pytest
from generated_logs import generated_log, generated_table

import skillsim

CENTER = {"agents": 8, "load": 0.75, "ring": 8, "wrap_up": 30, "patience": 300}


@pytest.mark.parametrize(
    ("change", "made"),
    [("volume=+15%", {"load": 0.75 * 1.15}), ("agents=-2", {"agents": 6, "load": 0.75 * 8 / 6})],
)
def test_the_mean_wait_is_that_of_the_changed_center(change, made):
    foreseen = skillsim.what_if(generated_log(days=20, **CENTER), change, reps=4)
    real = generated_table(days=60, seed=2, **CENTER | made)
    real_wait = (real.answer - real.arrival).dt.total_seconds().mean()
    assert foreseen.table().mean_wait[change] == pytest.approx(real_wait, rel=0.15)
    assert foreseen.table().mean_wait["as is"] < 0.75 * real_wait
