"""`gpuifs list`: lists the presets, or the entries of a file."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

from gpuifs.cli import terminal
from gpuifs.cli.options import Columns, Json, Section, argument
from gpuifs.errors import InputError

if TYPE_CHECKING:
    from gpuifs.formats.systems.entry import Entry

EXAMPLES = terminal.examples("gpuifs list", "gpuifs list collection.ifs --json")


def run(
    file: Annotated[str | None, argument(Section.SOURCE, "[FILE]", "Default: the presets.")] = None,
    columns: Columns = None,
    json: Json = False,
) -> None:
    """List the presets, or the entries of a file."""
    from gpuifs.formats.sources import entries, presets

    sources = presets() if file is None else [file]
    found = []
    # A large file makes millions of objects, which the collector would look through again and again.
    with _collector_paused():
        for source in sources:
            found += [_summary(entry) for entry in entries(source, columns)]
    if json:
        terminal.print_json([facts for facts, _ in found])
        return
    rows = [_row(facts, description) for facts, description in found]
    terminal.print_table([["name", "maps", "space", ""], *rows])


@contextmanager
def _collector_paused() -> Iterator[None]:
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _summary(entry: "Entry") -> tuple[dict[str, Any], str]:
    """Give an entry's facts, as --json prints them, and its description. A bad entry gives its error."""
    try:
        (maps, space), description = entry.outline()
    except InputError as error:
        return {"name": entry.name, "error": str(error)}, ""
    return {"name": entry.name, "maps": maps, "space": space}, description


def _row(facts: dict[str, Any], description: str) -> list[str]:
    """Make an entry's row of the table."""
    if "error" in facts:
        return [facts["name"], f"error: {facts['error']}"]
    return [facts["name"], str(facts["maps"]), f"{facts['space']}D", description]
