import re

import pytest
from helpers import HELP_DESK, one_queue

from skillsim import InputError, Scenario, SkillsimWarning, load_scenario
from skillsim.model import Arrivals, CallType, Exponential, Pool, Skill, Uniform

DESK = HELP_DESK.read_text(encoding="utf-8")


@pytest.fixture
def load(tmp_path):
    def load(content):
        (tmp_path / "desk.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario(tmp_path / "desk.toml")

    return load


def test_times_are_converted_to_the_scenarios_unit(load):
    scenario = load(DESK.replace('time_unit = "min"', 'time_unit = "hours"'))
    assert (scenario.time_unit, scenario.horizon, scenario.answer_within) == ("h", 8, 20 / 3600)
    assert scenario.pools["front"].agents.steps() == [(0, 6), (2, 13), (4, 11), (6, 7)]


def test_python_objects_and_a_file_give_the_same_scenario(load):
    built = Scenario(
        name="desk",
        horizon="2h",
        types={"a": CallType(arrivals=Arrivals(rate=1), patience=Uniform(low="90s", high=3))},
        pools={"p": Pool(agents=3, skills={"a": Skill(service=Exponential(mean="30s"))})},
    )
    assert (
        built
        == Scenario(**built.model_dump())
        == load("""
        horizon = 120
        types.a = { arrivals.rate = 1, patience = { dist = "uniform", low = 1.5, high = 3 } }
        pools.p = { agents = 3, skills.a.service = { dist = "exponential", mean = 0.5 } }
    """)
    )


def test_python_objects_get_the_same_errors():
    with pytest.raises(InputError, match=r'Exponential: maen: unknown key \(did you mean "mean"\?\)'):
        Exponential(maen=3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("horizon", "horizn", 'horizn: unknown key (did you mean "horizon"?)'),
        ('horizon = "8h"', "", "horizon: missing"),
        ('"8h"', '"8 hors"', 'horizon: "hors" is not a unit of time'),
        ('"8h"', '"soon"', 'horizon: "soon" is not a time'),
        ('"8h"', "0", "horizon: must be greater than 0"),
        ('"8h"', "inf", "horizon: must be a finite time"),
        ('"8h"', '"8h"\nwarmup = "8h"', "warmup: must end before the horizon"),
        ('"min"', '"weeks"', 'time_unit: "weeks" is not a unit of time'),
        (
            "holding_cost",
            "holding_costs",
            'types.sales.holding_costs: unknown key (did you mean "holding_cost"?)',
        ),
        (
            "rate = 0.8",
            "rate = -0.8",
            "types.support.arrivals.rate: must be greater than or equal to 0, not -0.8",
        ),
        ("rate = 0.8", "rate = nan", "types.support.arrivals.rate: must be a finite number"),
        ("rate = 0.8", "rate = true", "types.support.arrivals.rate: must be a number, not true"),
        ("rate = 0.8", "rate = 1e12", "types: a replication of 4.8e+14 calls is above the limit"),
        (
            "rate = 0.8",
            "rate = 1, times = [1]",
            "types.support.arrivals: give one of rate, rates, times or gaps",
        ),
        ("1.0, 2.5", "1.0, -2.5", "types.sales.arrivals.rates[1]: must be greater than or equal to 0"),
        ('1.2], every = "2h"', "1.2]", "types.sales.arrivals.rates: say when each begins"),
        ('7], every = "2h"', "7], at = [0, 5, 5, 9]", "pools.front.agents.at[2]: times must rise"),
        ('7], every = "2h"', "7], at = [1, 2, 3, 4]", "pools.front.agents.at[0]: the first time must be 0"),
        ('7], every = "2h"', "7], at = [0]", "pools.front.agents.at: has 1 times for 4 counts"),
        ("agents = 4", "agents = 4.5", "pools.experts.agents: must be a valid integer, not 4.5"),
        ("agents = 4", "agents = [4, 5]", "pools.experts.agents: write changing head counts as"),
        ("skills.sales", "skills.sale", 'pools.front.skills.sale: no such type (did you mean "sales"?)'),
        ("skills.sales", "# skills.sales", "types.sales: no pool serves this type"),
        (
            '"lognormal"',
            '"lognorm"',
            'pools.front.skills.sales.service.dist: no distribution "lognorm" (did you mean',
        ),
        ("payoff = 0.9 ", "payoff = 90 ", "pools.front.skills.sales.payoff: must be less than or equal to 1"),
        (
            "[0.6]",
            "[0.6, 0]",
            "pools.front.skills.support.service.go_on: needs one probability for each phase but",
        ),
        ("[2, 3.5, 4, 7]", "[]", "pools.experts.skills.support.service.values: must not be empty"),
        ('{ dist = "exponential", mean = 3 }', "3", "types.sales.patience: must be a distribution"),
        ("[types.sales]", "[types.sales", "not a scenario in TOML"),
        (DESK, " \n", "the file is empty"),
    ],
)
def test_a_fault_is_named_with_its_file_and_place(load, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"desk.toml: {message}")):
        load(DESK.replace(old, new))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_files_from_windows_editors_read_the_same(load, encoding):
    assert load(DESK.replace("\n", "\r\n").encode(encoding)) == load(DESK)


def test_a_code_page_is_not_guessed_silently(load):
    with pytest.warns(SkillsimWarning, match="read as Windows-1252"):
        assert load(DESK.replace("Two-skill", "Café").encode("cp1252")).name == "Café help desk"


def test_an_empirical_file_is_found_beside_the_scenario(load, tmp_path):
    with_file = DESK.replace("values = [2, 3.5, 4, 7]", 'file = "times.csv"')
    (tmp_path / "times.csv").write_text("minutes\n2\n3.5\n\n4\n7\n")
    assert load(with_file) == load(DESK)
    for cell in ("3,5", "n/a", "#DIV/0!", "about 3"):
        (tmp_path / "times.csv").write_text(f"minutes\n{cell}\n2\n")
        with pytest.raises(
            InputError, match=rf"service\.file: .*times\.csv: line 2: '{cell}' is not a number"
        ):
            load(with_file)


@pytest.mark.parametrize(
    "text",
    [
        "name = " + "[" * 5000 + "]" * 5000,
        "name = " + "{a=" * 100 + "1" + "}" * 100,
        "name" + ".a" * 50_000 + " = 1",
        "[name" + '."a"' * 50_000 + "]",
    ],
    ids=["lists", "tables", "key", "heading"],
)
def test_a_deeply_nested_file_is_refused(tmp_path, text):
    (tmp_path / "deep.toml").write_text(text)
    with pytest.raises(InputError, match=r"deep\.toml: .* nested more than 32 deep"):
        load_scenario(tmp_path / "deep.toml")


@pytest.mark.parametrize(
    ("digits", "message"), [(400, "horizon: must be a finite"), (5000, "too many digits")]
)
def test_a_huge_number_is_refused(tmp_path, digits, message):
    (tmp_path / "huge.toml").write_text("horizon = " + "9" * digits)
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "huge.toml")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.toml").open("wb") as file:
        file.truncate(101_000_000)
    with pytest.raises(InputError, match=r"huge\.toml: a file of 101,000,000 bytes .*MAX_SCENARIO_BYTES"):
        load_scenario(tmp_path / "huge.toml")


def test_the_bad_numbers_of_one_list_are_one_fault():
    with pytest.raises(InputError) as refused:
        one_queue({"rates": [1, *[-1] * 48], "every": 1}, 1, warmup="soon")
    assert [line.split(": ")[1] for line in str(refused.value).splitlines()] == [
        "warmup",
        "types.a.arrivals.rates[1]",
    ]
    assert str(refused.value).endswith("(and 47 more in this list)")


@pytest.mark.parametrize(
    "factor",
    [
        {"dist": "gamma", "mean": "1h", "scv": 1},
        {"dist": "empirical", "values": [1, "2s"]},
        Exponential(mean="1h"),
    ],
)
def test_a_day_factor_has_no_unit(factor):
    with pytest.raises(InputError, match=r"day_factor.*: is a factor, not a time"):
        one_queue(1, 1, day_factor=factor)
