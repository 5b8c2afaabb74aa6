"""A bad option is refused before any work: here, before the missing file is looked for."""

import pytest

import skillsim
from skillsim.model.bare_times import doubts_about_scenario


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"effort": 1e9}, "effort must be"),
        ({"reps": 10**9}, "above the limit"),
        ({"calls": "calls.txt"}, "must end in .csv"),
        ({"engine": "compild"}, 'did you mean "compiled"'),
        ({"hold_out": "first"}, "no way to hold days out"),
        ({"staffing": "daily"}, "no staffing rule"),
        ({"group_by": "team"}, "no grouping"),
        ({"most_pools": 0}, "most_pools must be"),
        ({"answer_within": "soon"}, "answer_within: "),
        ({"answer_within": -1}, "greater than 0"),
    ],
)
def test_recommend_refuses_at_once(setting, message):
    with pytest.raises(skillsim.InputError, match=message):
        skillsim.recommend("no such log.csv", **setting)


def test_bare_times_in_a_scenario():
    def places(**keys):
        pools = {"all": {"skills": {"a": {"service": {"dist": "exponential", "mean": keys.pop("mean")}}}}}
        return [doubt.split(":")[0] for doubt in doubts_about_scenario(keys | {"pools": pools})]

    assert places(mean=240) == ["pools.all.skills.a.service.mean"]
    assert (
        places(mean=4, answer_within=20)
        == places(mean=4, answer_within=20, time_unit="min")
        == ["answer_within"]
    )
    assert places(mean=240, answer_within=20, time_unit="s") == places(mean=240, time_unit="min") == []
