"""Checks the arguments that `benchmark`, `staff` and `learning_curves` share."""

from collections.abc import Iterable, Mapping
from numbers import Integral

from skillsim.engine.policy import Policy
from skillsim.errors import InputError
from skillsim.policies.registry import make_policy, name_of
from skillsim.policies.sweeps import Built
from skillsim.policies.sweeps import PolicyChoice as PolicyChoice
from skillsim.results.document import RECORDED


def check_counts(**counts: int | None) -> None:
    """Refuse a count that is not a whole number of 1 or more. A seed may also be 0, and jobs None."""
    for name, number in counts.items():
        if name == "jobs" and number is None:
            continue
        least = 0 if name == "seed" else 1
        if not isinstance(number, Integral) or number < least:
            raise InputError(f"{name} must be a whole number of {least} or more, not {number!r}")


def labelled(policies: Iterable[PolicyChoice] | Mapping[str, PolicyChoice]) -> dict[str, Policy]:
    """Turn names, classes and objects into policies, each under the label that results will show."""
    if isinstance(policies, Mapping):
        choices = list(policies.items())
    else:
        listed = [policies] if isinstance(policies, str) else policies
        choices = [(_label(choice), choice) for choice in listed]
    found: dict[str, Policy] = {}
    for label, choice in choices:
        if label in found:
            raise InputError(f'policy "{label}" is given twice; from Python, a dict gives each its own label')
        if label == RECORDED:
            raise InputError(
                f'"{RECORDED}" is not a policy to choose: it is the name of a log\'s own figures'
            )
        found[label] = _policy(choice)
    if not found:
        raise InputError("give at least one policy")
    return found


def _label(choice: PolicyChoice) -> str:
    return str(choice) if isinstance(choice, str) else name_of(choice)


def _policy(choice: PolicyChoice) -> Policy:
    if isinstance(choice, Built):
        return choice.policy
    if isinstance(choice, str):
        return make_policy(choice)
    policy = choice() if isinstance(choice, type) and issubclass(choice, Policy) else choice
    if not isinstance(policy, Policy):
        raise InputError(f"{choice!r:.60} is not a policy: give a name, a TablePolicy or a CallByCall")
    return policy
