"""The reference is complete, and its generated pages match the code."""

import re
from dataclasses import dataclass

import pytest
from helpers import HELP_DESK, ROOT
from public_names import Name, all_names
from reference import NOTICE, generated_pages

import skillsim
from skillsim.logs.roles import ROLES

DOCS = ROOT / "docs"


def test_generated_pages_are_current():
    texts = {page.relative_to(DOCS).as_posix(): page.read_text("utf-8") for page in DOCS.rglob("*.md")}
    committed = {path: text for path, text in texts.items() if text.startswith(NOTICE)}
    generated = generated_pages()
    stale = [path for path in committed | generated if committed.get(path) != generated.get(path)]
    assert stale == [], "run make docs"


def test_every_public_name_has_a_docstring_that_describes_its_parameters():
    gaps = [gap for name in all_names() for gap in name.gaps()]
    assert not gaps, "\n".join(gaps)


@pytest.mark.parametrize(
    ("docstring", "gaps"),
    [
        ("", ["Desk: has no docstring"]),
        ("A desk with agents.", ["Desk: does not describe agents"]),
        ("A desk.\n\nParameters\n----------\nagents\n    How many.", []),
        (
            "A desk.\n\nParameters\n----------\nstaff\n    How many.",
            ["Desk: does not describe agents", "Desk: describes staff, which is no parameter"],
        ),
    ],
)
def test_gaps_in_a_docstring_are_found(docstring, gaps):
    @dataclass
    class Desk:
        agents: int

    assert Name("Desk", Desk, docstring, is_called=True).gaps() == gaps


def words_in_code(page):
    """The words that a page sets as inline code."""
    prose = re.sub(r"```.*?```", "", (DOCS / "reference" / page).read_text("utf-8"), flags=re.DOTALL)
    return {word for code in re.findall(r"`([^`]+)`", prose) for word in re.findall(r"\w+", code)}


def test_the_scenario_page_names_every_key():
    keys = {key for name in skillsim.model.__all__ for key in getattr(skillsim.model, name).model_fields}
    assert keys - words_in_code("scenario-file.md") == set()


def test_the_log_page_names_every_role():
    assert set(ROLES) - words_in_code("log-formats.md") == set()


def test_the_results_pages_name_every_measure_and_key():
    document = skillsim.simulate(skillsim.load_scenario(HELP_DESK), reps=1).to_dict()
    policy = document["policies"]["fcfs-alis"]
    assert set(policy["overall"]) - words_in_code("measures.md") == set()
    assert {*document, *policy} - words_in_code("results.md") == set()
