"""What skillsim raises and warns with."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """A file, option or argument cannot be used. The message names the place and the cause.

    The `skillsim` command prints the message and exits with status 2.
    """


class PolicyError(InputError):
    """A policy raised an exception, or asked for something that the center cannot do.

    Attributes
    ----------
    results
        The `Results` of the study's other policies, or None if no policy finished.
    """

    results: Any = None


class StoppedError(InputError):
    """A worker or a cluster failed during a run. The input may be sound, so the run is worth resuming."""


class CancelledError(Exception):
    """A job ended early because its context asked it to stop."""


class SkillsimWarning(UserWarning):
    """A run went through, but its results need care. The message says why."""


def did_you_mean(word: object, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown word: the nearest known one, or "" if none is near."""
    by_lower_case = {choice.lower(): choice for choice in known}
    near = get_close_matches(str(word).lower(), by_lower_case, n=1)
    return f' (did you mean "{by_lower_case[near[0]]}"?)' if near else ""


def suggest(word: object, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown word: the nearest known one, or else all the choices."""
    choices = list(known)
    listed = ", ".join(choices[:15]) + (", …" if len(choices) > 15 else "")
    return did_you_mean(word, choices) or (f" (choose from {listed})" if choices else " (there are none)")
