"""A recommendation's check in words."""

from collections.abc import Iterator

from skillsim._util.names import quoted_queue
from skillsim.context import option
from skillsim.jobs.check.recommend.result import RuleCheckDocument
from skillsim.jobs.goals import GOALS
from skillsim.policies.choices import USUAL_POLICY
from skillsim.report.display import counted, first_few, routing_name, source_name
from skillsim.report.recommend.judgement import gain_in_words, gains, guard_in_words, log_and_model, who_pays
from skillsim.report.recommend.tables import types_table
from skillsim.report.table import ReportTable


def has_rule(found: RuleCheckDocument) -> bool:
    return all(finding.about != "no rule" for finding in found.findings)


def title(found: RuleCheckDocument) -> str:
    return f"The routing rule, checked on {source_name(found.name, found.held_out_days)}"


def headline(found: RuleCheckDocument) -> str:
    if not has_rule(found):
        return "Look for a rule again, on this log."
    if found.verdict == "holds":
        return f"The rule holds: {gain_in_words(found, GOALS[found.goal].measure)}."
    return "Renew the rule." if found.verdict == "renew" else "Stop using the rule."


def first_screen(found: RuleCheckDocument) -> dict[str, list[str]]:
    """Return the sentences that a manager reads first, under their headings."""
    parts = {"What to do": [_next_step(found)]}
    if has_rule(found):
        parts |= {"What it does now": gains(found), "What has changed": list(_changes(found))}
        if found.guard_checks:
            parts["The guards"] = [guard_in_words(check, found) for check in found.guard_checks]
        parts["Who pays"] = who_pays(found)
    return parts | ({"The log, and its model": log_and_model(found, found.check)} if found.check else {})


def table(found: RuleCheckDocument) -> ReportTable:
    return types_table(found, "The rule minus the earlier routing")


def notes(found: RuleCheckDocument) -> Iterator[str]:
    yield (
        f'The rule that was found on "{found.found_on}" is simulated beside '
        f'{routing_name(found.compared_with)}, in a model made from "{found.name}" alone '
        f"({counted(found.replications, 'replication')}, seed {found.seed}). Ranges are "
        "95% intervals. Only a trial measures the gain on the floor."
    )
    if found.todays_routing == USUAL_POLICY and has_rule(found):
        yield (
            f"This log is taken to be from before the rule was in use. If not, add {option('today', 'RULE')}."
        )


def _next_step(found: RuleCheckDocument) -> str:
    if not has_rule(found):
        return "Run recommend on this log."
    return {
        "holds": "Keep the rule, and check it again next month.",
        "renew": f"Run recommend on this log. If the rule is in use, name it with {option('today', 'RULE')}, "
        "so that people keep their tiers where they can.",
        "stop": "Go back to the earlier routing, and then run recommend on this log.",
    }[found.verdict]


def _changes(found: RuleCheckDocument) -> Iterator[str]:
    if promised := found.promised.get(measure := GOALS[found.goal].measure):
        yield f"At this log's number of calls, the promise was {gain_in_words(found, measure, promised)}."
    agents, types = found.new_agents, found.new_types
    yield (
        f"{counted(len(agents.names), 'new agent')} answered {agents.share:.0%} of the calls."
        if agents.names
        else "No agent is new."
    )
    listed = first_few([quoted_queue(name) for name in types.names], 3)
    yield f"New queues got {types.share:.1%} of the calls: {listed}." if types.names else "No queue is new."
