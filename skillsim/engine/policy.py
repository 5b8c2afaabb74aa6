"""The two kinds of policy, and what one that decides call by call can do with a new call."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from skillsim.engine.tables import Table
from skillsim.engine.view import CallView, View


class _Policy:
    """Each replication runs on its own deep copy, so nothing that a policy learns outlives one."""

    needs_truth: bool = False
    """Whether it may read `view.truth`. A learning policy leaves this off."""

    episode: float | str | None = None
    """The time between plans, such as "2min". It is read once, after `start`."""

    def start(self, view: View) -> None:
        """Called once, before anything happens: the place to set up what the policy learns."""


class TablePolicy(_Policy, ABC):
    """A policy that routes by table, and so runs on both engines."""

    @abstractmethod
    def plan(self, view: View) -> Table:
        """The table to route by. Asked at time 0, at each new episode, and when a head count changes."""


@dataclass(frozen=True)
class Refuse:
    """The new call is blocked."""


@dataclass(frozen=True)
class Join:
    """The new call waits for this pool alone, which takes such calls before it is asked for others."""

    pool: str


@dataclass(frozen=True)
class Interrupt:
    """The pool turns at once to the first call of the type `take`, by default the new call's type.

    With no idle agent it breaks off its newest call, or its newest of the type `drop`. That call goes to the
    front of its type's queue, no longer gives up, and later goes on where it stopped.
    """

    pool: str
    take: str | None = None
    drop: str | None = None


class CallByCall(_Policy):
    """A policy that makes each decision in Python, on the SimPy engine. As it stands it is FCFS–ALIS.

    Idle agents are asked again at each new episode, and when a head count changes.
    """

    def on_arrival(self, call_type: str, view: CallView) -> str | Join | Refuse | Interrupt | None:
        """The idle pool that takes the first call of this type, an action, or None to let it wait."""
        return max(view.idle_pools(call_type), key=view.longest_idle, default=None)

    def on_agent_free(self, pool: str, view: CallView) -> str | None:
        """The type whose first call the agent takes, or None to stay idle."""
        return max(view.waiting_types(pool), key=view.longest_wait, default=None)


Policy = TablePolicy | CallByCall
