"""The command line: one thin module a command.

Commands import the library inside their functions, so that --help does not wait for numpy.
"""

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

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
)
from gpuifs.cli.terminal import examples, say
from gpuifs.errors import GpuifsError, GpuifsWarning, InputError

app = typer.Typer(
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command("render", epilog=render.EXAMPLES)(render.run)
app.command("explore", epilog=explore.EXAMPLES)(explore.run)
app.command("animate", epilog=animate.EXAMPLES)(animate.run)
app.command("compare", epilog=compare.EXAMPLES)(compare.run)
app.command("info", epilog=info.EXAMPLES)(info.run)
app.command("convert", epilog=convert.EXAMPLES)(convert.run)
app.command("dimension", epilog=dimension.EXAMPLES)(dimension.run)
app.command("dla", epilog=dla.EXAMPLES)(dla.run)
app.command("list", epilog=listing.EXAMPLES)(listing.run)
app.command("bench", epilog=bench.EXAMPLES)(bench.run)
app.command("doctor", epilog=doctor.EXAMPLES)(doctor.run)


@app.callback(
    invoke_without_command=True,
    epilog=examples(
        "gpuifs explore",
        "gpuifs list",
        "gpuifs render fern -o fern.png",
        "gpuifs render koch --address '2(31)' --zoom 1e30",
        "gpuifs compare fern",
    ),
)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Draw iterated function systems on the GPU, at any zoom."""
    if version or context.invoked_subcommand is None:
        print(f"gpuifs {gpuifs.__version__}" if version else context.get_help())
        raise typer.Exit


def run(arguments: Sequence[str]) -> int:
    """Run a command and give its exit status: 0 done, 1 the job failed, 2 bad input, 130 interrupted."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", GpuifsWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            return int(app(list(arguments), prog_name="gpuifs", standalone_mode=False) or 0)
        except typer.TyperException as error:
            say(f"error: {error.format_message().rstrip('.')}; see --help")
            return 2
        except GpuifsError as error:
            say("; ".join([f"error: {error}", *getattr(error, "__notes__", [])]))
            return 2 if isinstance(error, InputError) else 1
        except MemoryError:
            say("error: out of memory; try a smaller --tile or --size")
            return 1


def main() -> None:
    # Our matrices are tiny, and a BLAS's idle threads spin on the cores that a software renderer needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Being killed then tidies up as Ctrl+C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    try:
        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    if status == 130:
        say("interrupted")
    sys.exit(status)
