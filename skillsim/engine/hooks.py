"""Finds a policy's misspelt hooks, which would otherwise be ignored in favour of the defaults."""

from abc import ABC
from collections.abc import Iterator
from difflib import get_close_matches
from inspect import isfunction
from types import CodeType

from skillsim.engine.policy import CallByCall, Policy
from skillsim.engine.score_policy import ScorePolicy
from skillsim.errors import PolicyError

_DECISIONS = ("on_arrival", "on_agent_free")
_SETTINGS = ("episode", "needs_truth")


def check_hooks(policy: Policy) -> None:
    """Raise `PolicyError` for a name that nothing uses, and that looks like a hook that is left undefined."""
    built_in = [cls for cls in type(policy).__mro__ if cls.__module__.startswith("skillsim.")]
    classes = [cls for cls in type(policy).__mro__ if cls not in (*built_in, ABC, object)]
    defined = {name: value for cls in reversed(classes) for name, value in vars(cls).items()}
    if not defined:
        return
    by_call = isinstance(policy, CallByCall)
    hooks: tuple[str, ...] = ("start", *_DECISIONS) if by_call else ("start", "plan", "plans_once")
    hooks += ("arrays",) * isinstance(policy, ScorePolicy)
    used = {name for cls in classes for value in vars(cls).values() for name in _names_in(value)}
    for name, value in defined.items():
        if name.startswith("_") or name in used or any(name in vars(cls) for cls in built_in):
            continue
        is_method = isfunction(value)
        if is_method and name in (("plan",) if by_call else _DECISIONS):
            base_name, other = ("CallByCall", "TablePolicy") if by_call else ("TablePolicy", "CallByCall")
            raise PolicyError(
                f"{name} is never called on a {base_name}; derive from skillsim.{other} to use it"
            )
        missing = [hook for hook in (hooks if is_method else _SETTINGS) if hook not in defined]
        if meant := _meant(name, missing):
            raise PolicyError(
                f"nothing uses {name} (did you mean {' or '.join(meant)}?); "
                "if it is your own, begin its name with an underscore"
            )


def _meant(name: str, hooks: list[str]) -> list[str]:
    """Return the hooks that a name may stand for: the nearest, or any decision if it begins like one."""
    near = get_close_matches(name.lower(), hooks, n=1, cutoff=0.75)
    return near or [hook for hook in hooks if hook in _DECISIONS and name.startswith("on_")]


def _names_in(value: object) -> Iterator[str]:
    """Yield the names and texts in the code of a method or property, nested functions included."""
    for wrapped in ("fget", "func", "__func__", "__wrapped__"):
        value = getattr(value, wrapped, value)
    if isinstance(code := getattr(value, "__code__", value), CodeType):
        yield from code.co_names
        for constant in code.co_consts:
            yield from [constant] if isinstance(constant, str) else _names_in(constant)
