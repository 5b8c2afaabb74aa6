"""The tables of a rule of tiers: who is in which, what the log shows of them, and who moves."""

from typing import NamedTuple

from skillsim._util.names import queue_name
from skillsim.jobs.recommend.result import AgentRecord, RecommendationDocument
from skillsim.report.table import Cell, ReportTable, Row, count_cell, number_cell

_SMALL_QUEUE = 0.01  # of the calls
_REASONS = {
    "success": "their success",
    "speed": "their speed",
    "load": "to spread the load",
    "new": "new on this queue",
}


class QueueTiers(NamedTuple):
    """A queue's agents by tier, and whether it is large enough to show at once."""

    name: str
    tiers: list[list[str]]
    is_large: bool


def queues(document: RecommendationDocument) -> list[QueueTiers]:
    """Return the queues whose agents are not all in one tier, the busiest first."""
    calls = {name: measures["arrived"].mean or 0 for name, measures in document.today_by_type.items()}
    return [
        QueueTiers(name, lists, calls.get(name, 0) >= _SMALL_QUEUE * sum(calls.values()))
        for name, lists in sorted(document.tiers.items(), key=lambda pair: -calls.get(pair[0], 0))
        if lists[0] or lists[2]
    ]


def tiers_table(document: RecommendationDocument) -> ReportTable:
    """Tabulate how many agents each tier has, and how their calls went in the log."""
    rows = []
    for name, lists, _ in (queue for queue in queues(document) if queue.is_large):
        records = [
            [each for agent in names if (each := document.agents.get(name, {}).get(agent))] for names in lists
        ]
        cells = [count_cell(len(names)) for names in lists]
        for measure, _, factor, decimals in _shown_of_agents(document):
            cells += [number_cell(_mean(each, measure), factor, decimals) for each in records]
        rows.append(Row(queue_name(name), cells))
    kinds = ["agents", *(heading for _, heading, _, _ in _shown_of_agents(document))]
    headings = [
        "queue",
        *(f"{kind if tier == 1 else ''}\ntier {tier}" for kind in kinds for tier in (1, 2, 3)),
    ]
    return ReportTable(
        headings, rows, "The tiers of each large queue" + ", as the log shows them" * bool(document.agents)
    )


def agents_table(document: RecommendationDocument) -> ReportTable:
    """Tabulate each agent's tier beside their own figures and the queue's."""
    rows = [
        Row(agent, [count_cell(tier), *_record_cells(document, name, agent), Cell(None, name)])
        for name, lists, _ in queues(document)
        for tier, names in enumerate(lists, 1)
        for agent in names
    ]
    headings = ["agent", "tier", *_record_headings(document), "queue"]
    return ReportTable(headings, sorted(rows, key=lambda row: row.name), "Each agent's calls in the log", 1)


def moves_table(document: RecommendationDocument) -> ReportTable:
    rows = [
        Row(
            move.agent,
            [
                count_cell(move.before),
                count_cell(move.after),
                *_record_cells(document, move.type, move.agent),
                Cell(None, move.type),
                Cell(None, _REASONS[move.reason]),
            ],
        )
        for move in document.moves or ()
    ]
    headings = ["agent", "tier\ntoday", "new\ntier", *_record_headings(document), "queue", "why"]
    return ReportTable(headings, rows, "Who changes tier", 2)


def _shown_of_agents(document: RecommendationDocument) -> list[tuple[str, str, int, int]]:
    """Return the field, heading, factor and decimals of each figure that the log has for its agents."""
    success = [("success", "success, %", 100, 0)] if document.payoff_meaning else []
    return [*success, ("mean_service", "talk, s", 1, 0)] if document.agents else []


def _record_headings(document: RecommendationDocument) -> list[str]:
    own = (
        f"{who}\n{heading}" for _, heading, _, _ in _shown_of_agents(document) for who in ("own", "queue's")
    )
    return ["calls", *own] if document.agents else []


def _record_cells(document: RecommendationDocument, call_type: str, agent: str) -> list[Cell]:
    records = document.agents.get(call_type, {})
    own = [records[agent]] if agent in records else []
    cells = [
        number_cell(_mean(each, measure), factor, decimals)
        for measure, _, factor, decimals in _shown_of_agents(document)
        for each in (own, list(records.values()))
    ]
    return [count_cell(sum(each.calls for each in own)), *cells] if document.agents else []


def _mean(records: list[AgentRecord], measure: str) -> float | None:
    known = [(each.calls, value) for each in records if (value := getattr(each, measure)) is not None]
    return sum(calls * value for calls, value in known) / sum(calls for calls, _ in known) if known else None
