"""Parameter sweeps: making a policy's label for each value, and finding such groups of labels again."""

import re
from collections import defaultdict
from collections.abc import Iterable
from copy import deepcopy
from itertools import product
from typing import Any

from pydantic import ValidationError

from skillsim.engine.policy import Policy
from skillsim.errors import InputError, suggest
from skillsim.model.validation import explain
from skillsim.policies.plug_ins import describe
from skillsim.policies.registry import name_of, parameters_of, policy_class, split_label

PolicyChoice = str | Policy | type[Policy]


class Built(str):
    """A label that carries its policy, because the policy could not be made from the text."""

    policy: Policy


def sweep(policies: PolicyChoice | Iterable[PolicyChoice], /, **values: Iterable[object]) -> list[str]:
    """List the policies to give to `benchmark` in order to try several values of a parameter.

    Parameters
    ----------
    policies
        One policy or several. Each is a label, such as `"prices"`, `"ucb-qr:alpha=0.1"` or `"file.py:Class"`,
        or a policy class or object. An object keeps the values of its other parameters.
    **values
        For each parameter to sweep, the values to try. Several parameters give every combination.

    Returns
    -------
    list of str
        The labels, in the order given. A policy that has a swept parameter comes once for each value, and
        any other policy comes once. The label of a class or an object carries the policy with it. The values
        become columns of the results' tables.

    Raises
    ------
    InputError
        If a policy is unknown, or none of the policies has one of the parameters. A label's values are
        checked later, when the policies are run.

    Examples
    --------
    >>> sweep(["greedy", "prices"], wait_cost=[0.05, 0.5])
    ['greedy', 'prices:wait_cost=0.05', 'prices:wait_cost=0.5']
    """
    chosen: list[Any] = [policies] if isinstance(policies, str | type | Policy) else list(policies)
    choices = {key: [given] if isinstance(given, str) else list(given) for key, given in values.items()}
    known = [parameters_of(_class_of(policy)) if choices else {} for policy in chosen]
    for key in choices:
        if not any(key in names for names in known):
            others = dict.fromkeys(name for names in known for name in names)
            raise InputError(f'none of the policies has a parameter "{key}" to sweep{suggest(key, others)}')
    labels = []
    for policy, names in zip(chosen, known, strict=True):
        swept = {key: choices[key] for key in choices if key in names}
        labels += [
            _with_settings(policy, dict(zip(swept, each, strict=True))) for each in product(*swept.values())
        ]
    return labels


def swept(labels: Iterable[str]) -> list[list[str]]:
    """Return the groups of two or more labels that differ only in the value of one parameter."""
    groups = defaultdict(list)
    for label in labels:
        name, text = split_label(label)
        settings = set(filter(None, text.split(",")))
        for setting in sorted(settings):
            key, other_settings = setting.partition("=")[0], frozenset(settings - {setting})
            groups[name, key, other_settings].append(label)
    return [group for group in groups.values() if len(group) > 1]


def swept_values(labels: Iterable[str]) -> dict[str, dict[str, str]]:
    """Return, by parameter and then label, the values of each parameter that the labels give several."""
    values: dict[str, dict[str, str]] = defaultdict(dict)
    for label in labels:
        for key, value in re.findall(r"(\w+) *=(.*?)(?:,(?= *\w+ *=)|$)", split_label(label)[1]):
            values[key][label] = value.strip()
    return {key: by_label for key, by_label in values.items() if len(set(by_label.values())) > 1}


def _class_of(policy: object) -> type[Policy]:
    if isinstance(policy, str) and not isinstance(policy, Built):
        return policy_class(split_label(policy)[0])
    policy = policy.policy if isinstance(policy, Built) else policy
    kind = policy if isinstance(policy, type) else type(policy)
    if not issubclass(kind, Policy):
        raise InputError(f"{policy!r:.60} is not a policy: give a name, a TablePolicy or a CallByCall")
    return kind


def _with_settings(policy: Any, settings: dict[str, object]) -> str:
    label = str(policy) if isinstance(policy, str) else name_of(policy)
    for key, value in settings.items():
        label += f"{',' if split_label(label)[1] else ':'}{key}={value}"
    if isinstance(policy, str) and not isinstance(policy, Built):
        return label
    built, policy = Built(label), policy.policy if isinstance(policy, Built) else policy
    try:
        built.policy = policy(**settings) if isinstance(policy, type) else _rebuilt(policy, settings)
    except ValidationError as error:
        raise InputError(f"policy {label}: {'; '.join(explain(error))}") from None
    except Exception as error:
        raise InputError(f"policy {label}: {describe(error)}") from error
    return built


def _rebuilt(policy: Any, settings: dict[str, object]) -> Any:
    """Run the constructor on a copy, with these settings and the object's own values for the others."""
    if not settings:
        return policy
    others = [name for name in parameters_of(type(policy)) if name not in settings]
    kept, copy = {name: getattr(policy, name) for name in others if hasattr(policy, name)}, deepcopy(policy)
    if len(kept) == len(others):
        copy.__init__(**kept, **settings)
    for name in others:
        if name not in kept or repr(getattr(copy, name)) != repr(kept[name]):
            raise InputError(f"the object does not keep {name} as it was given, so sweep its class instead")
    return copy
