"""What the experiments of ucb_qr_study.py share: the log, the run options, and the folder for results."""

import io
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes

import skillsim
from skillsim._util.safe_write import ResultsFolder
from skillsim.estimation.scenarios.replay import Replay
from skillsim.report.store import store

MONTH_POLICIES = ("oracle", "ucb-qr", "ucb-qr-tree", "fcfs-alis", "greedy", "theta-mu", "random")


class Finding(NamedTuple):
    """The result of one experiment, with a sentence on what the paper found."""

    title: str
    table: pd.DataFrame
    in_the_paper: str


@dataclass
class Bench:
    """The data and options of the experiments. The log is read and the month run once, if needed."""

    read: Callable[[], Replay]
    out: Path
    reps: int
    jobs: int

    @cached_property
    def replay(self) -> Replay:
        return self.read()

    @cached_property
    def first_day(self) -> skillsim.Scenario:
        day, scenario = next(iter(self.replay.scenarios.items()))
        return scenario.model_copy(update={"name": f"{self.replay.log.name}, {day}"})

    @cached_property
    def month(self) -> skillsim.Results:
        return self.run(self.replay, MONTH_POLICIES)

    def run(self, source: skillsim.Scenario | Replay, policies: Iterable[str]) -> skillsim.Results:
        """Benchmark the policies, and print any warnings briefly."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", skillsim.SkillsimWarning)
            results = skillsim.benchmark(source, policies, reps=self.reps, jobs=self.jobs, progress=True)
        for warning in results["warnings"]:
            print(f"Warning: {warning}", file=sys.stderr)
        return results

    def save(self, name: str, results: skillsim.Results, figures: Mapping[str, Axes]) -> None:
        """Store the results with their standard plots and these extra figures, in the subfolder `name`."""
        store(results, self.out / name)
        for figure, ax in figures.items():
            content = io.BytesIO()
            ax.get_figure(root=True).savefig(content, format="png", dpi=130)  # type: ignore[union-attr]
            ResultsFolder(self.out / name).write({f"{figure}.png": content.getvalue()})
