"""gpuifs list"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gpuifs.cli import terminal
from gpuifs.cli.options import Columns, Json
from gpuifs.errors import InputError

if TYPE_CHECKING:
    from gpuifs.formats.systems.entry import Entry

EXAMPLES = terminal.examples("gpuifs list", "gpuifs list collection.ifs --json")


def run(
    file: Annotated[str | None, typer.Argument(metavar="[FILE]", help="Default: the presets.")] = None,
    columns: Columns = None,
    json: Json = False,
) -> None:
    """List the presets, or the entries of a file."""
    from gpuifs.formats.sources import entries, presets

    # A large file makes millions of objects, which the collector would look through again and again.
    with _collector_paused():
        found = [
            _read(entry)
            for source in (presets() if file is None else [file])
            for entry in entries(source, columns)
        ]
    if json:
        terminal.print_json([facts for facts, _ in found])
        return
    rows = [
        [facts["name"], f"error: {facts['error']}"]
        if "error" in facts
        else [facts["name"], str(facts["maps"]), f"{facts['space']}D", description]
        for facts, description in found
    ]
    terminal.print_table([["name", "maps", "space", ""], *rows])


@contextmanager
def _collector_paused() -> Iterator[None]:
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _read(entry: "Entry") -> tuple[dict[str, Any], str]:
    try:
        (maps, space), description = entry.outline()
        return {"name": entry.name, "maps": maps, "space": space}, description
    except InputError as error:
        return {"name": entry.name, "error": str(error)}, ""
