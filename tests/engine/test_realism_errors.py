"""What a user is told about a fault in the keys for returns, limits and written routing."""

import re

import pytest
from helpers import calls, center, law, play, pool

from skillsim import InputError


def desk(scenario=None, sales=None, front=None, skill=None):
    pools = {"front": pool(sales=1, support=1) | (front or {}), "back": pool(support=1)}
    pools["front"]["skills"]["sales"] |= skill or {}
    return center({"sales": calls(0.1) | (sales or {}), "support": calls(0.1)}, pools, **scenario or {})


def retrial(**keys):
    return {"retrial": {"probability": 0.5, "delay": law(1)} | keys}


@pytest.mark.parametrize(
    ("part", "keys", "place", "cause"),
    [
        ("scenario", {"line_limit": -1}, "line_limit", "-1"),
        ("scenario", {"closes_at": 0}, "closes_at", "0"),
        ("scenario", {"day_factor": "2h"}, "day_factor", "must be a distribution"),
        ("sales", {"balk": 1.5}, "types.sales.balk", "1.5"),
        ("sales", {"answer_within": "soon"}, "types.sales.answer_within", "soon"),
        ("sales", retrial(delay=law(0)), "types.sales.retrial.delay", "mean above 0"),
        ("sales", retrial(after=["served"]), "types.sales.retrial.after", "abandoned"),
        ("sales", retrial(keep_times=True), "types.sales.retrial.keep_times", '"keeps_times"'),
        ("sales", {"on_failure": {"to": "suport"}}, "types.sales.on_failure.to", 'did you mean "support"'),
        ("sales", {"service_factor": {"factors": [1, 2]}}, "types.sales.service_factor.factors", "every"),
        ("sales", {"service_factor": {"factors": [0]}}, "types.sales.service_factor.factors", "0"),
        ("sales", {"pool_order": ["back"]}, "types.sales.pool_order", 'no skill joins "back" and "sales"'),
        ("front", {"type_order": ["sale"]}, "pools.front.type_order", 'did you mean "sales"'),
        ("front", {"type_order": ["sales", ["support", "sales"]]}, "pools.front.type_order", "twice"),
        ("front", {"shrinkage": 1}, "pools.front.shrinkage", "1"),
        ("skill", {"wrap_up": 2}, "pools.front.skills.sales.wrap_up", "must be a distribution"),
        ("skill", {"overflow_after": -1}, "pools.front.skills.sales.overflow_after", "-1"),
        (
            "skill",
            {"service": {"dist": "by_period", "laws": [law(1), law(2)], "at": [0]}},
            "pools.front.skills.sales.service.at",
            "1 times for 2 laws",
        ),
    ],
)
def test_a_bad_key_is_named_with_its_cause(part, keys, place, cause):
    with pytest.raises(InputError, match=f"{re.escape(place)}.*: .*{re.escape(cause)}"):
        desk(**{part: keys})


def test_an_unknown_way_to_break_ties_is_refused(engine):
    with pytest.raises(InputError, match=r"ties.*any-agent"):
        play(desk(), engine, "priority:ties=first")


def test_callers_who_return_without_end_meet_the_limit_on_calls(engine, monkeypatch):
    monkeypatch.setenv("SKILLSIM_MAX_CALLS", "1000")
    scenario = center({"a": calls([1], on_failure={})}, {"p": pool(a=(0, 0))})
    with pytest.raises(InputError, match=r"callers who return.*SKILLSIM_MAX_CALLS"):
        play(scenario, engine)


def test_a_day_factor_cannot_take_a_replication_past_the_limit_on_calls(engine):
    with pytest.raises(InputError, match=r"day_factor.*SKILLSIM_MAX_CALLS"):
        play(desk(scenario={"day_factor": law(1e9)}), engine)


def test_the_drawn_rates_of_all_types_count_towards_the_limit_on_calls(engine, monkeypatch):
    types = {"a": calls(2), "b": {"arrivals": {"rates": [1, 3, 50], "every": 60}}}
    scenario = center(types, {"p": pool(a=1, b=1)}, 100, variation=[{"every": 30, "scv": 1e-12}])
    monkeypatch.setenv("SKILLSIM_MAX_CALLS", "300")
    with pytest.raises(InputError, match=r"variation: a replication of 380 calls"):  # 200 + 60 + 3 × 40
        play(scenario, engine)


@pytest.mark.parametrize(
    "distribution",
    [{"dist": "sequence", "values": [1]}, {"dist": "by_period", "laws": [{"dist": "fixed", "value": 1}]}],
)
def test_a_distribution_that_depends_on_the_call_is_refused_where_there_is_none(distribution):
    with pytest.raises(InputError, match=r"day_factor\.dist: .* has no meaning here"):
        center({"a": calls(1)}, {"p": pool(a=1)}, day_factor=distribution)
    with pytest.raises(InputError, match=r"on_failure\.delay\.dist: .* has no meaning here"):
        center({"a": calls(1, on_failure={"delay": distribution})}, {"p": pool(a=1)})
