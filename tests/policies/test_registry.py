import inspect
import re

import pytest
from helpers import ROOT, calls, center, one_queue, play, pool

from skillsim import InputError, PolicyError
from skillsim.policies.registry import BUILT_IN, make_policy, parameters_of, policy_class

PLUG_IN = """
from __future__ import annotations
from dataclasses import dataclass
import skillsim

@dataclass
class Mine(skillsim.TablePolicy):
    level: int = 1
    word: str = ""
    loud: bool = False

    def plan(self, view):
        return 1 / 0

class Plain:
    pass
"""


@pytest.fixture(autouse=True)
def plug_in_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(PLUG_IN)
    (tmp_path / "broken.py").write_text("\nimport no_such_module")


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_policy_has_a_short_summary_and_documents_its_parameters(name):
    summary, *rest = inspect.cleandoc(policy_class(name).__doc__).splitlines()
    assert len(summary) < 100
    assert summary.endswith(".")
    documented = {key for line in rest if re.fullmatch(r"[a-z_, ]+", line) for key in line.split(", ")}
    assert set(parameters_of(policy_class(name))) <= documented


def test_parameters_are_read():
    policy = make_policy("ucb-qr-tree:episode=5min, alpha=0.3")
    assert (policy.episode, policy.alpha, policy.beta) == ("5min", 0.3, 0.2)
    assert vars(make_policy("mine.py:Mine:level=3,word=7,loud=true")) == {
        "level": 3,
        "word": "7",
        "loud": True,
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gredy", 'no policy "gredy" (did you mean "greedy"?)'),
        ("xyz", "(choose from fcfs-alis, random,"),
        ("ucb-qr:alfa=1", 'policy ucb-qr:alfa=1: no parameter "alfa" (did you mean "alpha"?)'),
        ("greedy:alpha=1", 'no parameter "alpha" (there are none)'),
        ("ucb-qr:alpha", "give alpha one value"),
        ("ucb-qr:alpha=2", "alpha: must be less than or equal to 1, not 2"),
        ("ucb-qr:alpha=high", "alpha"),
        ("ucb-qr:episode=0", "episode: must be a finite time above 0"),
        ("ucb-qr:episode=soon", '"soon" is not a time'),
        ("mine.py:Mine:level=1.5", 'level must be a whole number, not "1.5"'),
        ("mine.py:Mien", 'mine.py: no policy class "Mien" (did you mean "Mine"?)'),
        ("mine.py:Plain", "Plain is not a subclass"),
        ("mine.py", "name the class too, as in mine.py:Mine"),
        ("mien.py:Mine", 'mien.py: no such file (did you mean "mine.py"?)'),
        ("broken.py:Mine", "No module named 'no_such_module' (broken.py, line 2)"),
    ],
)
def test_a_bad_choice_is_explained(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make_policy(text)


def test_a_plug_in_that_raises_is_reported_with_its_line(engine):
    message = "policy mine.py:Mine, replication 0: ZeroDivisionError: division by zero (mine.py, line 13)"
    with pytest.raises(PolicyError, match=re.escape(message)):
        play(one_queue([1], 1), engine, "mine.py:Mine")


def test_an_absurdly_short_episode_is_refused(engine):
    with pytest.raises(PolicyError, match="an episode of 1e-09 is too short"):
        play(one_queue([1], 1), engine, "oracle:episode=1e-9")


def test_the_bundled_longest_queue():
    scenario = center({"a": calls([0, 1]), "b": calls([2, 3])}, {"p": pool(a=10, b=10)})
    records = play(scenario, "auto", f"{ROOT}/policies/longest_queue.py:LongestQueue")
    assert records.start.tolist() == [0, 20, 10, 30]


def test_the_bundled_specialists_first(engine):
    scenario = center(
        {"a": calls([0, 1]), "b": calls([50])}, {"both": pool(a=10, b=10), "only_a": pool(a=10)}
    )
    records = play(scenario, engine, f"{ROOT}/policies/specialists_first.py:SpecialistsFirst:delay=120s")
    assert records.pool.tolist() == ["only_a", "both", "both"]
    assert records.start.tolist() == [0, 3, 50]
