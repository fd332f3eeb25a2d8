"""The command line.

Start here, at `main` and `run`. Each command is a thin module with a function `run` and its `EXAMPLES`.
`options` declares the options that commands share, `values` turns their text into the library's values, and
`terminal` prints. Commands import the library inside their functions, so that --help does not wait for numpy.
"""

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

import gpuifs
from gpuifs.cli import (
    animate,
    bench,
    compare,
    convert,
    dimension,
    dla,
    doctor,
    explore,
    info,
    listing,
    render,
    terminal,
)
from gpuifs.cli.options import SectionedCommand
from gpuifs.errors import GpuifsError, GpuifsWarning, InputError

_COMMANDS = {
    "render": render,
    "explore": explore,
    "animate": animate,
    "compare": compare,
    "info": info,
    "convert": convert,
    "dimension": dimension,
    "dla": dla,
    "list": listing,
    "bench": bench,
    "doctor": doctor,
}
"""Each command's module, in the order of --help."""
_EXAMPLES = terminal.examples(
    "gpuifs explore",
    "gpuifs list",
    "gpuifs render fern -o fern.png",
    "gpuifs render koch --address '2(31)' --zoom 1e30",
    "gpuifs compare fern",
)
_FAILED = 1
_BAD_INPUT = 2
_INTERRUPTED = 130
"""What shells report for Ctrl+C: 128 and the number of SIGINT."""


def _app_with(names: Sequence[str]) -> typer.Typer:
    """Make a typer program of these commands. If there is only one, it is the whole program."""
    program = typer.Typer(
        add_completion=len(names) > 1,
        pretty_exceptions_enable=False,
        # Plain help, since rich is slow to import.
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for name in names:
        module = _COMMANDS[name]
        program.command(name, cls=SectionedCommand, epilog=module.EXAMPLES)(module.run)
    return program


app = _app_with(list(_COMMANDS))


@app.callback(invoke_without_command=True, epilog=_EXAMPLES)
def _before_command(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Draw iterated function systems on the GPU, at any zoom."""
    if version:
        print(f"gpuifs {gpuifs.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())
        raise typer.Exit


def run(arguments: Sequence[str]) -> int:
    """Run a command and give its exit status: 0 done, 1 the job failed, 2 bad input, 130 interrupted."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", GpuifsWarning)
        warnings.showwarning = lambda message, *_, **__: terminal.report(f"warning: {message}")
        try:
            return int(_dispatch(list(arguments)) or 0)
        except typer.TyperException as error:
            terminal.report(f"error: {error.format_message().rstrip('.')}; see --help")
            return _BAD_INPUT
        except GpuifsError as error:
            notes = getattr(error, "__notes__", [])
            terminal.report("; ".join([f"error: {error}", *notes]))
            return _BAD_INPUT if isinstance(error, InputError) else _FAILED
        except MemoryError:
            terminal.report("error: out of memory; try a smaller --tile or --size")
            return _FAILED


def _dispatch(arguments: list[str]) -> Any:
    """Hand the arguments to typer, and give what the command returns."""
    if not arguments or arguments[0] not in _COMMANDS:
        return app(arguments, prog_name="gpuifs", standalone_mode=False)
    # The command is run by itself, which halves the time of its --help. On the way through `app`, typer would
    # build every other command, and import pydantic to read the flags that may stand before a command.
    name, *rest = arguments
    return _app_with([name])(rest, prog_name=f"gpuifs {name}", standalone_mode=False)


def main() -> None:
    """Set the process up, run the command that it was started with, and exit with its status."""
    # Our matrices are tiny, and a BLAS's idle threads spin on the cores that a software renderer needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Being killed then tidies up as Ctrl+C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # A letter that the terminal's encoding lacks is escaped, and stops nothing.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = _INTERRUPTED
    if status == _INTERRUPTED:
        terminal.report("interrupted")
    sys.exit(status)
