"""Running a policy with several values of a parameter, and recognising such runs."""

from collections import defaultdict
from collections.abc import Iterable

from skillsim.errors import InputError, suggest
from skillsim.policies.registry import parameters_of, policy_class, split_label


def sweep(policies: str | Iterable[str], /, **values: Iterable[object]) -> list[str]:
    """The policies for `benchmark`: each that has a named parameter comes once for each value."""
    labels = [policies] if isinstance(policies, str) else list(policies)
    for key, choices in ((key, list(choices)) for key, choices in values.items()):
        known = {label: parameters_of(policy_class(split_label(label)[0])) for label in labels}
        if not any(key in names for names in known.values()):
            others = dict.fromkeys(name for names in known.values() for name in names)
            raise InputError(f'none of the policies has a parameter "{key}" to sweep{suggest(key, others)}')
        labels = [
            variant
            for label in labels
            for variant in (
                [_with(label, key, value) for value in choices] if key in known[label] else [label]
            )
        ]
    return labels


def read_sweeps(texts: Iterable[str]) -> dict[str, list[str]]:
    sweeps = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if key in sweeps or not all(choices := [value.strip() for value in values.split(",")]):
            raise InputError(f'--sweep {text}: give each parameter once, as in "wait_cost=0.05,0.15,0.5"')
        sweeps[key] = choices
    return sweeps


def swept(labels: Iterable[str]) -> list[list[str]]:
    """The runs of labels that differ in the value of one parameter alone."""
    runs = defaultdict(list)
    for label in labels:
        name, text = split_label(label)
        settings = set(filter(None, text.split(",")))
        for setting in sorted(settings):
            runs[name, setting.partition("=")[0], frozenset(settings - {setting})].append(label)
    return [run for run in runs.values() if len(run) > 1]


def _with(label: str, key: str, value: object) -> str:
    return f"{label}{',' if split_label(label)[1] else ':'}{key}={value}"
