"""Ringing, wrap-up and handle time that are longer than they need be."""

import numpy as np
import pandas as pd

from skillsim.jobs.diagnose.causes.suspect import Examination, Suspect, people
from skillsim.jobs.diagnose.result import Cleared

_GOOD_RING, _LONG_RING = 5, 8  # seconds
# Wrap-up is good at the larger of the first two, and long above the larger of the others.
_GOOD_WRAP_UP, _GOOD_SHARE_OF_TALK, _LONG_WRAP_UP, _LONG_SHARE_OF_TALK = 15, 0.1, 35, 0.15
_SLOW, _COACHED = 1.25, 1.1  # times the pace of the middle agent
_FEWEST_AGENTS, _LEAST_SAVING = 3, 0.03


def ringing(case: Examination) -> Suspect | Cleared:
    if not (case.estimates and (found := case.estimates.workforce.ringing).is_known):
        return Cleared(kind="ringing", finding="The log cannot tell how long phones ring.")
    seconds = found.time.mean
    if seconds < _LONG_RING:
        return Cleared(kind="ringing", finding=f"Phones ring for {seconds:.0f} s before an agent answers.")
    return Suspect(
        "ringing",
        "Phones ring too long",
        f"A free agent's phone rings for {seconds:.0f} s on average, of the {case.answer_within:g} s that "
        "the target allows.",
        f"Answer in {_GOOD_RING} s, for example by headsets with automatic answer.",
        f"ring={_GOOD_RING}s",
    )


def wrap_up(case: Examination) -> Suspect | Cleared:
    if not (case.estimates and (case.estimates.workforce.wrap_up.is_known or "wrap_up" in case.served)):
        return Cleared(kind="wrap-up", finding="The log cannot tell how long wrap-up takes.")
    seconds, talk = case.estimates.wrap_up.overall.mean, case.served["service"].mean()
    evidence = f"Agents take {seconds:.0f} s to be ready again after a call of {talk:.0f} s."
    if seconds <= max(_LONG_WRAP_UP, _LONG_SHARE_OF_TALK * talk):
        return Cleared(kind="wrap-up", finding=evidence)
    good = 5 * round(max(_GOOD_WRAP_UP, _GOOD_SHARE_OF_TALK * talk) / 5)
    # Where each queue has its own wrap-up, each is cut by the same share.
    cut = f"{1 - good / seconds:.0%}" if case.estimates.wrap_up.by_type else f"{seconds - good:.0f}s"
    return Suspect("wrap-up", "Wrap-up is long", evidence, f"Cut wrap-up to {good} s.", f"wrap-up=-{cut}")


def handle_time(case: Examination) -> Suspect | Cleared:
    """Look for agents who are far slower than their colleagues. No log shows that everybody is slow."""
    if not (case.estimates and case.served["agent"].nunique() >= _FEWEST_AGENTS):
        return Cleared(kind="handle", finding="The log names too few agents to compare their handle times.")
    agents = _paces(case.served.dropna(subset="agent")).sort_values("pace")
    middle = agents["pace"][agents["calls"].cumsum() >= agents["calls"].sum() / 2].iloc[0]
    slow = agents[agents["pace"] > _SLOW * middle]
    talk = case.served["service"].sum()
    saved = ((slow["pace"] - _COACHED * middle) * slow["expected"]).sum()
    if saved < _LEAST_SAVING * talk:
        finding = f"Calls last {talk / len(case.served):.0f} s, and slow agents add little to that."
        return Cleared(kind="handle", finding=finding)
    longer, seconds = (
        np.average(slow["pace"], weights=slow["expected"]) / middle - 1,
        saved / len(case.served),
    )
    share = saved / (talk + len(case.served) * case.estimates.wrap_up.overall.mean)
    return Suspect(
        "handle",
        "Handle time is long for some agents",
        f"Calls with {people(len(slow))} of {len(agents)} last {longer:.0%} longer than those of the same "
        "queues with the middle agent. They may be getting harder calls, so listen to some first.",
        f"Coach them to within {_COACHED - 1:.0%} of that agent. It takes {seconds:.0f} s off the mean call.",
        f"handle=-{share:.0%}",
        people=tuple(slow.index[::-1].astype(str)),
    )


def _paces(served: pd.DataFrame) -> pd.DataFrame:
    """Return each agent's `calls`, their `expected` time at their queues' means, and the agent's `pace`.

    The pace is the real time over the expected, shrunk towards 1 by the share of its variance that is chance.
    """
    expected = served.groupby("type")["service"].transform("mean")
    agents = (
        served.assign(expected=expected)
        .groupby("agent")
        .agg(calls=("service", "size"), real=("service", "sum"), expected=("expected", "sum"))
    )
    excess = (agents["real"] / agents["expected"]).fillna(1) - 1
    chance = (served["service"] / expected).var() / agents["calls"]
    between = max(np.average(excess**2 - chance, weights=agents["calls"]), 0)
    return agents.assign(pace=1 + excess * between / (between + chance + 1e-12))
