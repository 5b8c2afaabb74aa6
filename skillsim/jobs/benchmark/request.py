"""The requests of `simulate` and `benchmark`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from skillsim.context import option
from skillsim.errors import InputError
from skillsim.jobs.options import ChoosesEngine, HoldsDaysOut
from skillsim.jobs.request import (
    POLICY_HELP,
    POLICY_IN_PYTHON,
    SOURCE_IN_PYTHON,
    Request,
    request_class,
    setting,
)

if TYPE_CHECKING:
    from skillsim.engine.on_simpy.run import Process
    from skillsim.jobs.request import Source
    from skillsim.policies.sweeps import PolicyChoice
    from skillsim.results.results import Results  # noqa: F401


def read_sweeps(texts: list[str]) -> dict[str, list[str]]:
    """Parse typed sweeps, each like `wait_cost=0.05,0.5`, into keyword arguments for `sweep`."""
    return _lists("sweep", texts, 'give each parameter once, as in "wait_cost=0.05,0.15,0.5"')


def _read_vary(texts: list[str]) -> dict[str, list[object]]:
    lists = _lists("vary", texts, 'give each key once, with its values, as in "load=0.9,1,1.1"')
    return {key: list(map(_typed_value, values)) for key, values in lists.items()}


def _lists(name: str, texts: list[str], advice: str) -> dict[str, list[str]]:
    lists = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        choices = [value.strip() for value in values.split(",")]
        if key in lists or not all(choices):
            raise InputError(f"{option(name, text)}: {advice}")
        lists[key] = choices
    return lists


def _typed_value(text: str) -> object:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return {"true": True, "false": False, "none": None}.get(text.lower(), text)


def _one_policy(policies: list[str]) -> str:
    if len(policies) > 1:
        raise InputError(f"simulate takes one {option('policy')}; to compare several, use skillsim benchmark")
    return policies[0]


@request_class(kw_only=True)
class StudyRequest(ChoosesEngine, Request["Results"]):
    """What `simulate` and `benchmark` share."""

    job = "benchmark"
    stores = "the results, plots"

    reps: int = setting(
        "Run this many replications. Confidence intervals need at least 2. On a log, each covers all the "
        "days.",
        10,
        "N",
        least=1,
    )
    calls: bool | str | PathLike[str] | None = setting(
        "Write a row for each call to this .csv or .parquet file.",
        False,
        "FILE",
        typed_as=Path,
        in_python="True keeps the rows in `Results.calls` instead.",
    )
    processes: Iterable[Process] = setting(
        "SimPy generator functions of your own. Each is called with the environment and the `Run` at the "
        "start of every run. They need the SimPy engine.",
        (),
        typed_as=None,
    )
    work: str | PathLike[str] | None = setting(
        "A folder in which each finished run is saved. If the study is cut short, the same call resumes it.",
        None,
        typed_as=None,
    )
    keep_learning: bool = setting(
        "On a log, let a learning policy carry what it has seen to the next day.", False, typed_as=None
    )


@request_class()
class SimulateRequest(StudyRequest):
    """Simulate a scenario under one routing policy, and give its measures by call type and pool.

    Returns
    -------
    Results
        Means and 95% confidence intervals, overall and by type, pool, line and period.

    Raises
    ------
    InputError
        If an argument cannot be used.
    PolicyError
        If the policy fails.
    """

    command = "simulate"

    scenario: Source = setting(
        "Read the scenario from this TOML file.",
        metavar="SCENARIO",
        typed_as=Path,
        in_python=SOURCE_IN_PYTHON,
    )
    policy: PolicyChoice = setting(
        f"Route calls by this policy. {POLICY_HELP}",
        "fcfs-alis",
        "P",
        typed_as=list[str],
        parse=_one_policy,
        in_python=POLICY_IN_PYTHON,
    )


@request_class()
class BenchmarkRequest(StudyRequest, HoldsDaysOut):
    """Compare routing policies on a scenario or a call log.

    Every policy meets the same callers, and adding a policy, a replication or a worker changes no other
    result. For a log, the row named data shows what the log itself records, and each policy is also judged
    against today's routing on days that its estimates did not come from.

    Returns
    -------
    Results
        Means, 95% confidence intervals, and paired differences between the policies. For a log, `held_out`
        has the comparison on held-out days. With `vary` it is a `Grid`, which has these for each point.

    Raises
    ------
    InputError
        If an argument cannot be used.
    PolicyError
        If a policy fails. The others still finish, and their results are in the error's `results`.
    """

    command = "benchmark"

    scenario: Source = setting(
        "Give one scenario file, or the files or folders of one call log.",
        metavar="SCENARIO|LOG...",
        typed_as=list[Path],
        in_python=SOURCE_IN_PYTHON,
    )
    policies: Iterable[PolicyChoice] | Mapping[str, PolicyChoice] | None = setting(
        f"Add a policy to compare. {POLICY_HELP}",
        None,
        "P",
        typed_as=list[str],
        flag="policy",
        usually="today's routing, the seven of the UCB–QR paper and, without `paper`, greedy-ucb and prices",
        in_python=f"{POLICY_IN_PYTHON} A mapping gives each policy a label of your own.",
    )
    _: KW_ONLY
    sweep: Mapping[str, Iterable[object]] | None = setting(
        "Run each policy that has a parameter once for each of these values.",
        None,
        "KEY=V,V,…",
        typed_as=list[str],
        parse=read_sweeps,
    )
    vary: Mapping[str, Iterable[object]] | None = setting(
        "Run all the policies at each of these values of a scenario's key, such as pools.front.agents, or of "
        "load, which multiplies every arrival rate. Several keys give every combination.",
        None,
        "KEY=V,V,…",
        typed_as=list[str],
        parse=_read_vary,
        in_python='Give a mapping, as in `{"load": [0.9, 1, 1.1]}`. The result is then a `Grid`.',
    )
    stretch: bool = setting(
        "Rescale each type's payoffs to run from 0 to 1, as the UCB–QR paper does.", False
    )
    gap: bool = setting(
        "Show how far each policy's cost is above the best possible: the exact optimum of a small Markovian "
        "scenario, and otherwise a lower bound.",
        False,
    )
    paper: bool = setting(
        "Prepare the days as the UCB–QR paper does: head counts are hourly, each pool is one fast server, "
        "and abandoned calls are left out.",
        False,
        group="For a log",
    )
    keep_learning: bool = setting(
        "Let learning policies carry what they have seen from each day to the next, as a router in use "
        "would. By default they start each day knowing nothing.",
        False,
        group="For a log",
    )
