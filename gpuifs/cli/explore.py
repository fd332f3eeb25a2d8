"""`gpuifs explore`: opens the window."""

from dataclasses import dataclass, replace
from typing import Annotated

from gpuifs.cli import terminal
from gpuifs.cli.options import (
    GpuOptions,
    LookOptions,
    MethodOptions,
    Section,
    SourceOptions,
    ViewOptions,
    option,
    source_argument,
    with_groups,
)

EXAMPLES = terminal.examples(
    "gpuifs explore", "gpuifs explore dragon --palette ember", "gpuifs explore collection.ifs"
)


@dataclass
class _OptionalSource(SourceOptions):
    """The source's options, for a command that can start without a source."""

    source: Annotated[
        str,
        source_argument("[SOURCE]", "A preset; a scene, table, collection or picture of ours; or -."),
    ] = "fern"


@with_groups
def run(
    *,
    source: _OptionalSource,
    method: MethodOptions,
    view: ViewOptions,
    look: LookOptions,
    backend: Annotated[
        str | None, option(Section.DEVICES, "auto|gpu|cpu", "auto falls back to numpy; gpu never does.")
    ] = None,
    gpu: GpuOptions,
) -> None:
    """Move about a system in a window, and reshape it."""
    from gpuifs.cli import values
    from gpuifs.explorer import app
    from gpuifs.explorer.session import opened

    values.select_gpu(gpu, backend)
    state = opened(source.source, source.name, source.columns)
    scene = values.overridden(state.scene, source, method, view, look)
    # The options are no edit: closing the window at once asks for no saving.
    state.origin.given = scene
    app.run(replace(state, scene=scene))
