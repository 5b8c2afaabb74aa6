"""Genesys Cloud follows a schedule through a data table, in which an Architect flow looks up the time."""

from skillsim.jobs.trial.schedule import Schedule
from skillsim.jobs.trial.switches.switch import Switch, rule_times


def _table(schedule: Schedule) -> str:
    return "key,arm\n"


GENESYS = Switch("Genesys Cloud", "data-table.csv", _table, ("rank", "delay_per_rank"), ())
