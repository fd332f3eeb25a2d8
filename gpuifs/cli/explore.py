"""gpuifs explore"""

from dataclasses import dataclass, replace
from typing import Annotated

import typer

from gpuifs.cli import terminal
from gpuifs.cli.options import LookOptions, MethodOptions, SourceOptions, ViewOptions, with_groups

EXAMPLES = terminal.examples(
    "gpuifs explore", "gpuifs explore dragon --palette ember", "gpuifs explore collection.ifs"
)


@dataclass
class _OptionalSource(SourceOptions):
    source: Annotated[
        str,
        typer.Argument(
            metavar="[SOURCE]", help="A preset; a scene, table, collection or picture of ours; or -."
        ),
    ] = "fern"


@with_groups
def run(*, source: _OptionalSource, method: MethodOptions, view: ViewOptions, look: LookOptions) -> None:
    """Open a window in which to move about a system, and to reshape it."""
    from gpuifs.cli import values
    from gpuifs.explorer import app
    from gpuifs.explorer.session import opened

    state = opened(source.source, source.name, source.columns)
    scene = values.overridden(state.scene, source, method, view, look)
    state.origin.given = scene
    app.run(replace(state, scene=scene))
