"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from rich.console import Console
from rich.progress import Progress


@contextmanager
def progress_bar(title: str, steps: int, shown: bool) -> Iterator[Callable[..., None]]:
    """Yield a function to call after each step, or with a number of steps. The bar disappears at the end."""
    if not shown:
        yield lambda steps=1: None
        return
    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        yield partial(bar.advance, bar.add_task(title, total=steps))
