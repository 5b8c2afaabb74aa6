"""Asterisk's app_queue, where each member of a queue has a penalty, and each queue a weight.

A call rings the free member with the lowest penalty, and never waits for a busy one. A member of several
queues serves the one with the highest weight first. No member line is ever written: it would make a login
permanent, and would need a phone's address. Source: `configs/samples/queues.conf.sample` and
`apps/app_queue.c` in https://github.com/asterisk/asterisk.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from skillsim._util.csv_export import to_csv
from skillsim.jobs.recommend.configuration.asterisk_own_file import OwnFile, read_editable
from skillsim.jobs.recommend.configuration.asterisk_settings import (
    GENERAL_OPTIONS,
    QUEUE_OPTIONS,
    Penalties,
    flaw,
    weights,
)
from skillsim.jobs.recommend.configuration.change import Configuration, Instructions, RoutingChange
from skillsim.jobs.recommend.configuration.rule_parts import quoted, refuse_flaw, with_ranked
from skillsim.policies.rules.rule import Rule

_CONF, _PENALTIES, _OPTIONS = FILES = ("queues.conf", "asterisk-penalties.csv", "asterisk-options.csv")
_RELOAD = 'Run: asterisk -rx "queue reload all"'
_SET_PENALTY = '"queue set penalty PENALTY on INTERFACE in QUEUE" in the Asterisk console'


def check_own_file(path: Path, queues: Collection[str] | None = None) -> None:
    """Refuse a `queues.conf` that `configure` could not edit, whatever the rule turns out to be.

    Parameters
    ----------
    path
        The user's file.
    queues
        The source's types. Only their sections are checked, and one at least must be there. None checks all.

    Raises
    ------
    InputError
        With the file, the line and the cause.
    """
    read_editable(path, queues)


def configure(change: RoutingChange) -> Configuration:
    """Write a table of penalties, and either an edited copy of the user's file or a table of options."""
    rule, agents = change.rule, with_ranked(change.agents, change.rule)
    refuse_flaw("Asterisk", flaw(rule, agents))
    today = change.today if change.today and not flaw(change.today, agents) else None
    penalties, new_weights = Penalties(rule), weights(rule, agents)
    if today and weights(today, agents):  # the rule was compared with these, and is to replace them
        new_weights = new_weights or dict.fromkeys(agents, 0)
    own = OwnFile(change.own_file, agents, penalties, new_weights) if change.own_file else None

    files = {_CONF: own.conf.edited()} if own else {}
    files[_PENALTIES] = _penalty_table(agents, penalties, today, own, "agent" if change.log else "pool")
    if not own or own.missing or own.lacks_general:
        files[_OPTIONS] = _option_table(own.missing if own else list(agents), new_weights)
    instructions = Instructions(
        apply=list(_steps_to_apply(change, own, penalties.middle)),
        undo=list(_steps_to_undo(own, today)),
        warnings=[*(own.warnings() if own else ()), *_warnings(change, any(new_weights.values()))],
        difference=own.conf.difference(_CONF) if own else None,
    )
    return Configuration(files, instructions, {_CONF: own.conf.encoding} if own else {})


def _penalty_table(
    agents: Mapping[str, Sequence[str]],
    penalties: Penalties,
    today: Rule | None,
    own: OwnFile | None,
    who: str,
) -> str:
    pairs = [(queue, agent) for queue, names in agents.items() for agent in names]
    table = pd.DataFrame(pairs, columns=["queue", who])
    table["penalty"] = [penalties.of(agent, queue) for queue, agent in pairs]
    if today:
        earlier = Penalties(today)
        table["penalty_to_undo"] = [earlier.of(agent, queue) for queue, agent in pairs]
    if own:
        table["set_in"] = [_CONF if pair in own.placed else "login" for pair in pairs]
    return to_csv(table.sort_values(["queue", "penalty", who]))


def _option_table(queues: Sequence[str], new_weights: Mapping[str, int]) -> str:
    rows = [("general", *option) for option in GENERAL_OPTIONS.items()]
    for queue in queues:
        rows += [(queue, *option) for option in QUEUE_OPTIONS.items()]
        if queue in new_weights:
            rows.append((queue, "weight", str(new_weights[queue])))
    return to_csv(pd.DataFrame(rows, columns=["section", "option", "value"]))


def _steps_to_apply(change: RoutingChange, own: OwnFile | None, middle: int) -> Iterator[str]:
    yield 'Keep a copy of your queue configuration, and of the output of: asterisk -rx "queue show"'
    yield (
        "Check that neither the dialplan (QUEUE_MIN_PENALTY, QUEUE_MAX_PENALTY) nor a rule from "
        "queuerules.conf limits penalties in these queues. A limit would shut out the agents beyond it."
    )
    yield "Tell the agents that a missed ring now pauses them in all queues, and show them how to unpause."
    if own:
        yield f"Read the difference, then put the edited {_CONF} in place of {quoted(own.conf.path.name)}."
    if not own or own.missing or own.lacks_general:
        yield (
            f"Set the options in {_OPTIONS} in your existing sections, and remove penaltymemberslimit there. "
            "Do not paste a second section for a queue: Asterisk skips it."
        )
    if not own or own.missing:
        yield (
            f"On each member line that you have in those queues, set the second field to the penalty in "
            f"{_PENALTIES}, or to {middle} if it is not listed. Add no lines: they make a login permanent."
        )
    if not change.log:
        yield f"{_PENALTIES} lists pools. Give each agent the penalty of their pool, on a member line too."
    yield (
        f"Where agents log in, pass their penalty from {_PENALTIES}: "
        f"AddQueueMember(QUEUE,INTERFACE,PENALTY). Make {middle} the default for anyone not listed, and "
        "for new member lines. With no penalty, Asterisk puts an agent first."
    )
    yield _RELOAD
    yield f"For those who are logged in already, run {_SET_PENALTY}."
    yield 'Check that "queue show" lists the same members as before, with the new penalties.'


def _steps_to_undo(own: OwnFile | None, today: Rule | None) -> Iterator[str]:
    yield "Put back your copy of the queue configuration."
    if today:
        source = f"the column penalty_to_undo of {_PENALTIES}, or {Penalties(today).middle} if not listed"
    else:
        source = 'the output of "queue show" that you kept'
    yield f"Where agents log in, pass the earlier penalty again. It is in {source}."
    yield _RELOAD
    if own and own.had_linear:
        yield "Restart Asterisk when no calls are up: a reload cannot go back to the strategy linear."
    yield f"For those who are logged in, run {_SET_PENALTY}, and unpause anyone whom autopause has paused."


def _warnings(change: RoutingChange, has_weights: bool) -> Iterator[str]:
    shifts = change.log.shifts if change.log else None
    if shifts is not None and not shifts["present"].all():  # shifts do not tell a pause from a logout
        cause = "Weights and force_longest_waiting_caller" if has_weights else "force_longest_waiting_caller"
        yield (
            f"The log has pauses or logouts. {cause} can hold a call back from an idle agent who is paused "
            "in just one other queue, so have agents pause in all their queues at once."
        )
    yield "The option force_longest_waiting_caller needs Asterisk 18.19, 20.4 or later."
