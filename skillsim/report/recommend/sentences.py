"""A recommendation in words, for a reader who runs the center and has not seen a simulation."""

from collections.abc import Iterator

from skillsim.context import option
from skillsim.jobs.goals import GOALS
from skillsim.jobs.recommend.result import (
    STEPS_FILE,
    Recommendation,
    RecommendationDocument,
)
from skillsim.jobs.recommend.systems import system_named
from skillsim.policies.choices import USUAL_POLICY
from skillsim.report.display import counted, source_name
from skillsim.report.recommend.judgement import gain_in_words, gains, guard_in_words, log_and_model, who_pays


def title(document: RecommendationDocument) -> str:
    return (
        f"Routing advice for {source_name(document.name, {*document.training_days, *document.held_out_days})}"
    )


def headline(document: RecommendationDocument) -> str:
    if document.verdict == "keep":
        return "Keep today's routing."
    return f"Change the routing: {gain_in_words(document, GOALS[document.goal].measure)}."


def first_screen(document: RecommendationDocument) -> dict[str, list[str]]:
    """Return the sentences that a manager reads first, under their headings."""
    parts = {"What the best rule found would do": gains(document)}
    if document.verdict == "change":
        parts = {
            "What to change": [*document.changes, *_moves(document), *_trial(document)],
            "What it does": gains(document),
        }
    if document.most_gain is not None:
        parts[list(parts)[-1]].append(_ceiling(document, document.most_gain))
    if document.changes:
        parts["Who pays" if document.verdict == "change" else "Who would pay"] = who_pays(document)
    if document.changes and document.guard_checks:
        parts["The guards"] = [guard_in_words(check, document) for check in document.guard_checks]
        if document.fallbacks:
            failed = " and ".join(document.best_failed)
            parts["The guards"].append(
                f"A stronger rule failed the guard on {failed}, so this is a milder one."
            )
    if document.check:
        parts["The log, and its model"] = log_and_model(document, document.check)
    return parts


def _ceiling(document: RecommendationDocument, most: float) -> str:
    known = "By what the log shows of the agents, no" if document.held_out_days else "No"
    return (
        f"{known} routing could gain more than {100 * most:.1f} points of success. That bound lets calls "
        "wait all day, so much less is within reach."
    )


def _trial(document: RecommendationDocument) -> Iterator[str]:
    if document.trial_days:
        yield f"Prove it first: a trial on the floor needs about {counted(document.trial_days, 'open day')}."


def _moves(document: RecommendationDocument) -> Iterator[str]:
    if document.moves is not None:
        people, pairs = {move.agent for move in document.moves}, counted(len(document.moves), "change")
        yield (
            f"Move {counted(len(people), 'agent')} to another tier, in {pairs}. The rest stay where they are."
        )


def finer(document: RecommendationDocument) -> str:
    """Say what a number for each agent and type would add to the tiers, or nothing if that was not tried."""
    if not (document.finer and document.verdict == "change"):
        return ""
    measure = GOALS[document.goal].measure
    added = gain_in_words(document, measure, getattr(document.finer, measure))
    fails = "" if document.finer.within_guards else ", and would fail a guard"
    return (
        f"With a number of their own for each agent and queue in place of the tiers, the rule would bring "
        f"{added}{fails}. To search such finer rules, add {option('detail', 'full')}."
    )


def configuration(result: Recommendation) -> str:
    """Name the files for the phone system, if there are any."""
    if not result.configuration_files:
        return ""
    files = f"For {system_named(result.document.system).name}: {', '.join(result.configuration_files)}."
    if result.document.instructions is None:
        return f"{files} Do not install it, since it can cut agents off from calls. Run recommend again."
    return f"{files} {STEPS_FILE} has the steps to apply the rule and to undo it, and warnings to read first."


def how_judged(document: RecommendationDocument) -> str:
    runs = f"{counted(document.replications, 'replication')}, seed {document.seed}"
    ranges = "Ranges are 95% intervals" + ", widened for the choice among milder rules" * bool(
        document.guard_checks
    )
    if not document.held_out_days:
        return f"Judged on fresh callers ({runs}). {ranges}."
    found, judged = (counted(len(days), "day") for days in (document.training_days, document.held_out_days))
    others = "last" if document.hold_out == "last" else "other"
    return f"Found on {found} of the log, and judged on the {others} {judged} ({runs}). {ranges}."


def next_steps(document: RecommendationDocument) -> dict[str, str]:
    """Return what to do with a rule from a log, each with its command. ADVICE is the result's folder."""
    if not (document.verdict == "change" and document.held_out_days):
        return {}
    system = "" if document.system == "generic" else f" --system {document.system}"
    return {
        "The gain is simulated. To measure it, plan a trial that switches routing by the half hour.": (
            f"skillsim trial LOG --rule ADVICE/rule.toml --from YYYY-MM-DD{system} --out trial"
        ),
        "Agents and calls drift, so check the rule on each new month.": (
            "skillsim check ADVICE LATER-LOG --today ADVICE/rule.toml"
        ),
    }


def limits(document: RecommendationDocument) -> Iterator[str]:
    """Yield what the evidence cannot show, and what to do about it."""
    if not document.held_out_days:
        yield "The rule is the best of one family of static rules, and is only as true as the scenario."
        return
    yield (
        "A log is observational. If easier calls were steered to some agents, those agents look better than "
        "they are, and holding days out does not reveal that."
    )
    if document.payoff_meaning:
        yield f"Success is {document.payoff_meaning}. Agents may act differently once ranked by it."
    if document.todays_routing == USUAL_POLICY:
        yield (
            "Today's routing is taken to be first come, first served, to the agent who has been idle "
            f"longest. If it is not, name it with {option('today', 'RULE')}."
        )
    else:
        yield f"Today's routing is taken to be {document.todays_routing}."
    if document.refitted:
        yield (
            "The written rule is made in the same way as the judged one, but from all the days. The figures "
            "are those of the rule made from half of them."
        )
    yield "The ranges hold for days like those of this log. New agents and types get neutral settings."
