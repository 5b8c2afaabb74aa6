"""The `skillsim` command. Each subcommand imports what it needs when it runs, so `--help` is quick."""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr
from typing import Annotated, NoReturn

import typer

import skillsim
from skillsim._util.pipes import MayBeUnread
from skillsim.cli.example import example
from skillsim.cli.job import command_of, help_of
from skillsim.cli.plot import plot
from skillsim.cli.policies import policies
from skillsim.cli.serve import serve
from skillsim.jobs.catalog import REQUESTS


def app_for(arguments: list[str]) -> typer.Typer:
    """Return the command line. If `arguments` begin with a command, it has only that, to start sooner."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    jobs = {request.command: request for request in REQUESTS}
    others: dict[str, Callable[..., None]] = {
        "serve": serve,
        "plot": plot,
        "policies": policies,
        "example": example,
    }
    names = [*jobs, *others]
    for name in [name for name in arguments[:1] if name in names] or names:
        if name in jobs and arguments in (["-h"], ["--help"]):  # the list of commands shows no options
            app.command(name, help=help_of(jobs[name]))(lambda: None)
        else:
            app.command(name)(others.get(name) or command_of(jobs[name]))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"skillsim {skillsim.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Simulate skill-based queues and find out which routing policy is best. Start with: skillsim example"""


def main(arguments: list[str] | None = None) -> None:
    """Run the command line and exit, with status 2 after bad input. `arguments` default to `sys.argv[1:]`."""
    if arguments is None:  # this process is the command's own
        # Imports and results make millions of lasting objects, which Python would search again and again
        # for garbage, and once more at exit.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console or pipe may lack ±, θ or a letter of a name
    shown: set[str] = set()

    def show_once(message: object, *_: object, **__: object) -> None:
        if str(message) not in shown:  # a plug-in may warn in every run
            shown.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    with warnings.catch_warnings(), redirect_stderr(MayBeUnread(sys.stderr)):
        warnings.simplefilter("always", skillsim.SkillsimWarning)
        warnings.showwarning = show_once
        try:
            app_for(sys.argv[1:] if arguments is None else arguments)(
                arguments, prog_name="skillsim", obj=arguments
            )
        except skillsim.InputError as error:
            _fail(str(error))
        except OSError as error:
            if error.filename is None:
                raise
            _fail(f"{error.filename!s:.200}: {error.strerror}")
        except MemoryError:
            _fail("the memory ran out; try a shorter horizon, fewer days, or fewer --jobs")


def _fail(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)
