"""A queue with too few skilled agents."""

import numpy as np

from skillsim._util.names import queue_name
from skillsim.jobs.diagnose.causes.suspect import Examination, Suspect, people
from skillsim.jobs.diagnose.model import AS_IS, level_of
from skillsim.jobs.diagnose.result import Cleared
from skillsim.jobs.what_if.head_counts import hours_on_duty
from skillsim.jobs.what_if.words import listed
from skillsim.metrics.tally import Total

_SOME_CALLS = 0.03  # of all
_WEAKER = 0.15  # than the other queues
_MOST_QUEUES, _MOST_POOLS = 2, 3
_NEARLY_AS_GOOD = 0.8  # of the best gain; of such teams, the smallest is trained


def starved_queue(case: Examination) -> Suspect | Cleared:
    """For the queues that lose most calls, try training each of the largest teams that lack the skill."""
    scenario, (totals,) = case.model.as_is.first, case.model.explore([AS_IS])
    names, calls = list(scenario.types), totals[..., Total.ARRIVED].sum(axis=0)
    levels = case.counts.by("type")["service_level"].reindex(names).to_numpy()
    levels = np.where(np.isnan(levels), level_of(totals, 0), levels)
    others = (calls @ levels - calls * levels) / np.maximum(calls.sum() - calls, 1e-9)
    is_weak = (calls >= _SOME_CALLS * calls.sum()) & (levels < case.target) & (levels < others - _WEAKER)
    weak = [each for each in np.argsort(calls * (levels - others)) if is_weak[each]][:_MOST_QUEUES]
    if not weak:
        return Cleared(kind="skills", finding="No queue of any size is served far worse than the others.")

    def evidence(queue: int) -> str:
        return (
            f"The service level of {queue_name(names[queue])} is {levels[queue]:.0%}, against "
            f"{others[queue]:.0%} for the other queues"
        )

    hours = hours_on_duty(case.model.as_is)
    pools = sorted(filter(hours.get, hours), key=lambda pool: -hours[pool])
    tried = {
        f"skill.{pool}={names[queue]}": (pool, queue)
        for queue in weak
        for pool in [pool for pool in pools if names[queue] not in scenario.pools[pool].skills][:_MOST_POOLS]
    }
    if not tried:
        return Cleared(kind="skills", finding=f"{evidence(weak[0])}, but every agent can already serve it.")
    gains = dict(
        zip(
            tried,
            [level_of(each) - level_of(totals) for each in case.model.explore(list(tried))],
            strict=True,
        )
    )
    best = max(gains.values())
    good = [change for change in tried if gains[change] >= min(_NEARLY_AS_GOOD * best, best)]
    change = min(good, key=lambda change: hours[tried[change][0]])
    pool, queue = tried[change]
    name, team = names[queue], scenario.pools[pool]
    skilled = sum(hours[key] for key in pools if name in scenario.pools[key].skills) / sum(hours.values())
    who = f"the {people(len(team.members))}" if team.members else "the agents"
    return Suspect(
        "skills",
        f"Too few agents can serve {queue_name(name)}",
        f"{evidence(queue)}. Its agents have {skilled:.0%} of the hours on duty.",
        f"Train {who} who now serve {_work_of(list(team.skills))} for {queue_name(name)} too.",
        change,
        ("what-if", "cross-train", "3"),
        team.members,
    )


def _work_of(skills: list[str]) -> str:
    return listed([queue_name(name) for name in skills], 4)
