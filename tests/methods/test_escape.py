import numpy as np
import pytest

import gpuifs
from gpuifs import Affine, Formula, GpuifsWarning, InputError, Scene
from gpuifs.gpu import escape as gpu_escape
from tests.oracles import FERN, breadth_first_count, pascal, pixel_centers, random_system, scene_of, turn

GASKET = [[0.5, 0, 0, 0.5, e, f, 1] for e, f in ((0, 0), (0.5, 0), (0, 0.5))]
OVERLAPPING = [
    [*turn(0.7, 25), 0.3, 0, 1],
    [0.1, 0.62, 0.62, -0.1, -0.2, 0.3, 1],
    [*turn(0.6, -110), -0.1, -0.4, 1],
]


def times(scene, side, backend="gpu", **method):
    size = (side, side) if isinstance(side, int) else side
    return gpuifs.render(scene.with_method("escape", **method), size, backend=backend, supersample=1).raw


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
@pytest.mark.parametrize("rows", [GASKET, OVERLAPPING], ids=["gasket", "overlapping"])
def test_whole_counts_equal_a_breadth_first_count(rows, backend):
    expected = breadth_first_count(rows, *pixel_centers((0.1, 0.1), 4.4, 192), 2, 9)
    found = times(scene_of(rows, center=(0.1, 0.1), width=4.4), 192, backend, radius=2, iterations=9)
    assert set(np.unique(expected)) == set(range(10))
    assert np.mean(np.floor(found) == expected) >= 0.998


def test_a_disc_that_the_maps_do_not_keep_is_still_counted_right():
    expected = breadth_first_count(GASKET, *pixel_centers((0.3, 0.3), 1.5, 128), 0.8, 7)
    assert (
        np.mean(
            np.floor(times(scene_of(GASKET, center=(0.3, 0.3), width=1.5), 128, radius=0.8, iterations=7))
            == expected
        )
        >= 0.998
    )


def test_formula_maps_with_several_inverses_count_like_their_affine_twins():
    maps = [
        Formula(x=f"x/2 + {e}", y=f"y/2 + {f}", inverse=(f"2*(x - {e})", f"2*(y - {f})"))
        for *_, e, f, _ in GASKET[1:]
    ]
    scene = Scene([Affine(scale=0.5), *maps]).with_view(center=(0.1, 0.1), width=4.4)
    expected = breadth_first_count(GASKET, *pixel_centers((0.1, 0.1), 4.4, 128), 2, 9)
    for backend in ("gpu", "cpu"):
        assert np.mean(np.floor(times(scene, 128, backend, radius=2, iterations=9)) == expected) >= 0.998


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
def test_z_squared_has_a_closed_form(backend):
    scene = gpuifs.load("julia").with_parameters(c=0).with_view(center=(0, 0), width=4.4)
    found, distance = (
        times(scene, 128, backend, radius=2, iterations=30),
        np.hypot(*pixel_centers((0, 0), 4.4, 128)),
    )
    between = (distance > 1) & (distance <= 2)
    assert np.all(found[distance < 1] == 30)
    assert not found[distance > 2].any()
    assert np.array_equal(
        np.floor(found[between]), 1 + np.floor(np.log2(np.log(2) / np.log(distance[between])))
    )


def test_times_are_smooth():
    # A strip that runs away from the gasket crosses several whole counts.
    row = times(scene_of(GASKET, center=(-0.9, 0.31), width=1.7), (2000, 1), radius=2, iterations=20)[0]
    assert np.ptp(row) > 3
    assert np.abs(np.diff(row)).max() < 0.05


def test_by_default_the_fern_is_sharp_and_its_stem_whole():
    scene = scene_of(FERN, center=(0, 5), width=11)
    found, density = times(scene, 400), gpuifs.render(scene, (400, 400), samples=2e7).raw
    on = found == found.max()
    near = (
        sum(np.roll(density > 0, (down, right), axis=(0, 1)) for down in (-1, 0, 1) for right in (-1, 0, 1))
        > 0
    )
    assert np.all(near[on])
    assert on[density > np.median(density[density > 0])].mean() > 0.95
    assert on[325:380, 199:201].any(axis=1).all()


@pytest.mark.parametrize("depth", [0, 40, 600])
def test_the_gasket_is_the_same_at_any_depth(depth):
    view = {"center": (f"1 - 2^-{depth + 1}", f"2^-{depth + 1}"), "width": f"2^-{depth}"}
    found = times(gpuifs.load("sierpinski-right").with_view(**view), 64)
    on = found == found.max()
    assert on[pascal(64)].all()
    assert on.mean() < 2 * pascal(64).mean()


def test_a_plain_count_goes_on_from_the_depth_of_the_view():
    view = {"center": ("1 - 2^-61", "2^-61"), "width": "2^-60"}
    deep = times(gpuifs.load("sierpinski-right").with_view(**view), 64, radius=2, iterations=68)
    shallow = breadth_first_count(GASKET, *pixel_centers((1 - 2**-11, 2**-11), 2**-10, 64), 2, 18)
    assert np.mean(np.floor(deep) == shallow + 50) >= 0.998


def test_a_long_search_is_finished_or_reported(monkeypatch):
    scene = scene_of(OVERLAPPING, center=(0, 0), width=3)
    expected = times(scene, 64, radius=2, iterations=14)
    monkeypatch.setattr(gpu_escape, "FIRST_BUDGET", 4)
    assert np.array_equal(times(scene, 64, radius=2, iterations=14), expected)
    monkeypatch.setattr(gpu_escape, "SECOND_BUDGET", 20)
    with pytest.warns(GpuifsWarning, match="cut short"):
        cut = times(scene, 64, radius=2, iterations=14)
    assert np.all((cut >= 0) & (cut <= expected + 1e-5))


def test_a_loop_that_the_driver_ends_is_reported(edit_shaders):
    edit_shaders("while (steps < budget) {", "for (int turn = 0; turn < 3; turn++) {")
    with pytest.warns(GpuifsWarning, match="cut short"):
        times(scene_of(GASKET), 32)


def test_edges_are_anti_aliased():
    scene = gpuifs.load("julia").with_parameters(c=0).with_method("escape", iterations=1, radius=1)
    sharp, smooth = (gpuifs.render(scene, (64, 64), supersample=factor).picture for factor in (1, 2))
    assert len(np.unique(smooth.reshape(-1, 3), axis=0)) > len(np.unique(sharp.reshape(-1, 3), axis=0)) + 1


@pytest.mark.parametrize(
    ("scene", "message"),
    [
        (Scene([Affine(rotate=90), Affine(scale=0.3, offset=(1, 0))]), "the pieces of map 1 never shrink"),
        (Scene([Formula(z="sqrt(z)"), Formula(z="-sqrt(z)")]), "needs the inverse of map 1"),
        (scene_of(GASKET, address="(12)", zoom=1e9).with_method(radius=0.8), "do not take the disc"),
    ],
)
def test_where_it_cannot_apply_it_says_why(scene, message):
    with pytest.raises(InputError, match=message):
        times(scene, 16)


@pytest.mark.parametrize("name", [name for name in gpuifs.presets() if gpuifs.load(name).space < 3])
def test_every_preset_agrees_with_the_reference(name):
    assert gpuifs.compare(gpuifs.load(name).with_method("escape"), (96, 96))


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_agree_with_the_reference(seed):
    assert gpuifs.compare(random_system(seed).with_method("escape", iterations=6), (64, 64))


@pytest.mark.parametrize(
    ("name", "address"), [("fern", "(23)"), ("koch-snowflake", "2(31)"), ("cantor", "(12)"), ("tree", "(12)")]
)
def test_deep_views_agree_with_the_reference(name, address):
    assert gpuifs.compare(
        gpuifs.load(name).with_method("escape").with_view(address=address, zoom=1e12), (96, 96)
    )


@pytest.mark.parametrize(
    ("name", "code"), [("fern", "from_middle = "), ("julia", "world_from_pixel * vec3(")]
)
def test_a_half_pixel_shift_fails(edit_shaders, name, code):
    edit_shaders(code, code + "0.5 + ")
    assert not gpuifs.compare(gpuifs.load(name).with_method("escape"), (96, 96))


def test_a_picture_in_which_nothing_escapes_says_so():
    with pytest.warns(GpuifsWarning, match="no pixel escapes"):
        times(gpuifs.load("square").with_view(zoom=10), 16)


def test_many_maps_are_counted_right():
    rows = [[*turn(0.2, 50 * n), np.cos(n) * n / 40, np.sin(n) * n / 40, 1] for n in range(40)]
    expected = breadth_first_count(rows, *pixel_centers((0, 0), 3, 96), 1.5, 4)
    assert (
        np.mean(
            np.floor(times(scene_of(rows, center=(0, 0), width=3), 96, radius=1.5, iterations=4)) == expected
        )
        >= 0.998
    )
