import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, calls, center, exponential, one_queue, only_policy, pool

import skillsim
from skillsim import staff
from skillsim.cli import main


def needing(*agents):
    """A day in hours whose calls are so regular that each hour needs exactly this many agents."""
    times = [hour + quarter / 4 for hour, n in enumerate(agents) for quarter in range(4) for _ in range(n)]
    return one_queue(times, 0.25, time_unit="h", horizon=len(agents), answer_within="1s")


def added_up(document, name):
    shifts = [shift for shift in document["shifts"] if shift["pool"] == name]
    return [
        sum(shift["agents"] for shift in shifts if shift["start"] <= time < shift["start"] + shift["length"])
        for time in document["period_starts"]
    ]


@pytest.mark.parametrize("seed", range(3))
def test_the_shifts_cost_what_trying_every_rota_finds(seed):
    needed = np.random.default_rng(seed).integers(1, 4, 5)
    covers = np.array(
        [[start <= hour < start + n for hour in range(5)] for n in (2, 3) for start in range(6 - n)]
    )
    hours = np.array(list(product(range(4), repeat=len(covers)))) @ covers
    staffing = staff(needing(*needed), 0.999, shifts="3h,2h", reps=1)
    assert staffing["paid_hours"] == hours[(hours >= needed).all(axis=1)].sum(axis=1).min()
    assert staffing["pools"]["p"] == added_up(staffing.to_dict(), "p")


@pytest.mark.parametrize(("price", "cost"), [({}, 2 * 3 * 10), ({"cost": 50}, 2 * 50)])
def test_shrinkage_raises_the_paid_hours_and_the_cost_of_shifts(price, cost):
    shifts = [{"length": "3h", **price}]
    staffing = staff(needing(2, 2, 2), 0.999, shifts=shifts, cost=10, shrinkage=0.25, reps=1)
    assert staffing.shifts.agents.tolist() == [2]
    assert (staffing["paid_hours"], staffing["cost"]) == pytest.approx((2 * 3 / 0.75, cost / 0.75))


def test_a_peak_is_left_short_where_the_target_allows_it():
    scenario = needing(4, 4, 5, 4).with_changes({"types.a.patience": {"dist": "fixed", "value": 0.01}})
    assert staff(scenario, 0.9, shifts=[4], reps=1).shifts.values.tolist() == [["p", 0, 4, 4]]


def test_a_file_gives_starts_breaks_and_costs(tmp_path):
    (tmp_path / "shifts.toml").write_text("""
        [[shifts]]
        name = "long"
        length = "4h"
        starts = ["09:00"]
        breaks = [{ after = ["1h", "2h"], length = "1h" }]
        cost = 3
        [[shifts]]
        length = "1h"
        cost = 2
    """)
    scenario = needing(2, 1, 1, 2, 1).with_changes(clock_start="9h")
    staffing = staff(scenario, 0.999, shifts=tmp_path / "shifts.toml", reps=1)
    assert staffing["pools"] == {"p": [2, 1, 1, 2, 1]}
    assert (staffing["cost"], staffing["paid_hours"]) == (8, 9)
    assert [shift["breaks"][0]["start"] for shift in staffing["shifts"] if "name" in shift] == [1, 2]


def test_a_team_works_no_more_shifts_than_it_has_people_and_none_while_it_is_shut():
    skills = {"a": {"service": {"dist": "fixed", "value": 0.25}}}
    changes = {
        "pools.p.most_agents": 2,
        "pools.p.shut": [[0, 1]],
        "pools.q": {"agents": 1, "skills": skills, "cost": 5},
    }
    staffing = staff(needing(1, 1, 1, 1, 1, 1).with_changes(changes), 0.999, shifts="1h,2h", reps=1)
    own = staffing.shifts.query("pool == 'p'")
    assert (own.agents.sum(), staffing["pools"]["p"][0], staffing["cost"]) == (2, 0, 4 + 2 * 5)


def test_a_plan_for_several_skills_meets_its_target_on_other_callers():
    types = {"a": calls({"rates": [1, 3, 1], "every": "2h"}, exponential(5)), "b": calls(0.5, exponential(5))}
    scenario = center(
        types, {"A": pool(a=exponential(3)), "AB": pool(a=3, b=4) | {"cost": 1.2}}, horizon="6h"
    )
    staffing = staff(scenario, per_type=True, shifts="4h,2h", reps=4, rounds=4)
    fresh = only_policy(skillsim.simulate(staffing.scenario, reps=100, seed=9))
    assert all(0.8 < fresh["types"][name]["service_level"]["high"] < 0.95 for name in types)
    assert staffing["pools"] == {name: added_up(staffing.to_dict(), name) for name in ("A", "AB")}


@pytest.mark.parametrize(
    ("shifts", "changes", "message"),
    [
        ([{"length": 2, "starts": "00:00"}], {}, "50.0% of calls arrive outside every shift"),
        (
            [{"length": 2, "starts": "08:00"}],
            {},
            "from 08:00 does not fit the run from 00:00 to 04:00.*clock_start",
        ),
        ([{"length": 2, "pools": ["pp"]}], {}, 'no pool "pp" .did you mean "p"'),
        ([{"lenght": 2}], {}, 'did you mean "length"'),
        ([{"length": 2, "breaks": [{"after": 1, "length": 1}]}], {}, "must end before the shift"),
        ("8h", {}, "longer than the run"),
        ("1min", {}, "give the unit"),
        ("soon", {}, "is not a time"),
        ("missing.toml", {}, "missing.toml"),
        ("3h", {"pools.p.shut": [[1, 2]]}, "none lies within"),
    ],
)
def test_shifts_that_cannot_be_used_or_cannot_do_are_explained(shifts, changes, message):
    with pytest.raises(skillsim.InputError, match=message):
        staff(needing(1, 1, 1, 1).with_changes(changes), shifts=shifts, reps=1)


def test_the_command_prints_clock_times_and_stores_the_plan(tmp_path, capsys):
    options = ["--shifts", "8h,4h", "--reps", "1", "--rounds", "1", "--report", str(tmp_path)]
    with pytest.raises(SystemExit, match="0"):
        main(["staff", str(ROOT / "scenarios" / "shifts.toml"), *options])
    assert "19:00" in capsys.readouterr().out
    document = json.loads((tmp_path / "staffing.json").read_text())
    plan, shifts = (pd.read_csv(tmp_path / name) for name in ("plan.csv", "shifts.csv"))
    assert plan["agents"].tolist() == document["pools"]["agents"]
    assert (plan["from"].iloc[0], plan["until"].iloc[-1]) == ("08:00", "20:00")
    assert shifts.hours @ shifts.agents == document["paid_hours"]
    assert "data:image/png" in (tmp_path / "report.html").read_text()
