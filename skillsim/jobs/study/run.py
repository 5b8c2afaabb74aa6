"""Runs a study, and keeps its calls if they are wanted."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from skillsim.context import Advance
from skillsim.execution.checkpoints import CheckpointStore, SavedSummaries
from skillsim.execution.evaluator import Evaluator
from skillsim.execution.grid import Variant, run_grid
from skillsim.execution.run_result import RunResult
from skillsim.jobs.study.accumulator import Accumulator
from skillsim.jobs.study.plan import Study
from skillsim.model.streams import Streams

if TYPE_CHECKING:
    import pandas as pd


class StudyRuns:
    """A study's runs. `stack` closes the file of calls, which appears only if the block ends well.

    `calls` is that file, or True to keep the calls in memory. With `checkpoints`, runs that an earlier
    attempt finished are read and not done again.
    """

    def __init__(
        self,
        study: Study,
        stack: ExitStack,
        calls: bool | str | PathLike[str] | None = None,
        checkpoints: CheckpointStore | None = None,
    ) -> None:
        self.study, self._checkpoints = study, checkpoints
        self.accumulator = Accumulator(study, checkpoints)
        self.saved = SavedSummaries(checkpoints, study.summariser) if checkpoints else None
        self._kept: list[pd.DataFrame] = []
        self._keep: Callable[[pd.DataFrame], object] = self._kept.append
        if calls and not isinstance(calls, bool):
            from skillsim.results.calls import calls_file  # needs pandas, which is slow to import

            self._keep = stack.enter_context(calls_file(Path(calls), self.accumulator.failures))

    def run(self, evaluator: Evaluator, advance: Advance, keep_callers_as: str | None = None) -> None:
        """Run all policies. One that fails is noted in the accumulator, and stops no other."""
        study, accumulator = self.study, self.accumulator
        cells = run_grid(
            evaluator,
            [Variant(study.days, study.runs, study.summariser, study.assumed)],
            study.draws,
            advance=advance,
            failures=accumulator.failures,
            saved=self.saved,
            processes=study.processes,
            keep_learning=study.keep_learning,
            keep_callers_as=keep_callers_as,
        )
        with closing(cells):
            for streams, results in cells:
                accumulator.add(streams, results)
                self._keep_calls(streams, results)
                results.clear()  # or the call records would stay in memory throughout the next run
                # With checkpoints the remaining runs are worth doing, since the next attempt will read them.
                if not (accumulator.succeeded or self.saved):
                    break
        if self._checkpoints:  # a policy that failed has left replications incomplete
            self._checkpoints.secure(at_once=True)

    def calls(self) -> pd.DataFrame | None:
        """Return the calls that were kept in memory, without those of a policy that failed."""
        failures = self.accumulator.failures
        tables = [
            table for table in self._kept if not any(label in failures for label in table["policy"][:1])
        ]
        if not tables:
            return None
        import pandas as pd

        from skillsim.results.calls import with_columns

        columns = {name for table in tables for name in table.columns}
        return pd.concat([with_columns(table, columns) for table in tables], ignore_index=True)

    def _keep_calls(self, streams: Streams, results: Mapping[str, RunResult]) -> None:
        for run in self.accumulator.succeeded:
            if (records := results[run.label].records) is not None:
                from skillsim.results.calls import call_tables

                for table in call_tables(run.label, streams, self.study.groups.center, records):
                    self._keep(table)
