"""The long data frame, and the tables for papers and notebooks."""

import pytest
from helpers import calls, center, pool
from scipy import stats

import skillsim
from skillsim import InputError

TWO_TYPES = skillsim.from_matrices([0.4, 0.3], [[1], [1]], [1, 5], horizon=300, types=["a", "b"])


@pytest.fixture(scope="module")
def results():
    return skillsim.benchmark(TWO_TYPES, ["fcfs-alis", "c-mu"], reps=5, calls=True)


def test_the_long_frame_has_what_the_tables_have(results):
    frame = results.to_frame(["overall", "types"])
    assert list(frame) == ["policy", "type", "measure", "mean", "low", "high"]
    row = frame.query("policy == 'c-mu' and type == 'b' and measure == 'cost'").iloc[0]
    assert row["low"] == results.table("types", "low").cost["c-mu", "b"] < row["mean"] < row["high"]
    assert frame["type"].isna().sum() == results.overall.size


def test_differences_by_type_are_paired(results):
    of_b = results.calls.query("type == 'b'")
    time_present = of_b.end.clip(upper=300) - of_b.arrival
    cost = 5 * time_present.groupby([of_b.policy, of_b.replication]).sum() / 300
    interval = stats.ttest_rel(cost["c-mu"], cost["fcfs-alis"]).confidence_interval()
    ends = [
        results.table("differences_by_type", end).cost["c-mu", "fcfs-alis", "b"] for end in ("low", "high")
    ]
    assert ends == pytest.approx(interval)
    assert results.differences_by_type.mean_wait["c-mu", "fcfs-alis", "a"] > 0


def test_a_latex_table_worked_by_hand():
    # The second call waits from 2 to 5, and the two are present for 4 and 7 of the 10 minutes.
    scenario = center({"a": calls([1, 2])}, {"p": pool(1, a=4)}, horizon=10)
    results = skillsim.benchmark(scenario, {"[x]_1 & \\y": "fcfs-alis"}, reps=1)
    assert results.to_latex(["cost", "mean_wait", "p_wait"]).splitlines()[2:5] == [
        r"Policy & Cost per min & Mean wait (min) & Had to wait (\%) \\",
        r"\midrule",
        r"{[}x]\_1 \& \textbackslash{}y & $1.10$ & $1.50$ & $50.0$ \\",
    ]


def test_a_latex_table_of_differences_has_their_margins(results):
    _, _, over, _, _, _, row, *_ = results.to_latex("cost", minus="fcfs-alis", policies={"c-mu": "cμ"}).split(
        "\n"
    )
    name, mean, margin = row.rstrip("$ \\").replace(r" \pm ", " & $").split(" & $")
    exact = results["differences"]["c-mu"]["fcfs-alis"]["cost"]
    assert "Minus fcfs-alis" in over
    assert name == r"c$\mu$"
    assert len(margin.replace(".", "").lstrip("0")) == 2
    assert [float(mean), float(margin)] == pytest.approx([exact["mean"], exact["high"] - exact["mean"]], 0.05)


def test_a_notebook_shows_margins_and_keeps_names_as_text():
    html = skillsim.benchmark(TWO_TYPES.with_changes(name="<i>"), {"<b>": "c-mu"}, reps=2)._repr_html_()
    assert ("&lt;b&gt;" in html, "<b>" in html, "<i>" in html) == (True, False, False)
    assert html.count(" ± ") == 4  # the heading, and three measures


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda results: results.table("overall", "ci"), '"mean", "low" or "high", or call to_frame'),
        (lambda results: results.to_frame("type"), 'did you mean "types"'),
        (lambda results: results.to_latex("costs"), 'did you mean "cost"'),
        (lambda results: results.to_latex("gap"), "gap=True"),
        (lambda results: results.to_latex(minus="cmu"), 'did you mean "c-mu"'),
        (lambda results: results.to_latex(by="days"), 'no table "days"'),
    ],
)
def test_a_wrong_name_is_explained(results, ask, message):
    with pytest.raises(InputError, match=message):
        ask(results)
