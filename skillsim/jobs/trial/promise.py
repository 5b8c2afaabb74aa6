"""The rule that a trial tries, and what the recommendation beside it promised."""

from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from skillsim._util.safe_write import ResultsFolder
from skillsim.context import option
from skillsim.errors import InputError
from skillsim.jobs.loading import load_results
from skillsim.jobs.trial.outcomes import MEASURES
from skillsim.jobs.trial.result import RULE_FILE, Promise
from skillsim.metrics.intervals import Estimate
from skillsim.model.units import SECONDS_IN
from skillsim.policies.rules.file import load_rule
from skillsim.policies.rules.rule import Rule
from skillsim.results.base import RESULT_FILES, Result


class Tried(NamedTuple):
    """A rule, its name for messages, and what is known of it."""

    name: str
    rule: Rule
    promise: Promise | None = None
    warnings: tuple[str, ...] = ()


def rule_to_try(given: Any) -> Tried:
    """Take a rule's file, a recommendation's folder, a recommendation or a rule."""
    if isinstance(given, Rule):
        return Tried("the rule", given)
    if isinstance(given, Result) and given._job == "recommend":
        if (rule := getattr(given, "rule", None)) is None:
            raise InputError("the recommendation is to keep today's routing, so it has no rule to try")
        return _with_promise("the rule", rule, given)
    if not isinstance(given, str | PathLike):
        raise InputError(f"{option('rule')} must be a rule's file or a recommendation, not {given!r:.60}")
    path = Path(given, RULE_FILE) if Path(given).is_dir() else Path(given)
    tried, stored = Tried(str(path), load_rule(path)), path.with_name(RESULT_FILES["recommend"])
    folder = ResultsFolder(path.parent)
    if not stored.is_file() or not (path.name == RULE_FILE or folder.lists(path.name)):
        return tried
    if not folder.unedited(path.name):
        doubt = f"{path} was edited after it was recommended, so the promised gain is not taken to be its own"
        return tried._replace(warnings=(doubt,))
    return _with_promise(tried.name, tried.rule, load_results(stored), path.name == RULE_FILE)


def _with_promise(name: str, rule: Rule, advice: Result[Any], is_advised: bool = True) -> Tried:
    if is_advised and advice["verdict"] == "keep":
        doubt = (
            f"the recommendation is to keep today's routing, so {name} is that routing, and promises nothing"
        )
        return Tried(name, rule, warnings=(doubt,))
    gain = {}
    for measure in MEASURES:
        factor = SECONDS_IN[advice["time_unit"]] if measure == "mean_wait" else 1
        if (found := advice["gain"].get(measure)) and found["mean"] is not None:
            gain[measure] = Estimate(**{key: each and each * factor for key, each in found.items()})
    promise = Promise(
        goal=advice["goal"],
        gain=gain,
        todays_routing=advice.document.todays_routing,
        payoff_meaning=getattr(advice.document, "payoff_meaning", None),
    )
    return Tried(name, rule, promise)
