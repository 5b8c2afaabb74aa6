"""The planner's words for the jobs, their settings and a log's columns."""

import re
from typing import NamedTuple

from skillsim.jobs.catalog import REQUESTS
from skillsim.jobs.command_line import as_flag
from skillsim.jobs.request import settings_of


class Task(NamedTuple):
    """A job as the app offers it."""

    name: str  # in the menu
    heading: str
    purpose: str
    button: str
    result: str  # the title of a new result
    front: tuple[str, ...]  # the settings that are not folded away
    sources: tuple[str, ...] = ("log",)  # the kinds in whose menu it is


_BOTH = ("log", "scenario")
TASKS = {
    "diagnose": Task(
        "What is wrong",
        "See what is wrong",
        "Find when service is poor, why, and what mending each cause would gain.",
        "Find the causes",
        "Diagnosis",
        ("service_level", "answer_within"),
    ),
    "what-if": Task(
        "What if",
        "Try a change",
        "Change the calls, the handle time or the agents, and see what the same callers would meet.",
        "Try it",
        "What if",
        (),
        _BOTH,
    ),
    "recommend": Task(
        "Routing rule",
        "Get a routing rule",
        "Search for a better way to hand out calls, and test it on calls that the search never saw.",
        "Find a rule",
        "Routing rule",
        ("goal", "system"),
        _BOTH,
    ),
    "forecast": Task(
        "Forecast",
        "Forecast the calls",
        "Get the calls of the coming days, by half hour and queue.",
        "Make the forecast",
        "Forecast",
        ("start", "days", "holidays"),
    ),
    "staff": Task(
        "Staffing plan",
        "Plan the staff",
        "Find the fewest hours on duty that meet your target, and download the plan as a workbook.",
        "Make the plan",
        "Staffing plan",
        ("start", "days", "service_level", "shifts"),
        _BOTH,
    ),
    "benchmark": Task(
        "Compare policies",
        "Compare routing policies",
        "Run several policies on the same callers, and see their waiting times and payoffs.",
        "Compare them",
        "Policies compared",
        (),
        _BOTH,
    ),
    "fit": Task(
        "Make a scenario",
        "Make a scenario",
        "Sum up the log as a usual day, which you can then edit.",
        "Make the scenario",
        "Fitted scenario",
        (),
    ),
    "trial": Task(
        "Trial",
        "Plan a trial",
        "Switch between the rule and today's routing for some weeks, so that its gain can be measured.",
        "Plan the trial",
        "Trial",
        ("start", "days", "system"),
        (),
    ),
    "check": Task(
        "Check",
        "Check it against a later log",
        "See whether the answer held, on calls that came after it.",
        "Check it",
        "Check",
        (),
        (),
    ),
}

# A setting that is not here is labelled by its name.
LABELS = {
    "service_level": "Answer in time",
    "answer_within": "In time means within",
    "start": "First day",
    "days": "Number of days",
    "day": "Only these days",
    "goal": "What to improve",
    "system": "Phone system",
    "holidays": "Public holidays of",
    "closed": "Closed days",
    "shifts": "Shift lengths",
    "reps": "Replications",
    "today": "Today's routing",
    "policy": "Routing policy",
    "policies": "Other policies",
    "tries": "Changes",
    "adjust": "Adjust a day",
    "cross_train": "Find the best skills to train",
    "queues_conf": "Your queues.conf",
    "forecast": "Your own forecast",
    "staffing": "Head counts",
    "group_by": "Form teams by",
    "most_pools": "Most teams",
    "least_calls": "Calls that make a skill",
    "max_wait": "Longest mean wait",
    "max_abandon": "Most abandonment",
    "max_occupancy": "Highest occupancy",
    "min_agents": "Fewest agents on duty",
    "service_scv": "Spread of handle times",
    "only": "Only rows with",
    "weekday": "Only these weekdays",
    "payoff": "What counts as a success",
    "failing": "Outcomes that are transfers",
    "dates": "Order of dates",
    "decimal": "Decimal sign",
    "durations": "Unit of durations",
    "timezone": "Show times in the zone",
    "local_time": "The log's clock is in the zone",
}
# In place of a request's own help, for the settings in front.
HINTS = {
    "service_level": "Your target for the service level.",
    "answer_within": "With a unit, such as 30s.",
    "today": "The routing that was in force in this log: a policy, or a rule that you made here.",
    "start": "",
    "days": "",
    "goal": "Success is a call that was resolved, as the log shows it.",
    "system": "You also get the settings to enter in it.",
    "holidays": "A country or region, such as NL or CA-BC.",
    "shifts": "Such as 8h,4h. Without them you get head counts by period.",
    "policies": "One to a line: a name with settings, such as ucb-qr:episode=5min.",
}
_GOALS = {"payoff": "Success of calls", "wait": "Waiting time", "service-level": "Service level"}
CHOICES = {
    "goal": _GOALS | {"abandonment": "Abandonment", "cost": "Cost"},
    "system": {
        "generic": "Any",
        "amazon-connect": "Amazon Connect",
        "asterisk": "Asterisk",
        "genesys": "Genesys Cloud",
    },
}
POLICIES = {
    "fcfs-alis": "First come, first served; the longest idle agent",
    "greedy": "The agent most likely to succeed",
    "c-mu": "The costliest and quickest calls first",
    "theta-mu": "The most success for each minute",
    "random": "At random",
    "oracle": "A plan made with the true success rates",
    "ucb-qr": "Learns the success rates, and plans",
    "prices": "Learns, and weighs success against waiting",
}
LOG_ROLES = {
    "arrival": "Arrival time",
    "date": "Date",
    "answer": "Answer time",
    "wait": "Wait",
    "end": "End time",
    "duration": "Talk time",
    "wrap_up": "Wrap-up",
    "type": "Queue",
    "agent": "Agent",
    "group": "Team",
    "outcome": "Outcome",
    "abandoned": "Hung up",
    "ended_by": "Ended by",
    "transfer": "Transfer",
    "consult": "Consultation",
    "customer": "Caller",
    "payoff": "Success",
    "call_id": "Call id",
    "direction": "Direction",
}
REPORT_ROLES = {
    "period": "Period",
    "month": "Month",
    "year": "Year",
    "media": "Channel",
    "offered": "Calls offered",
    "handled": "Calls handled",
    "abandon_rate": "Abandon rate",
    "mean_handle": "Mean handle time",
    "total_handle": "Total handle time",
    "mean_wait": "Mean wait",
    "total_wait": "Total wait",
    "agents": "Agents on duty",
}
ROLES = LOG_ROLES | REPORT_ROLES

_NAMES = {as_flag(name): name for request in REQUESTS for name, _, _ in settings_of(request)}


def label_of(name: str) -> str:
    return LABELS.get(name) or name.replace("_", " ").capitalize()


def in_app_words(message: str) -> str:
    """Rewrite a command's message: name each flag's control instead, and drop the folder of an upload."""

    def role(found: re.Match[str]) -> str:
        name, column = ROLES.get(found[2], ""), found[3].strip('"')
        if not name:
            return "the menus above the columns"
        if not column:
            return f"the role “{name}” to no column"
        return f"the role “{name}” to {'its column' if column == 'NAME' else column}"

    message = re.sub(r"(=NAME) (?=--column)", r"\1 and ", message)
    message = re.sub(r'--column (")?(\w+)=((?(1)[^"]*"|(?:[\w+-]|[.:/]\w)*))', role, message)
    return re.sub(r"\bdata/[a-z0-9-]+/", "", with_labels(message))


def with_labels(text: str) -> str:
    """Write each flag as the label of its control."""
    return re.sub(
        r"(?<![\w-])--[a-z][a-z-]*",
        lambda flag: f"“{label_of(_NAMES[flag[0]])}”" if flag[0] in _NAMES else flag[0],
        text,
    )
