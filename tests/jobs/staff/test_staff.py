import json
from concurrent.futures import ThreadPoolExecutor
from itertools import count, product

import numpy as np
import pytest
from helpers import ROOT, calls, center, exponential, one_queue, only_policy, pool

import skillsim
from skillsim import staff
from skillsim.cli import main
from skillsim.jobs.staff.integer_program import choose
from skillsim.jobs.staff.periods import period_starts
from skillsim.jobs.staff.problem import StaffingProblem, with_pay
from skillsim.metrics.measures import SERVICE_LEVELS
from skillsim.theory.erlang import erlang_a


def clockwork(gap, begin=0, end=60):
    """Calls so regular that the agents needed are the service time over the gap."""
    return np.arange(begin, end, gap, dtype=float).tolist()


@pytest.mark.parametrize("agents", [1, 40])
def test_one_queue_gets_erlang_cs_answer_whatever_it_starts_with(agents):
    scenario = one_queue(10 / 3, exponential(3), agents, horizon="100h", warmup="2h")
    staffing = staff(scenario, 0.8, reps=3)
    assert staffing["pools"] == {"p": [14]}
    level = staffing["service_level"]
    assert level["mean"] == pytest.approx(0.888, abs=2 * (level["high"] - level["mean"]) + 0.0005)


def test_impatient_callers_get_erlang_as_answer():
    needed = next(n for n in count(1) if erlang_a(10 / 3, 1 / 3, n, 1.0, 1 / 3).service_level >= 0.75)
    scenario = one_queue(10 / 3, exponential(3), patience=exponential(1), horizon="50h", warmup="1h")
    assert staff(scenario, 0.75, reps=2)["pools"] == {"p": [needed]}


def test_one_fast_server_gets_the_speed_that_the_mm1_formula_asks_for():
    needed = next(n for n in count(11) if 1 - 10 / n * np.exp(-(n - 10) / 9) >= 0.8)
    scenario = one_queue(10 / 3, exponential(3), as_one_server=True, horizon="200h")
    assert staff(scenario, 0.8, reps=2)["pools"] == {"p": [needed]}


def test_shrinkage_rounds_up_to_whole_people_but_not_on_a_float_error():
    problem = StaffingProblem(with_pay(one_queue(1, 1, horizon="2h"), shrinkage=0.3, cost=10), np.zeros(1))
    assert problem.people(np.array([[0], [20], [21], [22]])).ravel().tolist() == [0, 29, 30, 32]
    assert problem.cost(np.array([[21]])) == 30 * 2 * 10


def test_agents_are_paid_from_the_warm_up_until_closing():
    problem = StaffingProblem(
        one_queue(1, 1, horizon="3h", warmup="90min", closes_at="4h"), np.array([0.0, 60, 120])
    )
    assert problem.hours.tolist() == [0, 0.5, 2]


def test_periods_are_the_scenarios_own_steps_or_of_a_given_length():
    scenario = one_queue({"rates": [1, 2, 3], "every": 40}, 1, {0: 1, 25: 2, 40: 3, 100: 0})
    assert period_starts(scenario, None).tolist() == [0, 25, 40, 80]
    assert period_starts(scenario, "0.5h").tolist() == [0, 30, 60, 90]
    assert period_starts(one_queue(1, 1), None).tolist() == [0]


def test_each_period_gets_what_its_calls_need():
    times = clockwork(1, 0, 56) + clockwork(0.5, 60, 116) + clockwork(2, 180, 236)
    scenario = one_queue(times, 4, horizon=300, answer_within="1s")
    assert staff(scenario, 0.99, every=60, per_period=True, reps=1)["pools"] == {"p": [4, 8, 0, 2, 0]}


def test_the_warm_up_is_not_stripped_of_its_agents():
    scenario = one_queue(10 / 3, exponential(3), patience=1, horizon=180, warmup=60)
    assert staff(scenario, 0.8, every=60, reps=1)["pools"]["p"][0] == 14  # Erlang C's


@pytest.mark.parametrize(("cost", "expected"), [(1.9, [[0], [0], [1]]), (2.1, [[1], [1], [0]])])
def test_one_all_rounder_replaces_two_specialists_only_while_that_is_cheaper(cost, expected):
    types = {"a": calls(clockwork(4)), "b": calls(clockwork(4, begin=2))}
    scenario = center(types, {"A": pool(a=1), "B": pool(b=1), "AB": pool(a=1, b=1)}, horizon=60)
    staffing = staff(scenario, cost={"AB": cost}, against_alone=True, reps=1)
    assert list(staffing["pools"].values()) == expected
    assert staffing["saving"] == pytest.approx(1 - min(cost, 2) / 2)


def test_an_overall_target_may_neglect_a_type_but_a_target_for_each_may_not():
    types = {"many": calls(clockwork(0.5)), "few": calls(clockwork(6))}
    scenario = center(types, {"M": pool(many=1), "F": pool(few=18)}, horizon=60)
    with pytest.warns(skillsim.SkillsimWarning, match='type "few" gets a service level of only 10%'):
        assert staff(scenario, reps=1)["pools"] == {"M": [2], "F": [1]}
    assert staff(scenario, per_type=True, reps=1)["pools"] == {"M": [2], "F": [3]}


@pytest.mark.parametrize(
    ("measure", "policy"), list(zip(SERVICE_LEVELS, ["fcfs-alis"] * 3 + [skillsim.CallByCall], strict=True))
)
def test_the_figures_are_those_of_simulating_the_staffed_scenario(measure, policy):
    types = {"a": calls(2, exponential(1), balk=0.1), "b": calls(1, exponential(2), answer_within=1)}
    scenario = center(types, {"p": pool(a=exponential(2), b=3)}, horizon=60, warmup=10, queue_limit=2)
    staffing = staff(scenario, 0.7, policy, measure=measure, reps=1, seed=3)
    simulated = only_policy(skillsim.simulate(staffing.scenario, reps=10, seed=3))
    assert staffing["service_level"] == pytest.approx(simulated["overall"][measure])
    assert staffing["types"]["b"]["service_level"] == pytest.approx(simulated["types"]["b"][measure])
    for name in ("mean_wait", "p_abandon", "occupancy"):
        assert staffing[name] == pytest.approx(simulated["overall"][name])


def test_a_plan_that_only_suits_the_callers_of_the_search_is_repaired():
    scenario = one_queue(1, exponential(3), horizon=120, day_factor={"dist": "gamma", "mean": 1, "scv": 0.2})
    staffings = [staff(scenario, 0.8, reps=2, seed=seed) for seed in range(6)]
    assert any(staffing["search"]["repaired"] for staffing in staffings)
    assert all(staffing["service_level"]["high"] > 0.8 for staffing in staffings)


@pytest.mark.parametrize("where", ["threads", pytest.param("processes", marks=pytest.mark.slow)])
def test_the_plan_does_not_depend_on_where_it_is_simulated(where):
    scenario = skillsim.load_scenario(ROOT / "scenarios" / "staffing.toml")
    settings = {"every": "4h", "reps": 3, "rounds": 1}
    with ThreadPoolExecutor(2) as threads:
        elsewhere = staff(
            scenario, **settings, **({"executor": threads} if where == "threads" else {"jobs": 2})
        )
    assert elsewhere.to_dict() == staff(scenario, **settings).to_dict()


def test_a_policy_that_exits_is_reported_as_its_failure():
    class Quits(skillsim.TablePolicy):
        def plan(self, view):
            raise SystemExit("no plan")

    with pytest.raises(skillsim.PolicyError, match="policy Quits, replication 0: SystemExit: no plan"):
        staff(one_queue(1, 1), policy=Quits, reps=1)


def test_the_integer_program_gives_its_best_choice_when_it_meets_its_limit_on_nodes():
    # Hitting several sums exactly is hard to prove impossible.
    rng = np.random.default_rng(1)
    weights = rng.integers(1, 100, (30, 4)).astype(float)
    effects, halves = np.hstack([weights, -weights]), weights.sum(axis=0) // 2
    choice = choose(np.zeros(30), effects, np.arange(30), np.append(halves, -halves), [])
    assert weights[choice].sum(axis=0) == pytest.approx(halves, rel=0.1)


def test_the_integer_program_agrees_with_trying_every_choice():
    costs, periods = np.array([-4.0, 3, -6, 5, -1, 2]), np.array([0, 0, 1, 1, 2, 2])
    effects = np.array([[-3.0], [4], [-5], [4], [-2], [1]])
    choices = [np.array(bits) for bits in product([False, True], repeat=6)]
    fits = [x for x in choices if np.bincount(periods, x).max() <= 1 and effects[x].sum() >= -1]
    best = choose(costs, effects, periods, np.array([-1.0]), [])
    second = choose(costs, effects, periods, np.array([-1.0]), [best])
    assert [costs @ best, costs @ second] == sorted(costs @ x for x in fits)[:2]


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({}, {"service_level": 80}, "80 cannot be reached.*write 0.8"),
        ({}, {"service_level": 1}, "1 cannot be reached"),
        ({}, {"service_level": float("nan")}, "between 0 and 1"),
        ({"line_limit": 2}, {"per_type": True}, 'reached for type "a".*blocked .see line_limit'),
        ({"closes_at": 50}, {}, "cannot be reached.*closes_at"),
        ({"closes_at": 5, "warmup": 10}, {}, "nothing to staff"),
        ({}, {"measure": "wait"}, 'no service level "wait"'),
        ({}, {"every": 0}, "every must be"),
        ({}, {"every": "1s"}, "every is too short"),
        ({}, {"shrinkage": 30}, "shrinkage: must be a share"),
        ({}, {"cost": {"q": 1}}, 'cost: no pool "q"'),
        ({}, {"reps": 0}, "reps must be"),
    ],
)
def test_what_cannot_be_done_is_explained(settings, options, message):
    with pytest.raises(skillsim.InputError, match=message):
        staff(one_queue(2, exponential(3), **settings), **{"reps": 1, **options})


def test_a_delay_beyond_the_threshold_is_named_as_the_cause():
    skills = {"a": {"service": exponential(3), "overflow_after": 1}}
    with pytest.raises(skillsim.InputError, match=r"cannot be reached.*pools\.p\.skills\.a\.overflow_after"):
        staff(center({"a": calls(1)}, {"p": {"agents": 1, "skills": skills}}), 0.8, "priority", reps=1)


def test_the_command_prints_json_or_tables_and_writes_the_scenario(tmp_path, capsys):
    source, out = tmp_path / "in.toml", tmp_path / "out.toml"
    text = (ROOT / "scenarios" / "staffing.toml").read_text()
    source.write_text(text.replace("pools.all-rounders", 'pools."[/all]"').replace('"8h"', '"4h"'))

    def run(*options, status=0):
        with pytest.raises(SystemExit) as stop:
            main(["staff", str(source), "--reps", "1", "--rounds", "1", *options])
        assert stop.value.code == status
        return capsys.readouterr()

    document = json.loads(run("--json", "--cost", "[/all]=7", "--cost", "5", "--out", str(out)).out)
    pools = skillsim.load_scenario(out).pools
    assert document["period_starts"] == [0, 120]
    assert {name: list(each.agents.counts) for name, each in pools.items()} == document["pools"]
    assert [each.cost for each in pools.values()] == [5, 5, 7]
    assert "[/all]" in run("--shrinkage", "0.3").out
    assert "will not be overwritten" in run("--out", str(source), status=2).err
    assert "give a number" in run("--cost", "dear", status=2).err
