"""Turns whatever a user gives as a policy into a policy object with a label."""

from typing import NamedTuple

from skillsim.engine.policy import Policy
from skillsim.errors import InputError
from skillsim.policies.registry import make_policy, name_of
from skillsim.policies.sweeps import Built, PolicyChoice

USUAL_POLICY = "fcfs-alis"


class NamedPolicy(NamedTuple):
    """A policy, and the label under which results show it."""

    label: str
    policy: Policy


def named_policy(choice: PolicyChoice | None, label: str | None = None) -> NamedPolicy:
    """Build the policy for a name, a file, a class or an object. None stands for FCFS–ALIS."""
    choice = USUAL_POLICY if choice is None else choice
    if isinstance(choice, str):
        policy = choice.policy if isinstance(choice, Built) else make_policy(choice)
        return NamedPolicy(str(choice) if label is None else label, policy)
    built = choice() if isinstance(choice, type) and issubclass(choice, Policy) else choice
    if not isinstance(built, Policy):
        raise InputError(f"{choice!r:.60} is not a policy: give a name, a TablePolicy or a CallByCall")
    return NamedPolicy(name_of(built) if label is None else label, built)
