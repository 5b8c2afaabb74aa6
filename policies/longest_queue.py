"""A plug-in policy that decides call by call: the longest queue goes first.

skillsim simulate scenarios/help-desk.toml --policy policies/longest_queue.py:LongestQueue
"""

from skillsim import CallByCall, CallView


class LongestQueue(CallByCall):
    """A free agent takes the first call of the longest queue it can serve."""

    def on_agent_free(self, pool: str, view: CallView) -> str | None:
        return max(view.waiting_types(pool), key=view.queue_length, default=None)
