"""Makes the command of any job: it builds the request, runs it, stores the result and prints it."""

import re
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, redirect_stdout
from inspect import Parameter, Signature, getdoc
from pathlib import Path
from typing import Any

import typer

from skillsim.cli.flags import parameter, parameters_of
from skillsim.context import Context, Notice
from skillsim.errors import PolicyError, StoppedError
from skillsim.jobs.benchmark.request import StudyRequest
from skillsim.jobs.catalog import run_job
from skillsim.jobs.command_line import as_flag, request_from
from skillsim.jobs.request import Request


def command_of(kind: type[Request[Any]]) -> Callable[..., None]:
    """Return a function whose signature and docstring tell Typer the command's options and help."""

    def command(
        *,
        invocation: typer.Context,
        as_json: bool,
        folder: Path | None,
        scenario_file: Path | None = None,
        **typed: Any,
    ) -> None:
        line = shlex.join(["skillsim", *(invocation.obj or sys.argv[1:])])
        with ExitStack() as stack:
            context = command_context()
            stack.enter_context(context.active())
            _run(request_from(kind, typed), context, line, folder, scenario_file, as_json, stack)

    invocation = Parameter("invocation", Parameter.KEYWORD_ONLY, annotation=typer.Context)
    parameters = [invocation, *parameters_of(kind), *_output_parameters(kind)]
    command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    command.__doc__ = help_of(kind)
    return command


def help_of(kind: type[Request[Any]]) -> str:
    """Return a request's description, with a line for each paragraph so that the terminal can wrap it."""
    return re.sub(r"(?<!\n)\n(?!\n)", " ", (getdoc(kind) or "").partition("Returns\n")[0].strip())


def command_context() -> Context:
    """Return the context of one command: notices go to standard error, and options are flags."""

    def show(notice: Notice) -> None:
        print("warning: " * (notice.kind == "warning") + notice.text, file=sys.stderr)

    return Context(on_notice=show, spell=as_flag, files={})


def _output_parameters(kind: type[Request[Any]]) -> Iterator[Parameter]:
    """Yield the options that say where a result goes. `--out` is for the scenario, if the job makes one."""
    folder_flag = "--out"
    if kind.writes_scenario != "never":
        folder_flag, is_needed = "--report", kind.writes_scenario == "always"
        option = typer.Option("--out", metavar="SCENARIO", help="Write the scenario to this TOML file.")
        yield parameter("scenario_file", Path | None, option, Parameter.empty if is_needed else None)
    resumes = " If the run is stopped, the same command resumes it." * issubclass(kind, StudyRequest)
    help = f"Store {kind.stores} and report.html in this folder.{resumes}"
    yield parameter("folder", Path | None, typer.Option(folder_flag, metavar="DIR", help=help), None)
    yield parameter(
        "as_json", bool, typer.Option("--json", help="Print one JSON document in place of the tables."), False
    )


def _run(
    request: Request[Any],
    context: Context,
    line: str,
    folder: Path | None,
    scenario_file: Path | None,
    as_json: bool,
    stack: ExitStack,
) -> None:
    """If a policy fails, the results of the others are stored and printed before its error is raised."""
    from skillsim.report.store import Destination  # not at the top, so that `skillsim --help` is quick

    destination, failure = Destination(request, folder, scenario_file, stack), None
    try:
        result = _answer(destination.request, context)
    except PolicyError as error:
        if error.results is None:
            raise
        result, failure = error.results, error
    result.command = line
    try:
        destination.keep(result, is_complete=not failure)
    finally:  # storing comes first, because printing can end the command, as it does with `| head`
        _print(result, as_json, folder, scenario_file)
    if scenario_file and request.writes_scenario == "optionally":
        print(f"The scenario is in {scenario_file}", file=sys.stderr)
    if folder:
        print(
            f"{request.stores[0].upper()}{request.stores[1:]} and report.html are in {folder}",
            file=sys.stderr,
        )
    if failure:
        raise failure


def _answer(request: Request[Any], context: Context) -> Any:
    advice = ""
    if isinstance(request, StudyRequest):
        advice = (
            " The same command resumes the run."
            if request.work
            else " With --out, the same command would resume the run."
        )
    try:
        with ExitStack() as stack:
            if sys.stderr.isatty():
                from skillsim._util.progress import progress_bar

                context.on_progress = stack.enter_context(progress_bar())
            stack.enter_context(redirect_stdout(sys.stderr))  # a plug-in's prints must not end up in the JSON
            return run_job(request, context)
    except StoppedError as error:
        raise StoppedError(f"{error}.{advice}") from None
    except KeyboardInterrupt:
        print(f"Stopped.{advice}", file=sys.stderr)
        raise typer.Exit(130) from None


def _print(result: Any, as_json: bool, folder: Path | None, scenario_file: Path | None) -> None:
    if as_json:
        print(result.to_json())
        return
    from rich.console import Console, Group

    from skillsim.report.terminal import Shown, lines_for

    # Nothing needs wrapping in a file or a pipe.
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 200)
    console.print(Group(*lines_for(result, Shown(console.width, folder, scenario_file))))
