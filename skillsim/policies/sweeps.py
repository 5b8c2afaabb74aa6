"""Parameter sweeps: making a policy's label for each value, and finding such groups of labels again."""

from collections import defaultdict
from collections.abc import Iterable

from skillsim.errors import InputError, suggest
from skillsim.policies.registry import parameters_of, policy_class, split_label


def sweep(policies: str | Iterable[str], /, **values: Iterable[object]) -> list[str]:
    """List the policies to give to `benchmark` in order to try several values of a parameter.

    Parameters
    ----------
    policies
        One policy label or several, such as `"prices"`, `"ucb-qr:alpha=0.1"` or `"file.py:Class"`.
    **values
        For each parameter to sweep, the values to try. Several parameters give every combination.

    Returns
    -------
    list of str
        The labels, in the order given. A policy that has a swept parameter comes once for each value, and
        any other policy comes once, unchanged.

    Raises
    ------
    InputError
        If a policy is unknown, or none of the policies has one of the parameters. The values are checked
        later, when the policies are run.

    Examples
    --------
    >>> sweep(["greedy", "prices"], wait_cost=[0.05, 0.5])
    ['greedy', 'prices:wait_cost=0.05', 'prices:wait_cost=0.5']
    """
    labels = [policies] if isinstance(policies, str) else list(policies)
    for key, given in values.items():
        choices = list(given)
        known = {label: parameters_of(policy_class(split_label(label)[0])) for label in labels}
        if not any(key in names for names in known.values()):
            others = dict.fromkeys(name for names in known.values() for name in names)
            raise InputError(f'none of the policies has a parameter "{key}" to sweep{suggest(key, others)}')
        expanded: list[str] = []
        for label in labels:
            if key in known[label]:
                expanded += [_with_setting(label, key, value) for value in choices]
            else:
                expanded.append(label)
        labels = expanded
    return labels


def read_sweeps(texts: Iterable[str]) -> dict[str, list[str]]:
    """Parse the values of `--sweep`, each like `wait_cost=0.05,0.5`, into keyword arguments for `sweep`."""
    sweeps = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        choices = [value.strip() for value in values.split(",")]
        if key in sweeps or not all(choices):
            raise InputError(f'--sweep {text}: give each parameter once, as in "wait_cost=0.05,0.15,0.5"')
        sweeps[key] = choices
    return sweeps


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


def _with_setting(label: str, key: str, value: object) -> str:
    separator = "," if split_label(label)[1] else ":"
    return f"{label}{separator}{key}={value}"
