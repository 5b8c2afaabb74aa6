"""Tells scenario files from call logs, and loads either."""

import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import skillsim
from skillsim._util.text import reading
from skillsim.cli.log_options import LogSettings

if TYPE_CHECKING:
    from skillsim.estimation.scenarios.replay import Replay
    from skillsim.model.scenario import Scenario


def load_source(
    paths: list[Path],
    settings: LogSettings,
    policies: Iterable[str] = (),
    by_agent: bool = False,
    **for_replay: Any,
) -> "Scenario | Replay":
    """Load a scenario, or read a log and replay it. Options that are for a log are refused for a scenario.

    Unless the user chose pools, each agent is one with `by_agent`, or if a rule in `policies` names agents.
    """
    given = {name: value for name, value in for_replay.items() if value} | settings.model
    scenario = next(filter(is_scenario, paths), None)
    if scenario is None:
        from skillsim.jobs.benchmark.source import names_agents
        from skillsim.policies.registry import is_rule_file, make_policy

        rules = [make_policy(policy) for policy in policies if is_rule_file(policy)]
        log = settings.read(paths)
        if not given.keys() & {"group_by", "most_pools"}:
            if names_agents(rules, log):
                print("the rule names agents, so each is a pool, as with --group-by agent", file=sys.stderr)
            if names_agents(rules, log) or (by_agent and log.calls["agent"].notna().any()):
                given["group_by"] = "agent"
        return skillsim.replay(log, given.pop("day", ()), **given)
    if len(paths) > 1:
        raise skillsim.InputError(f"{scenario}: is a scenario; give one scenario, or else only logs")
    if option := next(iter(given | settings.reading), None):
        raise skillsim.InputError(f"{scenario}: is a scenario; --{option.replace('_', '-')} is for a log")
    return skillsim.load_scenario(scenario)


def is_scenario(path: Path) -> bool:
    """Return True for a .toml file, and for any other file that sets a `horizon` near its start."""
    if path.suffix.lower() == ".toml":
        return True
    if not path.is_file():
        return False
    with reading(path), path.open("rb") as file:
        return re.search(rb"(?m)^\W*horizon\s*=", file.read(10_000).replace(b"\0", b"")) is not None


def load_only_a_scenario(path: Path, command: str) -> "Scenario":
    """Load a scenario for a command that takes no log. What looks like a log gets the way to fit one."""
    try:
        return skillsim.load_scenario(path)
    except skillsim.InputError:
        if not path.exists() or is_scenario(path) or not _looks_like_a_log(path):
            raise
    raise skillsim.InputError(
        f"{path}: looks like a call log, and {command} needs a scenario. Fit one first: "
        f"skillsim fit {shlex.quote(str(path))} --out day.toml, and then skillsim {command} day.toml"
    )


def _looks_like_a_log(path: Path) -> bool:
    """Return True for a folder, and for a file with content of which no line begins as a TOML key does."""
    if not path.is_file():
        return path.is_dir()
    with reading(path), path.open("rb") as file:
        start = file.read(10_000).replace(b"\0", b"")
    return bool(start.strip()) and re.search(rb"(?m)^[\w.-]+ *= *[\"\d{\[]", start) is None
