"""Amazon Connect follows a schedule through a Lambda function, on whose answer the flow branches.

Hours of operation repeat each week and take few overrides, so they cannot hold a random schedule.
"""

from skillsim.jobs.trial.schedule import Schedule
from skillsim.jobs.trial.switches.switch import Switch, rule_times
from skillsim.model.units import clock_time

_TOP = '''\
"""Written by skillsim trial. Tells an Amazon Connect flow which routing applies now.

Set the environment variable TRIAL_ZONE to the zone of the schedule's clock, such as Europe/Amsterdam.
"""

import os
from datetime import datetime
from zoneinfo import ZoneInfo


def arm_at(moment):
    spans = RULE.get(moment.strftime("%Y-%m-%d"), [])
    return "rule" if any(start <= moment.strftime("%H:%M") < end for start, end in spans) else "today"


def lambda_handler(event, context):
    return {"arm": arm_at(datetime.now(ZoneInfo(os.environ["TRIAL_ZONE"])))}


RULE = {
'''


def _function(schedule: Schedule) -> str:
    days = (
        f"    {day!r}: {[(clock_time(start), clock_time(end)) for start, end in spans]},\n"
        for day, spans in rule_times(schedule).items()
    )
    return f"{_TOP}{''.join(days)}}}\n"


AMAZON_CONNECT = Switch(
    "Amazon Connect",
    "lambda_function.py",
    _function,
    ("rank", "delay_per_rank", "type_head_start"),
    (
        "Make a Python function in AWS Lambda from lambda_function.py. Set its environment variable "
        "TRIAL_ZONE to your time zone, such as Europe/Amsterdam, and add the function to your Connect "
        "instance.",
        "Install the rule's proficiencies and flow blocks, but do not publish the flows yet.",
        'Just before the blocks of the rule, such as "Set routing criteria", add an "AWS Lambda function" '
        'block that calls it, and a "Check contact attributes" block on the external attribute arm.',
        "Lead the value rule to the blocks of the rule. Lead all other branches, errors too, straight to "
        '"Transfer to queue", and publish. The proficiencies do nothing for a call without criteria.',
    ),
)
