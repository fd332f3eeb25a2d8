"""What buttons and keys do to the system. Each is one step of the history."""

from collections.abc import Callable

import numpy as np

from gpuifs.errors import InputError
from gpuifs.explorer.editing import edits
from gpuifs.explorer.editing import mutations as chance
from gpuifs.explorer.editing.document import Box
from gpuifs.explorer.session import Session
from gpuifs.model.maps.affine import Affine
from gpuifs.model.method import METHOD_KEYS
from gpuifs.model.scene import Scene

_random = np.random.default_rng()


def add_map(session: Session) -> None:
    _edit(session, edits.added, selects_last=True)


def duplicate_map(session: Session) -> None:
    _edit(session, lambda scene, box: edits.duplicated(scene, _selected(session), box), selects_last=True)


def mirror_map(session: Session) -> None:
    def mirrored(scene: Scene, box: Box) -> Scene:
        if not isinstance(scene.maps[_selected(session)], Affine):
            raise InputError("only an affine map can be mirrored; edit this one's formula")
        return edits.mirrored(scene, _selected(session), box)

    _edit(session, mirrored)


def delete_map(session: Session) -> None:
    _edit(session, lambda scene, _: edits.deleted(scene, _selected(session)))
    session.selected = None


def switch_map(session: Session, index: int, on: bool) -> None:
    _edit(session, lambda scene, _: edits.switched(scene, index, on))


def mutate(session: Session) -> None:
    _edit(session, lambda scene, box: chance.mutated(scene, box, _random))


def randomise(session: Session) -> None:
    session.refit(chance.random_scene(session.scene, _random))
    session.selected = None


def next_method(session: Session) -> None:
    names = [name for name in METHOD_KEYS if name != "escape" or session.scene.space < 3]
    current = session.scene.method.name
    with session.attempt():
        session.edit(
            session.scene.with_method(
                names[(names.index(current) + 1) % len(names)] if current in names else names[0]
            )
        )


def _selected(session: Session) -> int:
    if session.selected is None:
        raise InputError("first choose a map, by its number on the picture or in the Maps tab")
    return session.selected


def _edit(session: Session, change: Callable[[Scene, Box], Scene], selects_last: bool = False) -> None:
    space = session.scene.space
    with session.attempt():
        session.edit(change(session.scene, session.box or ((0.0,) * space, (1.0,) * space)), hold_view=True)
        if selects_last:
            session.selected = len(session.scene.maps) - 1
