"""Runs tasks in this process or in several."""

import sys
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Future

from skillsim.experiment.task import Played, Task


def run_in_order(tasks: Sequence[Task], jobs: int) -> Generator[dict[str, Played], None, None]:
    """Each task's result, in the order given, so that the number of workers changes nothing."""
    jobs = min(jobs, len(tasks))
    if jobs == 1:
        yield from (task.run() for task in tasks)
        return

    # Unlike the standard pool, loky can send a policy class from a notebook, a script or a plug-in file.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(max_workers=jobs, initializer=_print_to_stderr)
    under_way: deque[Future[dict[str, Played]]] = deque()
    try:
        for task in tasks:
            under_way.append(pool.submit(task.run))
            if len(under_way) > 4 * jobs:  # finished results must not pile up in memory
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()
    finally:
        pool.shutdown(kill_workers=bool(under_way))


def _print_to_stderr() -> None:
    """Standard output may be carrying JSON, which a plug-in's prints would spoil."""
    sys.stdout = sys.stderr
