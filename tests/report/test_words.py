"""How reports for managers name things, and what they fold away."""

import pytest

from skillsim._util.names import quoted_queue
from skillsim._util.working_days import working_days
from skillsim.report.display import source_name
from skillsim.report.table import ReportTable, Row, count_cell, with_small_queues_folded


def test_a_log_is_named_by_its_dates_and_a_number_reads_as_a_queue():
    assert source_name("3", ["2014-03-31", "2014-03-01"]) == "the calls from 1 March to 31 March 2014"
    assert source_name("Help desk", []) == "Help desk"
    assert [quoted_queue(name) for name in ("5", "sales")] == ["queue 5", '"sales"']


def test_a_saturday_does_not_lower_the_calls_of_a_working_day():
    calls = {"mon": 5200, "tue": 4800, "wed": 5000, "sat": 250}
    assert sum(calls.values()) / working_days(calls) == pytest.approx(5000)


def test_only_queues_that_are_tiny_and_not_asked_about_are_folded():
    def shown(calls, **options):
        table = ReportTable(["queue", "calls"], [Row(str(each), [count_cell(each)]) for each in calls])
        return [row.name for row in with_small_queues_folded(table, **options).rows]

    assert shown([2000, 15, 3, 0]) == ["2000", "15"]
    assert shown([2000, 15, 3, 0], kept={"3"}) == ["2000", "15", "3"]
    assert shown([40, 3]) == ["40", "3"]
