import pytest
from helpers import calls, center, pool

import skillsim
from skillsim.errors import InputError
from skillsim.report.skill_graph import skill_graph


@pytest.fixture(scope="module")
def results():
    types = {"sales": calls([1, 3, 5, 7]), "support": calls([2])}
    pools = {"front": pool(1, sales=(0.5, 1)), "back": pool(1, sales=(0.5, 0.5), support=0.5)}
    return skillsim.benchmark(center(types, pools), ["greedy", "fcfs-alis"], reps=1)


def test_a_line_is_as_wide_as_its_calls_and_dotted_without_any(results):
    to_front, unused, support = skill_graph(results).lines
    assert to_front.get_linewidth() == 4 * support.get_linewidth()
    assert [line.get_linestyle() for line in (to_front, unused, support)] == ["-", ":", "-"]


def test_a_line_joins_its_type_to_its_pool(results):
    ax = skill_graph(results)
    nodes = {text.get_text(): text.xy for text in ax.texts if "\n" in text.get_text()}
    ends = [tuple(map(tuple, line.get_xydata()[[0, -1]])) for line in ax.lines]
    assert ends == [
        (nodes["sales\n4"], nodes["front\n4"]),
        (nodes["sales\n4"], nodes["back\n1"]),
        (nodes["support\n1"], nodes["back\n1"]),
    ]


def test_policies_share_one_scale(results):
    greedy, fcfs = (skill_graph(results, policy=label).lines for label in results["policies"])
    assert fcfs[0].get_linewidth() < greedy[0].get_linewidth()
    assert fcfs[2].get_linewidth() == greedy[2].get_linewidth()


def test_of_many_lines_the_busiest_are_drawn():
    types = {f"t{number}": calls([] if number < 5 else [1]) for number in range(65)}
    ax = skill_graph(skillsim.simulate(center(types, {"p": pool(60, **dict.fromkeys(types, 1))}), reps=1))
    assert "the 60 busiest of 65 lines" in ax.get_title()
    assert [line.get_linestyle() for line in ax.lines] == ["-"] * 60


def test_an_unknown_policy_is_refused(results):
    with pytest.raises(InputError, match=r'no policy "gredy".*greedy'):
        skill_graph(results, policy="gredy")
