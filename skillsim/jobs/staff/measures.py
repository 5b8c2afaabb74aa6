"""Turns simulated totals into a plan's measures."""

from skillsim._util.arrays import Floats
from skillsim.jobs.staff.result import GroupMeasures
from skillsim.jobs.staff.terms import ModelGap
from skillsim.metrics.intervals import Estimate
from skillsim.metrics.measures import MEASURES


def measures_of(totals: Floats, service_level: str, gap: ModelGap | None) -> list[GroupMeasures]:
    """Estimate the measures of each group, from totals by replication, group and `Total`."""
    measures = {name: name for name in GroupMeasures.model_fields} | {"service_level": service_level}
    estimates = {name: MEASURES[measure].estimate(totals) for name, measure in measures.items()}
    groups = (
        {name: each.of_group(group) for name, each in estimates.items()} for group in range(totals.shape[1])
    )
    return [
        GroupMeasures(**group | {"service_level": _real(group["service_level"], gap)}) for group in groups
    ]


def occupancy_of(totals: Floats) -> list[Estimate]:
    estimates = MEASURES["occupancy"].estimate(totals)
    return [estimates.of_group(group) for group in range(totals.shape[1])]


def _real(level: Estimate, gap: ModelGap | None) -> Estimate:
    return Estimate(**{key: value and gap.real(value) for key, value in level}) if gap else level
