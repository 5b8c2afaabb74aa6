"""Asterisk follows a schedule in its dialplan, with the rule's penalties left in place.

`Queue` treats every penalty below the channel's QUEUE_RAISE_PENALTY as that value. A high one makes all
members equal for that call. Source: `queuerules.conf.sample`.
"""

from skillsim.jobs.trial.schedule import Schedule
from skillsim.jobs.trial.switches.switch import Switch, rule_times
from skillsim.model.units import clock_time

_TOP = """\
; Written by skillsim trial. Call it just before each Queue(): Gosub(skillsim-trial,s,1)
; Times are on this server's clock. Outside the rule's blocks, all members count as equal.
[skillsim-trial]
exten => s,1,Set(LOCAL(day)=${STRFTIME(${EPOCH},,%Y%m%d)})
 same => n,GotoIf(${DIALPLAN_EXISTS(skillsim-trial,${day},1)}?${day},1:today,1)

exten => rule,1,Set(QUEUE_RAISE_PENALTY=)
 same => n,Return()

exten => today,1,Set(QUEUE_RAISE_PENALTY=100)
 same => n,Return()
"""


def _dialplan(schedule: Schedule) -> str:
    lines = [_TOP]
    for day, spans in rule_times(schedule).items():
        lines.append(f"exten => {day.replace('-', '')},1,NoOp()")
        # A range includes the whole of its last minute.
        lines += [
            f" same => n,GotoIfTime({clock_time(start)}-{clock_time(end - 60)},*,*,*?rule,1)"
            for start, end in spans
        ]
        lines.append(" same => n,Goto(today,1)\n")
    return "\n".join(lines)


ASTERISK = Switch(
    "Asterisk",
    "extensions-trial.conf",
    _dialplan,
    ("rank",),
    (
        "Add the line #include extensions-trial.conf at the end of extensions.conf, and copy the file "
        "beside it.",
        "Put Gosub(skillsim-trial,s,1) just before each Queue(), and run dialplan reload.",
        "Install the rule's penalties, and leave them in place. Outside the rule's blocks, the dialplan sets "
        "QUEUE_RAISE_PENALTY, so that all members count as equal.",
        "Queue options, such as the strategy, hold in all blocks. The trial measures the penalties alone.",
        "To adopt the rule, take the Gosub out. To drop it, put the old penalties back first.",
    ),
)
