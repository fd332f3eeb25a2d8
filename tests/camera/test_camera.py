import numpy as np
import pytest

import gpuifs
from gpuifs import InputError
from gpuifs.camera.framing import MARGIN, frame


def pixel(scene, size, *point):
    return (
        (frame(scene, size).camera.pixel_from_world @ np.array([*point, 1], dtype=object))
        .astype(float)
        .tolist()
    )


SQUARE = gpuifs.load("square")


def test_center_and_width_are_the_picture_s():
    scene = SQUARE.with_view(center=(1, 2), width=4)
    assert pixel(scene, (400, 100), 1, 2) == [200, 50]
    assert pixel(scene, (400, 100), 3, 2.5) == [400, 100]


@pytest.mark.parametrize(("size", "corner"), [((400, 100), [300, 100]), ((100, 400), [100, 225])])
def test_a_region_is_fitted_inside_any_picture(size, corner):
    assert pixel(SQUARE.with_view(center=(0, 0), width=2, height=1), size, 1, 0.5) == corner


def test_rotate_turns_the_picture_counter_clockwise():
    assert pixel(SQUARE.with_view(center=(0, 0), width=2, rotate=90), (100, 100), 1, 0) == [50, 100]


def test_the_default_view_fits_the_turned_attractor_with_a_margin():
    assert pixel(SQUARE.with_view(rotate=45), (110, 110), 1, 1) == pytest.approx([55, 55 + 55 / MARGIN])


def test_options_override_the_scene_s_view():
    scene = SQUARE.with_view(center=(0, 0), width=2, height=2, zoom=2)
    assert pixel(scene.with_view(zoom=5), (100, 100), 0.1, 0) == pytest.approx([100, 50])
    assert pixel(scene.with_view(width=10), (100, 10), 5, 0) == [100, 5]


def test_an_address_frames_its_piece_with_the_outermost_map_first():
    # Maps 2 and then 3 of the square lead to [1/2, 3/4] × [1/4, 1/2].
    assert pixel(SQUARE.with_view(address="23"), (110, 110), 0.5, 0.25) == pytest.approx([5, 5])


def test_a_repeating_address_is_an_exact_point():
    scene = gpuifs.load("cantor").with_view(address="2(21)", zoom="1e200")
    rows = frame(scene, (100, 10)).camera.pixel_from_world
    assert float(rows[0, 0] * 11 / 12 + rows[0, 1]) == pytest.approx(50, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "view", "message"),
    [
        ("fern", {"zoom": "1e260"}, "the limit is 1e250"),
        ("fern", {"center": ("1e400", 0)}, "the limit is 1e250"),
        ("square", {"address": "1" * 2000}, "the limit is 1e250"),
        ("fern", {"width": 0}, "above 0"),
        ("fern", {"zoom": -1}, "above 0"),
        ("fern", {"center": 1}, "X,Y"),
        ("cantor", {"rotate": 30}, "level band"),
    ],
)
def test_views_that_cannot_be_drawn_are_refused(name, view, message):
    with pytest.raises(InputError, match=message):
        frame(gpuifs.load(name).with_view(**view), (64, 64))
