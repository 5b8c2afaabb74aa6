"""Amazon Connect, where each agent has one routing profile, with a priority and a delay for each queue.

A new call goes to the agent who has been available longest, of those whose delay it has waited out. Priority
only orders the queues of one agent, and among equals the longest wait goes first. The guide names no
exception to a delay, so it holds even if nobody else is on duty. Source: "How routing works" and "Queue
priority and delay examples" in the Administrator Guide, and `RoutingProfileQueueConfig` in the API reference.
"""

import json
from typing import Any

import numpy as np

from skillsim.engine.center import Center
from skillsim.jobs.recommend.candidates import Scores
from skillsim.jobs.recommend.systems.system import System, agents_of, delays
from skillsim.policies.rules.rule import LineSettings

_STEPS = 2  # of priority, up and down; more would give every agent a profile of their own
_LONGEST_DELAY, _LOWEST_PRIORITY = 9999, 99
_QUEUES_IN_A_REQUEST = 10
_INSTANCE = "YOUR-INSTANCE-ID"


def _settings(scores: Scores, center: Center) -> LineSettings:
    priority = np.round(scores.free / 2).clip(-_STEPS, _STEPS)
    delay = np.round(delays(scores)).clip(max=_LONGEST_DELAY)
    for lines in center.lines_of_pool:
        # The guide does not say if a call that is still in its delay holds back queues of lower priority. So
        # no queue ranks above one with a shorter delay.
        shorter = delay[lines][None, :] < delay[lines][:, None]
        priority[lines] = np.minimum(priority[lines], np.where(shorter, priority[lines], _STEPS).min(axis=1))
        priority[lines] -= priority[lines].max()
    return LineSettings.neutral(center)._replace(priority=priority, delay=delay)


def _configuration(settings: LineSettings, center: Center) -> str | None:
    """Write the API requests that create the profiles and give each agent theirs, by action."""
    delay = np.round(settings.delay, 6)
    ranks_pools = any(np.ptp(settings.rank[lines]) for lines in center.lines_of_type)
    if ranks_pools or settings.head_start.any() or (delay % 1).any() or delay.max() > _LONGEST_DELAY:
        return None
    requests: dict[str, list[dict[str, Any]]] = {
        "CreateRoutingProfile": [],
        "AssociateRoutingProfileQueues": [],
        "UpdateUserRoutingProfile": [],
    }
    profiles: dict[str, str] = {}
    for agent, lines in agents_of(center):
        levels = sorted(set(settings.priority[lines]), reverse=True)
        queues = [
            {
                "QueueReference": {"QueueId": center.lines[line][0], "Channel": "VOICE"},
                "Priority": min(1 + levels.index(settings.priority[line]), _LOWEST_PRIORITY),
                "Delay": int(delay[line]),
            }
            for line in lines
        ]
        if (key := json.dumps(queues)) not in profiles:
            profiles[key] = f"skillsim-{len(profiles) + 1}"
            _add_profile(requests, profiles[key], queues)
        requests["UpdateUserRoutingProfile"].append(
            {"InstanceId": _INSTANCE, "UserId": agent, "RoutingProfileId": profiles[key]}
        )
    return json.dumps(requests, indent=1, ensure_ascii=False) + "\n"


def _add_profile(requests: dict[str, list[dict[str, Any]]], name: str, queues: list[dict[str, Any]]) -> None:
    first, *others = (
        queues[at : at + _QUEUES_IN_A_REQUEST] for at in range(0, len(queues), _QUEUES_IN_A_REQUEST)
    )
    requests["CreateRoutingProfile"].append(
        {
            "InstanceId": _INSTANCE,
            "Name": name,
            "Description": "Written by skillsim recommend",
            "DefaultOutboundQueueId": queues[0]["QueueReference"]["QueueId"],
            "MediaConcurrencies": [{"Channel": "VOICE", "Concurrency": 1}],
            "QueueConfigs": first,
        }
    )
    requests["AssociateRoutingProfileQueues"] += [
        {"InstanceId": _INSTANCE, "RoutingProfileId": name, "QueueConfigs": more} for more in others
    ]


AMAZON_CONNECT = System(
    "Amazon Connect",
    ("free", "delay"),
    _settings,
    _configuration,
    "amazon-connect.json",
    "It has names where the API wants the ids of your instance, queues, users and new profiles, so put "
    "those in. A delay holds even when nobody else is on duty.",
)
