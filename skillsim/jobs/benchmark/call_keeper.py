"""Keeps a row for each call of a study, in memory or in a file."""

from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from skillsim.execution.run_result import RunResult
from skillsim.jobs.benchmark.resuming import Outcomes
from skillsim.jobs.benchmark.study import Study
from skillsim.model.streams import Streams
from skillsim.results.calls import call_tables, calls_file


class CallKeeper:
    """Takes the calls of each run. With a `file` they are written there, and `stack` closes it."""

    def __init__(self, study: Study, file: Path | None, stack: ExitStack) -> None:
        self._study = study
        self._kept: list[pd.DataFrame] = []
        self._failed: set[str] = set()
        self._keep = (
            self._kept.append if file is None else stack.enter_context(calls_file(file, self._failed))
        )

    def add(self, streams: Streams, outcomes: Outcomes) -> None:
        """Keep the calls of each run. A policy that fails has no results, so it loses all its rows."""
        for spec in self._study.policies:
            result = outcomes[spec.label]
            if not isinstance(result, RunResult):
                self._failed.add(spec.label)
            elif result.records is not None and spec.label not in self._failed:
                for table in call_tables(spec.label, streams, self._study.groups.center, result.records):
                    self._keep(table)

    def table(self) -> pd.DataFrame | None:
        """Return the calls that were kept in memory, if any were."""
        tables = [table for table in self._kept if self._failed.isdisjoint(table["policy"][:1])]
        return pd.concat(tables, ignore_index=True) if tables else None
