"""The reasons for skipping a row that several layouts share, and the tests for the common ones."""

from skillsim._util.arrays import Flags, Floats
from skillsim.logs.parsing.kinds import INTERNAL, OUTBOUND
from skillsim.logs.parsing.rows import LogRows

REMOVED = "left the queue unanswered, without hanging up"  # these calls go into `CallLog.removed`
NEVER_QUEUED = "never queued"
OTHER_ROW = "another row of the same call"
NO_TIMES = "no time of answer or hang-up"
OUT_OF_ORDER = "times out of order"
IN_MENU = "hung up in the menu"
NO_SERVICE = "no service time"

_VOICE = r"(?i)^(voice|phone|tele|calls?\b|$)"


def skip_outbound(rows: LogRows) -> None:
    """Skip the rows whose column `direction` says outbound or internal, unless the user chose by it."""
    if "direction" in rows.columns and not rows.is_filtered_by("direction"):
        direction = rows.encoded("direction")
        rows.skip(
            {
                "consult": direction.map(lambda cell: cell.lower().startswith("consult"), bool),
                "outbound": direction.map(lambda cell: bool(OUTBOUND.fullmatch(cell)), bool),
                "internal": direction.map(lambda cell: bool(INTERNAL.fullmatch(cell)), bool),
            }
        )


def skip_other_media(rows: LogRows) -> None:
    """Skip chats, e-mails and the like by the column `media`, unless the user chose by it or all are such."""
    is_voice = rows.matches("media", _VOICE)
    if (is_voice & rows.kept).any() and not rows.is_filtered_by("media"):
        rows.skip({"not a voice call": ~is_voice})


def skip_impossible_times(rows: LogRows, wait: Floats, served: Flags, service: Floats) -> None:
    rows.skip({OUT_OF_ORDER: (wait < 0) | (served & (service < 0)), NO_SERVICE: served & ~(service > 0)})
