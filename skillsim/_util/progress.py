"""Shows a job's progress as a bar on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress as Bars

from skillsim.context import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Yield a function for `Context.on_progress`. It shows the latest stage, and disappears at the end."""
    with Bars(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        task = None

        def show(title: str, done: float, total: float | None) -> None:
            nonlocal task
            if task is None or not done:
                if task is not None:
                    bars.remove_task(task)
                task = bars.add_task(title, total=total)
            bars.update(task, completed=done)

        yield show
