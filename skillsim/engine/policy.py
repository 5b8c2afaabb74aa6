"""The two base classes for policies, and the actions that a call-by-call policy can take on a new call."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from skillsim.engine.center import Center
from skillsim.engine.tables import RoutingTable
from skillsim.engine.view import CallView, View


class _Policy:
    """What both kinds of policy have in common."""

    needs_truth: bool = False
    """Whether the policy may read `view.truth`. A learning policy leaves this off."""

    episode: float | str | None = None
    """The time between plans, such as "2min", or None. `start` may set it; later changes are ignored."""

    def start(self, view: View) -> None:
        """Prepare for a replication. The engine calls this once, at time 0, before any other method.

        Override it to set up what the policy learns or counts. By default it does nothing.

        Parameters
        ----------
        view
            The state of the center before the first call.
        """


class TablePolicy(_Policy, ABC):
    """Base class for a policy that returns routing tables. Such a policy runs on both engines.

    Subclass it and write `plan`. The engine routes every call by the latest table, without calling Python.
    Each replication runs on its own deep copy of the policy, so nothing that it learns outlives one.

    Attributes
    ----------
    needs_truth
        Set it to True to be allowed to read `view.truth`. Default False.
    episode
        The time between plans: a text such as `"2min"`, or a number in the scenario's unit. With the default,
        None, the policy plans only at time 0 and when a head count changes.
    """

    def __init_subclass__(cls, **options: object) -> None:
        super().__init_subclass__(**options)
        # A class answers for its own `plan` only, not for one that a subclass or a mixin puts in its place.
        first = next(vars(each) for each in cls.__mro__ if {"plan", "plans_once"} & vars(each).keys())
        if "plans_once" not in first:
            cls.plans_once = TablePolicy.plans_once  # type: ignore[method-assign]

    def plans_once(self, center: Center) -> bool:
        """Return whether `plan` gives the same `Ranked` table every time. The default is False.

        If it does, the compiled engine asks for that table only at time 0, which is several times faster on
        a replayed log. A subclass that overrides `plan` does not inherit the answer.

        Parameters
        ----------
        center
            The center that the policy runs on.
        """
        return False

    @abstractmethod
    def plan(self, view: View) -> RoutingTable:
        """Return the table to route by until the next plan.

        The engine calls this at time 0, at the start of each episode, and when a head count changes. The new
        table also applies to the calls that are already waiting.

        Parameters
        ----------
        view
            The state of the center now.

        Returns
        -------
        Ranked, Split or Index
            The routing table.
        """


@dataclass(frozen=True)
class Refuse:
    """An action for `CallByCall.on_arrival`: turn the new call away. It ends as blocked."""


@dataclass(frozen=True)
class Join:
    """An action for `CallByCall.on_arrival`: send the new call to one pool's own queue.

    The call starts at once if the pool has an idle agent. Otherwise it waits for this pool alone, or is
    blocked if a queue limit is reached. A pool serves its own queue, in order, before `on_agent_free` is
    asked. If the pool has nobody on duty, now or later, the call waits in its type's queue instead.

    Attributes
    ----------
    pool
        The name of a pool that can serve the call's type.
    """

    pool: str


@dataclass(frozen=True)
class Interrupt:
    """An action for `CallByCall.on_arrival`: have a pool start a call now, by preemption if need be.

    If the pool has no idle agent, it interrupts the call that it started last. That call goes back into its
    type's queue, ahead of newer calls, and pools with idle agents are asked whether they take it over. It
    later needs only the share of its work that is left. Meanwhile it counts as waiting, and its caller may
    hang up. If the queue is full and no other pool takes it, it ends as blocked. If the call that starts is
    not the new one, the new one waits.

    After a fall in the head count, further calls are interrupted until an agent is free, those of `drop`
    first. If only ringing phones and wrap-ups are left, nothing is interrupted and the new call waits.

    The run fails with `PolicyError` if the pool has nobody on duty, has no call of the type `drop`, or has no
    call to take.

    Attributes
    ----------
    pool
        The name of the pool.
    take
        The type whose first call starts. By default it is the new call's type.
    drop
        If given, a call of this type is interrupted.
    """

    pool: str
    take: str | None = None
    drop: str | None = None


class CallByCall(_Policy):
    """Base class for a policy that makes each decision in Python. It runs on the SimPy engine only.

    Override `on_arrival`, `on_agent_free` or both. The defaults are FCFS–ALIS: first come, first served,
    and assign to the longest-idle server. Each replication runs on its own deep copy of the policy, so
    nothing that it learns outlives one.

    Attributes
    ----------
    needs_truth
        Set it to True to be allowed to read `view.truth`. Default False.
    episode
        The time between moments at which idle agents are asked again for a decision: a text such as `"2min"`,
        or a number in the scenario's unit. Default None, for no such moments.
    """

    def on_arrival(self, call_type: str, view: CallView) -> str | Join | Refuse | Interrupt | None:
        """Decide what happens to a new call. By default it goes to the longest-idle agent.

        Parameters
        ----------
        call_type
            The name of the new call's type.
        view
            The state of the center. The new call is not yet in a queue.

        Returns
        -------
        str, Join, Refuse, Interrupt or None
            The name of a pool with the skill and an idle agent, an action, or None to let the call wait in
            its type's queue. A named pool takes the first call of the type, so if older calls wait, the
            oldest starts and the new one waits.
        """
        return max(view.idle_pools(call_type), key=view.longest_idle, default=None)

    def on_agent_free(self, pool: str, view: CallView) -> str | None:
        """Decide which call an idle agent takes. By default it is the one that has waited longest.

        The engine calls this when an agent finishes a call. It also calls it for pools with idle agents at
        time 0, at each new episode and when a head count changes. There may be no call waiting.

        Parameters
        ----------
        pool
            The name of the agent's pool.
        view
            The state of the center.

        Returns
        -------
        str or None
            The name of a type in `view.waiting_types(pool)`, whose first call the agent takes, or None to
            stay idle.
        """
        return max(view.waiting_types(pool), key=view.longest_wait, default=None)


Policy = TablePolicy | CallByCall
