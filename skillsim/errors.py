"""What skillsim raises and warns with."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """A file, option or argument cannot be used. The message gives the place and the cause."""


class PolicyError(InputError):
    """A policy raised an exception, or asked for something that the center cannot do.

    `results` holds those of the study's other policies, if it had any.
    """

    results: Any = None


class SkillsimWarning(UserWarning):
    """A run went through, but its results need care."""


def did_you_mean(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, if any is near."""
    by_lower_case = {choice.lower(): choice for choice in known}
    near = get_close_matches(str(word).lower(), by_lower_case, n=1)
    return f' (did you mean "{by_lower_case[near[0]]}"?)' if near else ""


def suggest(word: object, known: Iterable[str]) -> str:
    """As `did_you_mean`, but lists the choices when none is near."""
    choices = list(known)
    listed = ", ".join(choices[:15]) + (", …" if len(choices) > 15 else "")
    return did_you_mean(word, choices) or (f" (choose from {listed})" if choices else " (there are none)")
