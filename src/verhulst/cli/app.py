"""The `verhulst` command: its subcommands, and how errors become an exit status."""

import errno
import gc
import io
import os
import sys
from typing import Annotated

import typer

from verhulst.cli import bifurcation, compare, console, fit, groups, models, read, serve, simulate
from verhulst.cli.flags import with_flags
from verhulst.common.errors import FitError, InputError
from verhulst.common.version import __version__
from verhulst.engine.jit.state import State
from verhulst.workflow.flags import as_flag

_CLOSED_PIPE = 141  # as a shell reports a program that SIGPIPE has ended

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _module in (fit, groups, read, compare, simulate, bifurcation, models):
    app.command(_module.__name__.rpartition(".")[2])(with_flags(_module.command))
app.command("app")(with_flags(serve.command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"verhulst {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Growth under limits: how fast, where it levels off, and how sure you can be."""


def main(arguments: list[str] | None = None) -> None:
    """Run the command and exit: 0 done, 1 no usable fit, 2 bad input or usage."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that lacks a character should not cost the user the result, and a file must
        # keep every name whatever the system's code page.
        sys.stdout.reconfigure(
            encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace"
        )
    console.arguments[:] = sys.argv[1:] if arguments is None else arguments
    try:
        try:
            app(console.arguments[:], prog_name="verhulst")
        except SystemExit as stop:
            if isinstance(stop.__context__, BrokenPipeError):  # which Typer gives status 1
                raise stop.__context__ from None
            sys.stdout.flush()
            raise
    except OSError as error:
        _stop_writing(error)
    except (InputError, FitError) as error:
        console.note(error.worded(as_flag))
        sys.exit(2 if isinstance(error, InputError) else 1)


def _stop_writing(error: OSError) -> None:
    """Exit because standard output takes no more."""
    # Windows reports a closed pipe as an invalid argument.
    is_closed = error.errno == errno.EPIPE or (error.errno == errno.EINVAL and os.name == "nt")
    if not is_closed and error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        raise error
    if not is_closed:
        console.note(f"The output could not be written: {error.strerror}.")
    sys.stdout = io.StringIO()  # or Python would fail again, flushing it on exit
    sys.exit(_CLOSED_PIPE if is_closed else 2)


def start() -> None:
    """`main` in a process of its own."""
    # Importing the numeric libraries makes objects by the million, none of them garbage. Looking
    # through them again and again, and once more at exit, is a fifth of a short run.
    gc.set_threshold(500_000)
    State.one_job = True
    try:
        main()
    finally:
        gc.freeze()
