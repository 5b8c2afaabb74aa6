"""The request of `what-if`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from skillsim.jobs.options import ChoosesEngine, SimulatesLogs
from skillsim.jobs.request import (
    POLICY_HELP,
    POLICY_IN_PYTHON,
    SOURCE_IN_PYTHON,
    Request,
    amount_option,
    request_class,
    setting,
)

if TYPE_CHECKING:
    from skillsim.jobs.request import Source
    from skillsim.jobs.what_if.result import WhatIf  # noqa: F401
    from skillsim.model.scenario import Scenario
    from skillsim.policies.sweeps import PolicyChoice


@request_class()
class WhatIfRequest(ChoosesEngine, SimulatesLogs, Request["WhatIf"]):
    """Try changes to volume, handle time, head counts, skills or opening hours, and show what each does.

    Every case meets the same callers, as far as its changes allow.

    Returns
    -------
    WhatIf
        Each case's measures and paired differences, overall and by type and pool.

    Raises
    ------
    InputError
        If a change or another argument cannot be used.
    PolicyError
        If the policy fails.
    """

    command, job = "what-if", "what_if"
    stores = "the results, plots"

    scenario: Source = setting(
        "Give the center as it is: a scenario file, or the files or folders of one call log. Further "
        "scenario files are compared with the first.",
        metavar="SCENARIO...|LOG...",
        typed_as=list[Path],
        in_python=SOURCE_IN_PYTHON,
    )
    tries: str | Iterable[str] | Mapping[str, str | Scenario] = setting(
        "Add a case with these changes: volume=+10%, handle=-20s or handle=-5%, each also for one type as "
        "volume.TYPE=…; agents=+2 or agents.POOL=+2. These three take hours or days, as in "
        "agents=+4@17:00-19:00 or volume=+20%@mon. The others are skill.POOL=TYPE, merge=TYPE+TYPE, ring=5s, "
        "wrap-up=-10s, shut=18:00-20:00, outage=10:00-10:30, max-wait=120s, callback=60s and routing=c-mu. A "
        "list of values, such as agents=-1,+1,+2 or agents=-2..+2, draws a curve.",
        (),
        "CHANGE,…",
        typed_as=list[str],
        flag="try",
        in_python="A mapping gives each case a name, and may also hold whole scenarios.",
    )
    policy: PolicyChoice | None = setting(
        f"Route calls by this policy. {POLICY_HELP}",
        None,
        "P",
        usually="a log's `today`, and else fcfs-alis",
        in_python=POLICY_IN_PYTHON,
    )
    _: KW_ONLY
    cross_train: int | None = setting(
        "Find and rank the added skills that help most, this many of them. They are chosen on other callers "
        "than those of the results.",
        None,
        "N",
        typed_as=int,
        least=1,
    )
    goal: str = setting(
        "Rank them by service-level, wait, abandonment, payoff or cost.", "service-level", "NAME"
    )
    trained_handle: str = setting(
        "Make calls on an added skill this much longer than the mean of the agents who have it, such as "
        "+20% or +30s.",
        "+0%",
        "CHANGE",
    )
    trained_payoff: str = setting(
        "Change the payoff on an added skill against that mean, such as by -10%.", "+0%", "CHANGE"
    )
    callback_accept: float = setting(
        "Assume that this share of the callers accept the callback that a case offers.", 0.5, "SHARE"
    )
    reps: int | None = setting(
        "Run this many replications.",
        None,
        "N",
        typed_as=int,
        least=1,
        usually="10 to 200, fewer for more calls",
    )
    calls: bool | str | PathLike[str] | None = setting(
        "Write a row for each call to this .csv or .parquet file, with its case as its policy.",
        None,
        "FILE",
        typed_as=Path,
    )

    def check_settings(self) -> None:
        amount_option("callback_accept", self.callback_accept, most=1)
