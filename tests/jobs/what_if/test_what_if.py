import json

import numpy as np
import pandas as pd
import pytest
from helpers import (
    HELP_DESK,
    SAMPLE_LOG,
    assert_near,
    calls,
    center,
    exponential,
    one_queue,
    only_policy,
    pool,
)

import skillsim
from skillsim.cli import main
from skillsim.theory.erlang import erlang_c


def calls_of(scenario, change, folder, **options):
    """The calls of one replication, as it is and with the change."""
    skillsim.what_if(scenario, {"changed": change}, reps=1, calls=folder / "calls.parquet", **options)
    table = pd.read_parquet(folder / "calls.parquet").assign(service=lambda each: each.end - each.start)
    return (table[table.policy == case] for case in ("as is", "changed"))


@pytest.mark.parametrize(
    ("change", "rate", "service", "agents"),
    [
        ("volume=+20%", 1.2, 3, 5),
        ("volume.a=-20%", 0.8, 3, 5),
        ("handle=-20s", 1, 8 / 3, 5),
        ("handle=+10%", 1, 3.3, 5),
        ("agents=-1", 1, 3, 4),
        ("volume=+150%,agents.p=+5", 2.5, 3, 10),
    ],
)
def test_a_change_gives_erlang_cs_answer_for_the_changed_queue(change, rate, service, agents):
    scenario = one_queue(1, exponential(3), 5, horizon="100h", warmup="2h")
    result = skillsim.what_if(scenario, change, reps=20)
    before, after = (
        erlang_c(*queue, 1 / 3).service_level for queue in ((1, 1 / 3, 5), (rate, 1 / service, agents))
    )
    assert_near(result["cases"][change]["overall"]["service_level"], after, 20, precision=0.02)
    assert result.differences().service_level[change] == pytest.approx(after - before, abs=0.015)


def test_as_is_equals_simulate_and_a_change_of_nothing_changes_nothing():
    scenario = skillsim.load_scenario(HELP_DESK)
    result = skillsim.what_if(scenario, "volume=+0%,handle=+0s,agents=+0", reps=3, seed=4)
    simulated = only_policy(skillsim.simulate(scenario, reps=3, seed=4))
    for name, measure in result["cases"]["as is"]["overall"].items():
        assert measure == pytest.approx(simulated["overall"][name])
    assert result.differences("types", "high").to_numpy() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("arrivals", [{"rates": [5, 15], "every": 50}, np.arange(0, 100, 0.1).tolist()])
@pytest.mark.parametrize("percent", [-30, 30])
def test_callers_who_come_either_way_keep_their_times(arrivals, percent, engine, tmp_path):
    scenario = one_queue(arrivals, exponential(1), 99)
    before, after = calls_of(scenario, f"volume={percent:+}%", tmp_path, engine=engine)
    both = before.merge(after, on="arrival")
    assert len(both) == min(len(before), len(after))
    assert both.service_x.to_numpy() == pytest.approx(both.service_y.to_numpy())
    assert len(after) - len(before) == pytest.approx(10 * percent, abs=4 * 300**0.5)
    assert after.arrival.between(0, 100).all()


def test_a_policy_that_knows_the_rates_is_told_the_changed_ones():
    seen = []

    class Looks(skillsim.TablePolicy):
        needs_truth = True

        def plan(self, view):
            seen.append(view.truth.expected_calls(np.array([0.0, 100])).item())
            return skillsim.Ranked()

    skillsim.what_if(one_queue(2, 0.1), "volume=+50%", Looks, reps=1)
    assert seen == pytest.approx([200, 300])


def test_a_renewal_process_stays_as_regular_as_it_was(tmp_path):
    scenario = one_queue({"gaps": {"dist": "fixed", "value": 30}}, 1)
    assert list(calls_of(scenario, "volume=+50%", tmp_path))[1].arrival.tolist() == [20, 40, 60, 80]


def test_a_percentage_changes_wrap_up_too_and_a_time_allows_for_the_service_factor(tmp_path):
    changes = {"pools.p.wrap_up": {"dist": "fixed", "value": 2}, "types.a.service_factor": 2}
    scenario = one_queue([0, 0], 4).with_changes(changes)
    assert list(calls_of(scenario, "handle=-50%", tmp_path))[1].start.tolist() == [0, 5]
    assert list(calls_of(scenario, "handle=-1min", tmp_path))[1].start.tolist() == [0, 9]


def test_agents_are_shared_among_the_pools_on_duty_but_no_type_loses_its_last(tmp_path):
    types = {"a": calls([1] * 9 + [51] * 9), "b": calls([1] * 9)}
    scenario = center(types, {"A": pool({0: 6, 50: 0, 60: 2}, a=1), "B": pool(2, b=1)})

    def started_at_once(change):
        after = list(calls_of(scenario, change, tmp_path))[1]
        return after[after.start == after.arrival].groupby(["arrival", "pool"]).size().tolist()

    assert started_at_once("agents=+4") == [9, 3]  # and still nobody in A at 51
    assert started_at_once("agents.B=-1") == [6, 1]
    with pytest.warns(skillsim.SkillsimWarning, match="a type would lose its last agent"):
        assert started_at_once("agents=-7") == [1, 1]


def test_a_new_skill_is_as_good_as_the_mean_agent_who_has_it_unless_told_otherwise(tmp_path):
    pools = {"x": pool(3, a=(10, 1)), "y": pool(1, a=(20, 1)), "z": pool(1, b=1)}
    scenario = center({"a": calls([0] * 5), "b": calls([99])}, pools)
    for options, service, payoff in [
        ({}, 12.5, 1),
        ({"trained_handle": "+20%", "trained_payoff": "-100%"}, 15, 0),
    ]:
        after = list(calls_of(scenario, "skill.z=a", tmp_path, **options))[1]
        assert after.query("pool == 'z' and type == 'a'")[["service", "payoff"]].values.tolist() == [
            [service, payoff]
        ]


def test_cross_training_finds_the_idle_pool_and_the_swamped_type():
    loads = {"swamped": 1.9, "usual": 1.2, "quiet": 0.1}
    pools = {name.upper(): pool(2, **{name: exponential(1)}) for name in loads}
    scenario = center({name: calls(load) for name, load in loads.items()}, pools, horizon=500)
    result = skillsim.what_if(scenario, cross_train=2, reps=10)
    first, second = result["cross_train"]["ranking"]
    assert (first["pool"], first["type"], first["confirmed"]) == ("QUIET", "swamped", True)
    assert first["difference"]["mean"] > second["difference"]["mean"]
    assert result["cross_train"]["together"] in result["differences"]
    by_hand = skillsim.what_if(scenario, "skill.QUIET=swamped", reps=10)
    assert by_hand["differences"]["skill.QUIET=swamped"]["overall"]["service_level"] == first["difference"]


def test_no_added_skill_is_confirmed_where_nobody_waits():
    scenario = center({"a": calls(1), "b": calls(1)}, {"A": pool(20, a=1), "B": pool(20, b=1)})
    ranking = skillsim.what_if(scenario, cross_train=2, reps=5)["cross_train"]["ranking"]
    assert [skill["confirmed"] for skill in ranking] == [False, False]


def test_the_command_names_the_people_to_train(capsys, tmp_path):
    pools = {"A": pool(2, a=exponential(1)), "B": pool(2, b=1) | {"members": ["Ann", "Bo", "Cy"]}}
    skillsim.write_scenario(center({"a": calls(1.8), "b": calls(0.1)}, pools), tmp_path / "two.toml")
    printed = run(capsys, "what-if", tmp_path / "two.toml", "--cross-train", 1, "--reps", 10, "--jobs", 1).out
    assert 'Train team "B" for "a"' in printed
    assert 'In pool "B": Ann, Bo, Cy.' in printed


def test_a_scenario_in_another_unit_is_compared_in_the_firsts():
    minutes, seconds = one_queue([0, 0], 2), one_queue([0, 0], 180, time_unit="s", horizon=6000)
    result = skillsim.what_if(minutes, {"slower": seconds}, reps=2)
    assert result.table().mean_wait.tolist() == [1, 1.5]


def test_a_list_of_values_gives_a_curve_through_the_center_as_it_is():
    result = skillsim.what_if(one_queue(1, 1, 3), ["agents=-1..+2", "volume=+5%,+9%,handle=-1%"], reps=1)
    assert [curve["values"] for curve in result["curves"]] == [
        {"agents=-1": -1, "as is": 0, "agents=+1": 1, "agents=+2": 2},
        {"volume=+5%,handle=-1%": 5, "volume=+9%,handle=-1%": 9},
    ]


def test_names_may_hold_commas_dots_and_equals_signs():
    scenario = center({"a,b=c.d": calls([1, 2])}, {"p": pool(**{"a,b=c.d": 1})})
    assert skillsim.what_if(scenario, "volume.a,b=c.d=-100%,agents=+1", reps=1).table().arrived.tolist() == [
        2,
        0,
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("volum=+1%", 'no change "volum" .did you mean "volume"'),
        ("volume.sale=+1%", 'no type "sale" .did you mean "sales"'),
        ("agents.expert=+1", 'no pool "expert" .did you mean "experts"'),
        ("skill.experts=sale", 'did you mean "sales"'),
        ("skill.front=sales", "already serves"),
        ("skill=sales", "name the pool"),
        ("volume=10%", "give a sign and a unit"),
        ("volume=+10", "give a sign and a unit"),
        ("handle=-20", "give a sign and a unit"),
        ("agents=12", "give a sign"),
        ("agents=+1.5", "not a change"),
        ("agents.experts=-5", "has at most 4 on duty"),
        ("volume=-101%", "less than nothing"),
        ("handle=-1h", "as long as the calls"),
        ("volume", "write each change as"),
        ("", "write each change as"),
        ("agents=+1..+999", "more than 200 cases"),
    ],
)
def test_a_bad_change_is_explained(change, message):
    with pytest.raises(skillsim.InputError, match=message):
        skillsim.what_if(skillsim.load_scenario(HELP_DESK), change)


def run(capsys, *arguments, status=0):
    with pytest.raises(SystemExit) as stop:
        main([str(each) for each in arguments])
    assert stop.value.code == status
    return capsys.readouterr()


def test_the_command_compares_files_and_stores_a_report_in_which_names_stay_text(tmp_path, capsys):
    first, other, out = tmp_path / "a.toml", tmp_path / "b.toml", tmp_path / "out"
    first.write_text(HELP_DESK.read_text().replace(".sales", '."=<b>$x^$"'))
    other.write_text(first.read_text().replace("agents = 4", "agents = 6"))
    options = ["--try", "agents.experts=+1,+2", "--reps", 2, "--out", out]
    assert 'With 2 more agents in team "experts", ' in run(capsys, "what-if", first, other, *options).out
    differences = json.loads((out / "what-if.json").read_text())["differences"]
    assert differences[str(other)] == differences["agents.experts=+2"]
    assert {path.stem for path in out.glob("*.png")} == {"curve-1", "differences", "differences-by-type"}
    assert "=&lt;b&gt;" in (out / "report.html").read_text()
    assert "'=<b>$x^$" in set(pd.read_csv(out / "what-if.csv").type)


def test_the_command_changes_a_logs_days_and_shows_the_log_beside_them(capsys):
    day = skillsim.read_log(SAMPLE_LOG).days[0]
    options = ["--day", day, "--try", "volume=+20%", "--reps", 3]
    document = json.loads(run(capsys, "what-if", SAMPLE_LOG, *options, "--json").out)
    before, after = (case["overall"]["arrived"]["mean"] for case in document["cases"].values())
    assert before == document["recorded"]["arrived"]["mean"]
    assert after - before == pytest.approx(0.2 * before, abs=4 * (0.2 * before / 3) ** 0.5)
    assert "The log itself has a mean wait" in run(capsys, "what-if", SAMPLE_LOG, *options).out


@pytest.mark.parametrize(("command", "advice"), [("simulate", "skillsim fit"), ("staff", "fit a scenario")])
def test_a_command_that_needs_a_scenario_says_how_to_fit_one_to_a_log(command, advice, capsys):
    assert advice in run(capsys, command, SAMPLE_LOG, status=2).err
