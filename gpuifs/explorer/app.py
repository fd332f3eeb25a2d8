"""Opens the explorer's window, and rescues unsaved edits if it goes down."""

import contextlib

from gpuifs.errors import GpuifsError, RenderError, warn
from gpuifs.explorer.editing.document import Origin, State
from gpuifs.explorer.session import Session, opened
from gpuifs.formats.files import unused_path, written_to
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
            f"{_advice(error)}; 'gpuifs render' and the other commands work without it"
        ) from None

    with window.open_window() as opened_window, contextlib.closing(Session(state, window.wake)) as session:
        try:
            with window.Loop(opened_window, session) as loop:
                loop.run()
        except BaseException:
            _rescue(session)
            raise
        return session.scene


def _advice(error: ImportError) -> str:
    """Say why the window's libraries cannot be imported, and what to do."""
    if isinstance(error, ModuleNotFoundError) and error.name == "imgui_bundle":
        return (
            "the window needs imgui-bundle, which has no wheel for Intel Macs or for macOS 13 and older. "
            "Install it with: pip install 'gpuifs[window]' (on those Macs that compiles it, so first run "
            "xcode-select --install)"
        )
    return f"the window cannot open, since its libraries do not load ({error})"


def _rescue(session: Session) -> None:
    """Save the edits to a new file, since the window is going down and nobody was asked about them."""
    if session.document.is_edited:
        path = unused_path(f"{session.scene.name}-rescued", ".toml")
        try:
            save(session.scene, path)
        except GpuifsError as error:
            warn(f"the window closed with unsaved edits: {error}")
        else:
            warn(f"the window closed with unsaved edits, which are now in {written_to(path)}")
