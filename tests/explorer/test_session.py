"""The session with its real workers, and no window."""

import os
import signal
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gpuifs
from gpuifs.explorer import actions
from gpuifs.explorer.editing import edits
from gpuifs.explorer.editing.transforms import with_transform
from gpuifs.explorer.navigation import Navigator
from gpuifs.explorer.session import Session, opened

SIZE = (160, 120)


def until(session, condition):
    """Update the session until a condition holds, and give the pictures that came meanwhile."""
    deadline = time.monotonic() + 120
    pictures = []
    last = session.preview.shown
    while True:
        session.update()
        if session.preview.shown is not last:
            last = session.preview.shown
            pictures.append(last[1])
        if condition():
            return pictures
        assert time.monotonic() < deadline
        time.sleep(0.002)


def clean(session):
    """Wait for the finished picture, and give all that came."""
    return until(session, lambda: session.preview.is_clean)


@pytest.fixture(scope="module")
def started():
    """One session for all the tests, since its worker is slow to start."""
    session = Session(opened("fern"))
    yield session
    session.close()


@pytest.fixture
def session(started):
    started.size = SIZE
    started.open(opened("fern"))
    clean(started)
    return started


def difference(picture, scene):
    """Give the mean difference, in levels of 255, between a preview and what `render` makes of a scene."""
    return np.abs(picture.pixels[::-1].astype(int) - gpuifs.render(scene, SIZE).picture).mean()


@pytest.mark.parametrize(
    "scene",
    [
        gpuifs.load("dragon"),
        gpuifs.load("tetrahedron"),
        gpuifs.load("koch").with_method("levels"),
        gpuifs.load("julia").with_method("escape"),
    ],
    ids=lambda scene: scene.name,
)
def test_the_clean_picture_is_what_render_gives(session, scene):
    session.open(replace(opened("fern"), scene=scene))
    pictures = clean(session)
    assert session.preview.problem is None
    assert difference(pictures[-1], scene) < 0.5


@pytest.mark.parametrize("name", ["koch", "sierpinski", "fern"])
def test_brightness_does_not_jump_as_the_picture_refines(session, name):
    session.size = (720, 540)
    session.open(opened(name))
    pictures = until(session, lambda: session.pose and session.preview.shown[1].progress > 0.05)
    means = [picture.pixels.mean() for picture in pictures]
    assert len(means) > 1
    assert max(means) < 1.2 * min(means)


def test_a_change_of_look_keeps_the_samples(session):
    session.edit(session.scene.with_look(palette="ember", background="white", exposure=1))
    pictures = clean(session)
    assert [picture.progress for picture in pictures] == [1]
    assert difference(pictures[0], session.scene) < 0.5


def test_divergence_keeps_the_last_good_picture_and_the_edit(session):
    good = session.preview.shown
    session.edit(with_transform(session.scene, 1, np.diag([1.5, 1.5, 1]), 10), hold_view=True)
    clean(session)
    assert "map 2 does not shrink" in session.preview.problem
    assert session.map_list.warning == "map 2 does not contract"
    assert session.preview.shown is good
    assert session.document.is_edited
    session.document.undo()
    clean(session)
    assert session.preview.problem is None


def test_a_zoom_near_the_attractor_stays_on_it(session):
    navigator = Navigator(session)
    pixels = session.picture.pixels
    row, column = np.argwhere(pixels[:, :, 1] > 120)[300]
    cursor = np.array([column, row]) + 0.5 - np.array(SIZE) / 2
    session.preview.ask(tuple(cursor))
    until(session, lambda: session.preview.answer)
    for _ in range(20):
        navigator.zoom(10, cursor)
    assert navigator.zoom_digits == pytest.approx(20, abs=0.05)
    assert until(session, lambda: session.preview.shown[0].scene is session.scene)[-1].pixels.any()


def test_a_renderer_that_dies_is_started_again(session):
    os.kill(session.preview.process, signal.SIGKILL)
    until(session, lambda: session.preview.problem)
    session.edit(session.scene.with_look(gamma=2))
    assert difference(clean(session)[-1], session.scene) < 0.5


def test_an_export_has_the_windows_framing_and_look(session):
    session.move(session.pose.panned((30, 0), SIZE).changed(rotate=20))
    session.edit(session.scene.with_look(palette="gold"))
    shown = clean(session)[-1].pixels[::-1]
    session.start_export((240, 120), Path("wide.png").absolute())
    until(session, lambda: not session.export)
    assert np.abs(np.asarray(Image.open("wide.png"))[:, 40:200].astype(int) - shown).mean() < 1


def test_a_cancelled_export_leaves_nothing(session):
    session.start_export((3000, 3000), Path("big.png").absolute())
    until(session, lambda: session.export.progress)
    session.cancel_export()
    assert not list(Path().iterdir())


def test_a_file_is_reloaded_when_it_changes_but_never_over_edits(session):
    def write(text):
        Path("a.toml").write_text(
            f"version = 1\n[[map]]\nscale = 0.5\n[[map]]\noffset = [1, 0]\nscale = {text}"
        )
        session.update()

    write("0.5")
    session.open(opened("a.toml"))
    write("0.25")
    assert str(session.scene.maps[1].scale) == "0.25"
    write("0.25 +")
    assert "a.toml:6" in session.notice.text
    assert session.changed_on_disk
    assert str(session.scene.maps[1].scale) == "0.25"
    session.edit(edits.deleted(session.scene, 0))
    write("0.125")
    assert (session.changed_on_disk, len(session.scene.maps)) == (True, 1)
    session.reload()
    assert str(session.scene.maps[1].scale) == "0.125"
    session.document.undo()
    assert (session.document.is_edited, len(session.scene.maps)) == (True, 1)


def test_a_random_system_is_never_saved_over_the_open_file(session):
    gpuifs.save(session.scene, "a.toml")
    session.open(opened("a.toml"))
    actions.randomise(session)
    assert (session.document.state.origin.scene_file, session.document.is_edited) == (None, True)


def test_a_zoom_on_formulas_stops_where_they_can_be_drawn(session):
    session.open(opened("julia"))
    until(session, lambda: session.pose)
    for _ in range(40):
        Navigator(session).zoom(2, np.zeros(2))
    until(session, lambda: session.preview.problem or session.preview.shown[0].scene is session.scene)
    assert (session.preview.problem, 3 < Navigator(session).zoom_digits < 5) == (None, True)


def test_a_collection_gets_thumbnails_and_a_bad_entry_its_reason(session):
    Path("a.ifs").write_text("bad { 1 2 }\nline { .5 0 0 .5 0 0 .5\n.5 0 0 .5 1 1 .5 }")
    session.list_entries("a.ifs")
    bad, good = exhibits = session.gallery.collection
    until(session, lambda: session.gallery.update(exhibits))
    assert "expected 7 numbers" in bad.note
    assert good.thumbnail.any()
