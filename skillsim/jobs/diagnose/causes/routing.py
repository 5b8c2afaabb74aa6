"""Routing that holds calls back, or that ignores who is quick at what."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from skillsim._util.names import queue_name
from skillsim.jobs.diagnose.causes.suspect import LEAST_GAIN, Examination, Suspect
from skillsim.jobs.diagnose.model import AS_IS, Model, level_of
from skillsim.jobs.diagnose.result import Cleared
from skillsim.metrics.tally import Total
from skillsim.policies.choices import USUAL_POLICY

_CLOSER = ("recommend", "goal", "service-level")
_CLEAR_STRENGTHS = 0.1  # the standard deviation of an agent's log time on a queue, beyond both their means
_BEYOND_CHANCE = 4  # standard errors
_SOME_CALLS, _MOST_HARM = 0.03, 0.03  # no queue with this share of the calls may lose this much service level


def routing(case: Examination, by_agent: Callable[[], Model]) -> Suspect | Cleared:
    """Try two plain rules. `by_agent` gives a model in which each agent has their own speed."""
    if not case.estimates:
        return Cleared(kind="routing", finding="An interval report cannot tell how calls are routed.")
    suspects = []
    if case.model.days.today.label != USUAL_POLICY:
        evidence = "Today's rule answers fewer calls in time than a plain queue would."
        action = "Give each call to the first free agent who can serve it, in order of arrival."
        suspects.append(Suspect("routing", "Routing", evidence, action, f"routing={USUAL_POLICY}", _CLOSER))
    if (spread := _strengths(case.served.dropna(subset="agent"))) >= _CLEAR_STRENGTHS:
        evidence = f"Agents are quicker on some of their queues than on others, typically by ±{spread:.0%}."
        action = "Give agents the calls that they are quickest at."
        suspects.append(
            Suspect("routing", "Routing", evidence, action, "routing=c-mu", _CLOSER, (), by_agent())
        )
    finding = "Agents differ too little in their strengths for routing to save much time."
    best, most = None, LEAST_GAIN / 2
    for suspect in suspects:
        model = suspect.model or case.model
        before, after = model.explore([AS_IS, suspect.change])
        calls = before[..., Total.ARRIVED].sum(axis=0)
        harm = (level_of(before, 0) - level_of(after, 0)) * (calls >= _SOME_CALLS * calls.sum())
        if (gain := float(level_of(after) - level_of(before))) <= most:
            finding = "Neither a plain queue nor giving agents their quickest calls would gain much."
        elif harm.max() > _MOST_HARM:
            name = queue_name(list(model.as_is.first.types)[harm.argmax()])
            finding = (
                f"A plain rule would gain {100 * gain:.0f} points, but cost {name} {100 * harm.max():.0f}. "
                "The command recommend searches for a fairer one."
            )
        else:
            best, most = suspect, gain
    return (
        best._replace(title="Routing wastes agents' time")
        if best
        else Cleared(kind="routing", finding=finding)
    )


def _strengths(served: pd.DataFrame) -> float:
    """Return the spread of the agent-by-queue effect on log service time, or 0 if chance explains it."""
    agent, queue = (pd.factorize(served[key])[0] for key in ("agent", "type"))
    if not len(served):
        return 0.0
    line = pd.factorize(agent * (queue.max() + 1) + queue)[0]
    freedom = line.max() - agent.max() - queue.max()
    if freedom < 1 or len(served) <= 2 * (line.max() + 1):
        return 0.0
    residual = np.log(served["service"].to_numpy() + 1)
    for group in (queue, agent) * 10:
        residual = residual - (np.bincount(group, residual) / np.bincount(group))[group]
    between = np.sum(np.bincount(line, residual) ** 2 / np.bincount(line))
    chance = (residual @ residual - between) / (len(served) - line.max() - 1)
    excess = between - freedom * chance
    return (
        float(np.sqrt(excess / len(served)))
        if excess > _BEYOND_CHANCE * chance * np.sqrt(2 * freedom)
        else 0.0
    )
