"""Genesys Cloud follows a schedule through a script that swaps each queue's saved settings.

Bullseye routing is a setting of the queue, so a flow cannot choose it call by call. The script uses Genesys's
own command line, `gc`.
"""

from skillsim.jobs.trial.schedule import Schedule
from skillsim.jobs.trial.switches.switch import Switch, rule_times
from skillsim.model.units import clock_time

_SCRIPT = """\
#!/bin/sh
# Written by skillsim trial. Run it every minute, on a machine whose clock is that of the schedule.
# When the routing changes, it gives each queue the settings in rule/QUEUE-ID.json or today/QUEUE-ID.json.
cd "$(dirname "$0")" || exit 1
now=$(date +%Y%m%d%H%M)
arm=today
while read -r start end; do
    [ "$now" -ge "$start" ] && [ "$now" -lt "$end" ] && arm=rule
done <<BLOCKS
{blocks}
BLOCKS
[ "$arm" = "$(cat arm.txt 2>/dev/null)" ] && exit 0
rm -f arm.txt  # so that a switch that fails halfway is made again
for file in "$arm"/*.json; do
    gc routing queues update "$(basename "$file" .json)" <"$file" >/dev/null || exit 1
done
echo "$arm" >arm.txt
"""


def _script(schedule: Schedule) -> str:
    blocks = (
        " ".join(day.replace("-", "") + clock_time(time).replace(":", "") for time in span)
        for day, spans in rule_times(schedule).items()
        for span in spans
    )
    return _SCRIPT.format(blocks="\n".join(blocks))


GENESYS = Switch(
    "Genesys Cloud",
    "switch-queues.sh",
    _script,
    ("rank", "delay_per_rank"),
    (
        "Set up Genesys's command line, gc, on a machine that is always on. Copy switch-queues.sh to a "
        "folder there, and make the folders today and rule in it.",
        "Save each queue as it is: gc routing queues get ID > today/ID.json",
        "Install the rule's rings, and save each queue again: gc routing queues get ID > rule/ID.json",
        "Have cron run sh switch-queues.sh every minute, with gc on its PATH. After the first switch back "
        "to the rule, check that the members still have their rings.",
        "Edit no queue during the trial, since the next switch would undo that. At the end, stop the script.",
    ),
)
