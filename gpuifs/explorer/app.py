"""Opens the explorer's window, and rescues unsaved edits if it goes down."""

import contextlib

from gpuifs.errors import GpuifsError, RenderError, warn
from gpuifs.explorer.editing.document import Origin, State
from gpuifs.explorer.session import Session, opened
from gpuifs.formats.files import unused_path
from gpuifs.formats.systems.targets import save
from gpuifs.model.scene import Scene, require_scene, system_of


def explore(scene: Scene | None = None) -> Scene:
    """Open the window on a scene, or on the fern, and give the scene as it is when the window closes.

    Call it from the main thread.
    """
    if scene is None:
        return run(opened("fern"))
    require_scene(scene)
    return run(State(scene, Origin(scene)))


def run(state: State) -> Scene:
    """Show a state in the window until that is closed, and give the last scene."""
    # A bad scene is reported before any window opens.
    system_of(state.scene)
    try:
        from gpuifs.explorer.ui import window
    except ImportError as error:
        raise RenderError(
            f"the window's libraries do not load ({error}); 'gpuifs render' needs no display"
        ) from None

    with window.open_window() as opened_window, contextlib.closing(Session(state, window.wake)) as session:
        try:
            with window.Loop(opened_window, session) as loop:
                loop.run()
        except BaseException:
            _rescue(session)
            raise
        return session.scene


def _rescue(session: Session) -> None:
    """Save the edits to a new file, since the window is going down and nobody was asked about them."""
    if session.document.is_edited:
        with contextlib.suppress(GpuifsError):
            path = unused_path(f"{session.scene.name}-rescued", ".toml")
            save(session.scene, path)
            warn(f"the window closed with unsaved edits, which are now in {path}")
