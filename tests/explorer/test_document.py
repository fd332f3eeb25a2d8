"""The history, what counts as edited, and saving."""

from dataclasses import replace
from pathlib import Path

import pytest

import gpuifs
from gpuifs.explorer.editing import edits
from gpuifs.explorer.editing.document import MAX_UNDO, Document
from gpuifs.explorer.session import opened

UNIT_BOX = ((0.0, 0.0), (1.0, 1.0))


def test_a_gesture_is_one_step_of_the_history():
    document = Document(first := opened("fern"))
    states = [replace(first, scene=first.scene.with_look(gamma=n)) for n in (2, 3, 4, 5)]
    document.change(states[0], "slide")
    document.change(states[1], "slide")
    document.end_gesture()
    document.change(states[2], "slide")
    document.undo()
    assert document.state is states[1]
    document.undo()
    assert (document.state, document.can_undo) == (first, False)
    document.redo()
    document.change(states[3])
    assert not document.can_redo


def test_the_history_is_bounded():
    document = Document(first := opened("cantor"))
    for step in range(MAX_UNDO + 10):
        document.change(replace(first, scene=replace(first.scene, name=str(step))))
    for _ in range(MAX_UNDO):
        document.undo()
    assert (document.state.scene.name, document.can_undo) == ("9", False)


def test_only_the_system_counts_as_edited():
    document = Document(first := opened("fern"))
    document.change(replace(first, scene=first.scene.with_view(zoom=3)))
    assert not document.is_edited
    document.change(replace(first, scene=edits.deleted(first.scene, 0)))
    assert document.is_edited
    document.save(Path("mine.toml"))
    assert not document.is_edited
    document.undo()
    assert document.is_edited


def test_a_save_keeps_the_files_comments_and_a_failed_one_the_file(monkeypatch):
    text = "# Mine.\nversion = 1\n\n[[map]]  # left\nscale = 0.50  # a half\n"
    text += "\n[[map]]\nscale = 0.5\noffset = [1, 0]\n"
    Path("a.toml").write_text(text)
    document = Document(first := opened("a.toml"))
    scene = edits.with_field(first.scene, ("maps", 1, "scale"), "1/3")
    document.change(replace(first, scene=edits.added(scene, UNIT_BOX)))

    def full_disk(_):
        raise OSError(28, "No space left")

    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full_disk)
        with pytest.raises(gpuifs.RenderError):
            document.save(Path("a.toml"))
    assert (Path("a.toml").read_text(), document.is_edited) == (text, True)
    document.save(Path("a.toml"))
    assert gpuifs.load("a.toml") == document.state.scene
    assert all(comment in Path("a.toml").read_text() for comment in ("# Mine.", "# left", "0.50  # a half"))
