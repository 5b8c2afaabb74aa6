from pathlib import Path

import pytest
from helpers import calls, center, play, pool

import skillsim
from skillsim import InputError, SkillsimWarning
from skillsim.policies.rules.file import load_rule, rule_as_toml
from skillsim.policies.rules.rule import Rule


@pytest.fixture
def rule(tmp_path):
    def written(text):
        (tmp_path / "rule.toml").write_text(text, encoding="utf-8")
        return str(tmp_path / "rule.toml")

    return written


# The agent is busy from 0 to 10 minutes. Then a call of type a has waited 9 minutes, and two of b 7 and 6.
ONE_AGENT = center({"a": calls([0, 1]), "b": calls([3, 4])}, {"ann": pool(a=10, b=10)}, time_unit="min")


@pytest.mark.parametrize(
    ("text", "taken"),
    [
        ("format = 1", "a"),
        ("head_start.ann.b = 119", "a"),
        ("head_start.ann.b = 121", "b"),
        ("priority.ann.b = 1\nhead_start.ann.a = 9999", "b"),
        ("usual_head_start.b = 121\nrank.ann.a = 1", "b"),
        ("usual_head_start.b = 121\nhead_start.ann.b = 0", "a"),
        ("type_head_start.b = 119", "a"),
        ("type_head_start.b = 121", "b"),
        ("type_priority.b = 1\ntype_head_start.a = 9999", "b"),
        ("head_start_per_rank = 59\nrank.ann = { a = -1, b = 1 }", "a"),
        ("head_start_per_rank = 61\nrank.ann = { a = -1, b = 1 }", "b"),
        ("per_waiting_call.ann.b = 59", "a"),
        ("per_waiting_call.ann.b = 61", "b"),
    ],
)
def test_a_free_agent_counts_head_starts_in_seconds(rule, engine, text, taken):
    rows = play(ONE_AGENT, engine, rule(text))
    assert rows.type[rows.start == 10].item() == taken


def test_ranks_and_delays_with_a_neutral_newcomer(rule, engine):
    scenario = center({"a": calls([1, 2, 3])}, {name: pool(a=100) for name in ("ann", "new", "bob")})
    policy = rule("rank.ann.a = -1\nrank.bob.a = 1\ndelay.ann.a = 120")
    rows = play(scenario.model_copy(update={"time_unit": "min"}), engine, policy)
    assert (rows.pool.tolist(), rows.start.tolist()) == (["bob", "new", "ann"], [1, 2, 5])


def test_a_pool_takes_the_mean_of_its_members_and_says_so(rule):
    pools = {"team": pool(a=5) | {"members": ["ann", "bob"]}, "other": pool(a=5)}
    with pytest.warns(SkillsimWarning, match='use group_by="agent"'):
        rows = play(center({"a": calls([1])}, pools), "compiled", rule("rank.ann.a = 2\nrank.bob.a = -3"))
    assert rows.pool.item() == "other"


def test_any_name_survives_the_file(rule):
    sections = {"rank": {'a" [b]\\': {"x.y": 1.0}, "שלום": {"# z": -2.5}}, "delay": {"7": {"8": 3.0}}}
    read = load_rule(
        Path(rule(rule_as_toml(Rule(sections, True, ["2024-01-01", "2024-02-01"], {"x.y": -3.0}), "a\nnote")))
    )
    assert (read.sections, read.skip_closed, read.tuned_on) == (sections, True, ["2024-01-01", "2024-02-01"])
    assert read.usual_head_start == {"x.y": -3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rank.bob.a = 1", 'none of its agents or pools is in this source. The rule has "bob"'),
        ("rank.ann.c = 1", "none of its types is in this source"),
        ("rnak.ann.a = 1", 'did you mean "rank"'),
        ("delay.ann.a = -1", "delay.ann.a"),
        ('rank.ann.a = "high"', "rank.ann.a"),
        ("horizon = 5", "is a scenario, where a rule is needed"),
    ],
)
def test_a_bad_rule_is_refused_by_file_and_place(rule, text, message):
    with pytest.raises(InputError, match=f"rule.toml: .*{message}"):
        skillsim.simulate(ONE_AGENT, rule(text))


@pytest.mark.parametrize(("lift", "taker"), [(0, "ann"), (599, "bob"), (601, "ann")])
def test_idling_lifts_an_agent_by_a_rank(rule, engine, lift, taker):
    """At 12 minutes Bob has been idle 10 minutes longer than Ann, who is one rank above him."""
    two = center({"a": calls([0, 12])}, {"ann": pool(a=10), "bob": pool(a=10)}, time_unit="min")
    assert play(two, engine, rule(f"idle_per_rank = {lift}\nrank.ann.a = 1")).pool.tolist() == ["ann", taker]


def test_a_call_is_held_for_each_higher_rank_and_the_neutral_one_always_counts(rule, engine):
    two = center({"a": calls([0, 1])}, {"ann": pool(a=10), "bob": pool(a=10)}, time_unit="min")
    rows = play(two, engine, rule("delay_per_rank = 60\nrank = { ann.a = 1, bob.a = -1 }"))
    assert (rows.pool.tolist(), rows.start.tolist()) == (["ann", "bob"], [0, 3])


def test_numbers_for_types_and_for_the_center_are_written_and_read_back(rule):
    shared = {"type_head_start": {"a": -5.0}, "type_priority": {"b": 1.0}, "idle_per_rank": 150.0}
    shared |= {"head_start_per_rank": 30.0, "delay_per_rank": 2.0}
    back = load_rule(Path(rule(rule_as_toml(Rule({"rank": {"ann": {"a": 1.0}}}, **shared), "A note."))))
    assert {key: getattr(back, key) for key in shared} == shared


@pytest.mark.parametrize(
    ("text", "meant"),
    [("rank.Ann.a = 1", ["ann"]), ("rank.ann.B = 1", ["b"]), ("rank.ann2.a = 1", []), ("rank.bob.a = 1", [])],
)
def test_a_name_that_nearly_matches_is_warned_of(rule, text, meant):
    warnings = skillsim.simulate(ONE_AGENT, rule(f"{text}\ndelay.ann.a = 0"), reps=1).warnings
    assert [warning.split('"')[-2] for warning in warnings if "did you mean" in warning] == meant
