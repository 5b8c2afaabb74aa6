"""Says in words what a rule of tiers does."""

from collections.abc import Iterator

from skillsim._util.names import quoted_queue
from skillsim.jobs.recommend.full.changes import duration
from skillsim.policies.rules.rule import Rule

_MOST_NAMED = 4


def tiers_in_words(rule: Rule) -> Iterator[str]:
    """Yield a sentence for each kind of setting that the rule has."""
    if any(rank for by_type in rule.sections.get("rank", {}).values() for rank in by_type.values()):
        yield (
            "Put each queue's agents in three tiers, and offer a new call to the best tier that has an "
            "idle agent."
        )
    if rule.idle_per_rank:
        yield (
            f"Count an agent one tier higher for each {duration(rule.idle_per_rank)} that they have been "
            "idle."
        )
    if rule.delay_per_rank:
        yield f"Hold a call for {duration(rule.delay_per_rank)} for each tier, before the next is offered it."
    if rule.head_start_per_rank:
        yield (
            "When calls are waiting, an agent takes the oldest, but counts a call as "
            f"{duration(rule.head_start_per_rank)} older for each tier that they are higher on its queue."
        )
    starts = sorted(rule.type_head_start.items(), key=lambda pair: -abs(pair[1]))
    if len(starts) > 1 and all(time < 0 for _, time in starts):
        sizes = " to ".join(dict.fromkeys(duration(-time) for _, time in (starts[-1], starts[0])))
        listed = ", ".join(quoted_queue(name) for name, _ in starts)
        yield f"So that small and new queues keep up, count a waiting call as {sizes} younger in {listed}."
    elif starts:
        listed = ", ".join(
            f"{duration(abs(time))} {'older' if time > 0 else 'younger'} in {quoted_queue(name)}"
            for name, time in starts[:_MOST_NAMED]
        )
        more = f", and likewise in {len(starts) - _MOST_NAMED} more" if len(starts) > _MOST_NAMED else ""
        yield f"Count a waiting call as {listed}{more}."
    if rule.type_priority:
        listed = ", ".join(map(quoted_queue, rule.type_priority))
        yield f"Answer waiting calls of {listed} before all others."
