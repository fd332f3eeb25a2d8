"""What buttons and keys do to the system. Each is one step of the history, or a notice of why it is not.

The *frame* is the box round the attractor, as its low and high corners, whose image shows each map. Edits are
given the view's stretch, so that lengths and mirrors are as they look on the canvas. `Session.attempt` turns
an InputError into the notice.
"""

from collections.abc import Callable

import numpy as np

from gpuifs.errors import InputError
from gpuifs.explorer.editing import edits, mutations
from gpuifs.explorer.editing.document import Box
from gpuifs.explorer.session import Session
from gpuifs.model.method import METHOD_KEYS
from gpuifs.model.scene import Scene

_random = np.random.default_rng()


def add_map(session: Session) -> None:
    """Add a small map in an empty part of the frame, and select it."""
    _edit(session, lambda scene, box: edits.added(scene, box, session.stretch), selects_last=True)


def duplicate_map(session: Session) -> None:
    """Add a copy of the selected map, and select that."""

    def duplicated(scene: Scene, box: Box) -> Scene:
        return edits.duplicated(scene, _selected(session), box, session.stretch)

    _edit(session, duplicated, selects_last=True)


def mirror_map(session: Session) -> None:
    """Flip the selected map within its image of the frame."""
    _edit(session, lambda scene, box: edits.mirrored(scene, _selected(session), box, session.stretch))


def delete_map(session: Session) -> None:
    """Remove the selected map."""
    _edit(session, lambda scene, _: edits.deleted(scene, _selected(session)))
    session.selected = None


def switch_map(session: Session, index: int, on: bool) -> None:
    """Switch a map on or off."""
    _edit(session, lambda scene, _: edits.switched(scene, index, on))


def mutate(session: Session) -> None:
    """Change every affine map a little, at random."""
    _edit(session, lambda scene, box: mutations.mutated(scene, box, _random))


def randomise(session: Session) -> None:
    """Put a random system in place of this one."""
    session.replace_scene(mutations.random_scene(session.scene, _random))


def next_method(session: Session) -> None:
    """Draw by the next method that suits the scene's space, and after the last by the first."""
    scene = session.scene
    names = [name for name in METHOD_KEYS if name != "escape" or scene.space < 3]
    following = names.index(scene.method.name) + 1 if scene.method.name in names else 0
    with session.attempt():
        session.edit(scene.with_method(names[following % len(names)]))


def _selected(session: Session) -> int:
    """Give the index of the selected map. Raises InputError if there is none."""
    if session.selected is None:
        raise InputError("first choose a map, by its number on the picture or in the Maps tab")
    return session.selected


def _edit(session: Session, change: Callable[[Scene, Box], Scene], selects_last: bool = False) -> None:
    """Change the maps under a view that stays still. Until the first picture, the frame runs from 0 to 1."""
    space = session.scene.space
    box = session.box or ((0.0,) * space, (1.0,) * space)
    with session.attempt():
        session.edit(change(session.scene, box), hold_view=True)
        if selects_last:
            session.selected = len(session.scene.maps) - 1
