"""The typed form of what `fit` found, which `fit --json` prints."""

from skillsim.results.document import Record

FIT_FORMAT = 1


class Checked(Record):
    """The measures by which a fitted scenario is compared with its log. The wait is in seconds."""

    mean_wait: float | None
    p_abandon: float | None
    service_level: float | None


class CheckedHour(Record):
    """The log and the model in one hour of the day. `calls` is the log's mean number a day."""

    calls: float
    log: Checked
    model: Checked


class HeldOutHalf(Record):
    """Half of the days, and their model before and after a calibration on the other half."""

    days: list[str]
    log: Checked
    before: Checked
    after: Checked


class Calibration(Record):
    """The two factors by which the estimates were moved towards the log, and their test on other days."""

    service_factor: float
    variation_factor: float
    before: Checked  # the scenario as estimated
    held_out: list[HeldOutHalf]


class FitCheck(Record):
    """The fitted scenario, simulated under `policy`, beside the days of the log that it was fitted to."""

    policy: str
    simulated_days: int
    answer_within: float  # seconds
    log: Checked
    model: Checked
    far_apart: bool
    hours: dict[str, CheckedHour]  # by their start, in seconds from midnight


class FitDocument(Record):
    """All that `fit` found beside the scenario itself. Times are in seconds."""

    format: int
    name: str
    days: list[str]
    calls: float  # on the mean day
    mean_ring: float
    mean_wrap_up: float
    teams: dict[str, list[str]]  # each pool's agents
    check: FitCheck | None
    calibration: Calibration | None
    warnings: list[str]
