"""Asterisk's app_queue, where each member of a queue has a penalty, and each queue a weight.

A call tries the free members with the lowest penalty first. A member of several queues serves the one with
the highest weight first. The options that are written make ties go to the member idle longest, and to the
call that has waited longest in any queue. Source: `queues.conf.sample` and `app_queue.c`.
"""

import json
import re
from collections.abc import Iterable

import numpy as np

from skillsim.engine.center import Center
from skillsim.jobs.recommend.candidates import Scores
from skillsim.jobs.recommend.systems.system import System, agents_of, ranks
from skillsim.policies.rules.rule import LineSettings

_STEPS = 2  # of weight, up and down
_GENERAL = """\
; Written by skillsim recommend. Merge these settings into your own queues.conf.
[general]
autofill = yes
shared_lastcall = yes
force_longest_waiting_caller = yes
"""
_OF_EACH_QUEUE = ["strategy = leastrecent", "ringinuse = no", "retry = 1"]


def _settings(scores: Scores, center: Center) -> LineSettings:
    of_type = np.bincount(center.line_type, scores.free) / np.bincount(center.line_type)
    weight = np.round(of_type / 2).clip(-_STEPS, _STEPS)
    return LineSettings.neutral(center)._replace(
        rank=ranks(scores), priority=(weight - weight.min())[center.line_type]
    )


def _configuration(settings: LineSettings, center: Center) -> str | None:
    differs_by_agent = any(np.ptp(settings.priority[lines]) for lines in center.lines_of_type)
    if differs_by_agent or settings.head_start.any() or settings.delay.any():
        return None
    agents, levels = dict(agents_of(center)), sorted(set(settings.priority))
    agent_names, queue_names = _safe_names(agents), _safe_names(center.types)
    text = [_GENERAL]
    for names, kind in ((queue_names, "queue"), (agent_names, "member")):
        text += [f"; The {kind} {safe} is {json.dumps(name)}" for name, safe in names.items() if safe != name]
    for name, lines in zip(center.types, center.lines_of_type, strict=True):
        text += [
            "",
            f"[{queue_names[name]}]",
            *_OF_EACH_QUEUE,
            f"weight = {levels.index(settings.priority[lines[0]])}",
        ]
        best_first = sorted(set(settings.rank[lines]), reverse=True)
        members = [
            (best_first.index(settings.rank[line]), agent_names[agent])
            for agent, agent_lines in agents.items()
            for line in set(agent_lines) & set(lines)
        ]
        text += [
            f"member => {member if '/' in member else 'PJSIP/' + member},{penalty},{member}"
            for penalty, member in sorted(members)
        ]
    return "\n".join(text) + "\n"


def _safe_names(names: Iterable[str]) -> dict[str, str]:
    """Give each name a spelling that the file cannot take for syntax. Asterisk ignores case in names."""
    safe: dict[str, str] = {}
    taken = {"general"}
    for name in names:
        spelling = re.sub(r"[^\w./@+-]", "_", name)[:60]
        while spelling.lower() in taken:
            spelling += "_"
        safe[name] = spelling
        taken.add(spelling.lower())
    return safe


ASTERISK = System(
    "Asterisk",
    ("arrival", "free"),
    _settings,
    _configuration,
    "queues.conf",
    "Check each member's interface, which is guessed from the agent's name. The option "
    "force_longest_waiting_caller needs Asterisk 18.20, 20.5 or later.",
)
