"""Measuring the peak memory of one piece of work."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context


def fresh_processes() -> ProcessPoolExecutor:
    """Return an executor that starts a new process for each task, so that each has its own peak."""
    return ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)


def peak_gigabytes() -> float:
    """Return the most memory that this process has held so far, in GB."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e9 if sys.platform == "darwin" else 1e6)  # macOS counts bytes, and Linux kilobytes
