"""Turns `name`, `name:key=value,…`, `file.py:Class` or `rule.toml` into a policy."""

import inspect
import re
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from pydantic import ValidationError

from skillsim.engine.policy import Policy
from skillsim.errors import InputError, suggest
from skillsim.model.validation import explain
from skillsim.policies.plug_ins import describe, load_class
from skillsim.policies.rules.file import load_rule
from skillsim.policies.rules.rule import Rule

# By name: the class, within this package. Each is imported when it is asked for, since some are slow to load.
BUILT_IN = {
    "fcfs-alis": "static.fcfs_alis.FcfsAlis",
    "random": "static.at_random.Random",
    "greedy": "static.greedy.Greedy",
    "c-mu": "static.c_mu.CMu",
    "theta-mu": "static.theta_mu.ThetaMu",
    "priority": "static.priority.Priority",
    "max-weight": "static.max_weight.MaxWeight",
    "generalized-c-mu": "static.generalized_c_mu.GeneralizedCMu",
    "c-mu-over-theta": "static.c_mu_over_theta.CMuOverTheta",
    "queue-ratio": "static.queue_ratio.QueueRatio",
    "oracle": "learning.oracle.Oracle",
    "ucb-qr": "learning.ucb_qr.UcbQr",
    "ucb-qr-tree": "learning.ucb_qr_tree.UcbQrTree",
    "greedy-ucb": "learning.greedy_ucb.GreedyUcb",
    "prices": "learning.prices.Prices",
    "bernoulli": "value_function.bernoulli.Bernoulli",
    "one-step": "value_function.one_step.OneStep",
    "optimal": "value_function.optimal.Optimal",
    "generalists": "value_function.generalists.Generalists",
    "polling": "value_function.polling.Polling",
}

_PLUG_IN = re.compile(r"(?P<file>.+?\.py)(?::(?P<name>[^:]*)(?::(?P<settings>.*))?)?")


def is_rule_file(text: str) -> bool:
    """Return whether a policy's label is the path of a rule's file."""
    has_settings = _PLUG_IN.fullmatch(text) or text.partition(":")[0] in BUILT_IN  # such as anchor=plan.toml
    return text.lower().endswith(".toml") and not has_settings


def split_label(text: str) -> tuple[str, str]:
    """Split a policy's label into its name (or `file.py:Class`) and its settings, which may be empty."""
    if plug_in := _PLUG_IN.fullmatch(text):
        return f"{plug_in['file']}:{plug_in['name'] or ''}", plug_in["settings"] or ""
    if is_rule_file(text):
        return text, ""
    name, _, settings = text.partition(":")
    return name, settings


def policy_class(name: str) -> type[Policy]:
    """Return the built-in class of that name, or load the one that `file.py:Class` names."""
    if plug_in := _PLUG_IN.fullmatch(name):
        return load_class(Path(plug_in["file"]), plug_in["name"] or "")
    if is_rule_file(name):
        return Rule
    if name not in BUILT_IN:
        raise InputError(f'no policy "{name}"{suggest(name, BUILT_IN)}')
    module, _, class_name = BUILT_IN[name].rpartition(".")
    return getattr(import_module(f"{__package__}.{module}"), class_name)


def name_of(policy: Policy | type[Policy]) -> str:
    """Return the name of a built-in policy, or else that of the class."""
    kind = policy if isinstance(policy, type) else type(policy)
    path = f"{kind.__module__}.{kind.__qualname__}"
    return next((name for name, place in BUILT_IN.items() if path == f"{__package__}.{place}"), kind.__name__)


def make_policy(text: str) -> Policy:
    """Build the policy for a label such as `ucb-qr:episode=5min`. A bad label raises `InputError`."""
    if is_rule_file(text):
        return load_rule(Path(text))
    name, settings = split_label(text)
    cls = policy_class(name)
    try:
        return cls(**_read_settings(settings, parameters_of(cls)))
    except ValidationError as error:
        raise InputError(f"policy {text}: {'; '.join(explain(error))}") from None
    except Exception as error:
        raise InputError(f"policy {text}: {describe(error)}") from error


def parameters_of(cls: type[Policy]) -> Mapping[str, inspect.Parameter]:
    """Return the parameters of a policy class's constructor, by name."""
    return inspect.signature(cls).parameters


def _read_settings(text: str, parameters: Mapping[str, inspect.Parameter]) -> dict[str, object]:
    """Parse `key=value,key=value` into keyword arguments for a constructor with these parameters."""
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    settings: dict[str, object] = {}
    for setting in filter(str.strip, text.split(",")):
        key, equals, value = (part.strip() for part in setting.partition("="))
        if key not in parameters and not takes_any:
            raise InputError(f'no parameter "{key}"{suggest(key, parameters)}')
        if not equals or key in settings:
            raise InputError(f"give {key} one value, as {key}=VALUE")
        declared = parameters[key].annotation if key in parameters else None
        settings[key] = _read_value(key, value, getattr(declared, "__name__", str(declared)))
    return settings


def _read_value(key: str, text: str, declared: str) -> object:
    """Parse a setting as a number, true, false or none, or else keep it as text.

    `declared` names the parameter's type. If it is int, float, bool or str, the value must be of that type.
    """
    value: object = {"true": True, "false": False, "none": None}.get(text.lower(), text)
    for number in (float, int):
        with suppress(ValueError):
            value = number(text)
    allowed = {"int": (int,), "float": (int, float), "bool": (bool,)}
    if declared in allowed and type(value) not in allowed[declared]:
        wanted = {"int": "a whole number", "float": "a number", "bool": "true or false"}[declared]
        raise InputError(f'{key} must be {wanted}, not "{text}"')
    return text if declared == "str" else value
