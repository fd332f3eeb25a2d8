"""3D, against answers worked out by hand: shadows, a pinhole camera, and rays through cubes."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest

import gpuifs
from gpuifs import Affine, GpuifsWarning, Scene
from gpuifs.camera.framing import frame
from gpuifs.methods.backends import CPU, GPU
from gpuifs.model.budget import SampleBudget
from tests.oracles import FERN, histogram, on, raw, scene_of, total_variation

MENGER, TETRAHEDRON = gpuifs.load("menger"), gpuifs.load("tetrahedron")
CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
CUBE = Scene([Affine(scale="1/2", about=corner) for corner in CORNERS])
HEAD_ON = {"azimuth": 0, "elevation": 0}
INSIDE = {"center": (0.5, 0.5, 0.5), "distance": 0.1, "fov": 100}


def glow(scene, side, samples, **options):
    return raw(scene.with_look(style="glow"), side, samples, **options)


def carpet(level):
    digits = np.arange(3**level)[:, None] // 3 ** np.arange(level) % 3 == 1
    return ~(digits[:, None] & digits[None]).any(axis=2)


@pytest.mark.parametrize(("azimuth", "elevation"), [(0, 0), (90, 0), (180, 0), (0, 90), (0, -90)])
def test_the_sponge_along_an_axis_is_the_carpet(azimuth, elevation):
    view = {"center": ["1/2"] * 3, "width": 1, "fov": 0, "azimuth": azimuth, "elevation": elevation}
    density = raw(MENGER.with_view(**view), 81, 2e6)
    assert density[carpet(4)].all()
    assert density[~carpet(4)].sum() < 1e-3 * density.sum()


@pytest.mark.parametrize("fov", [0, 30, 120])
@pytest.mark.many_points
def test_a_flat_system_seen_head_on_is_its_2d_picture(fov):
    maps = [Affine([a, b, 0, c, d, 0, 0, 0, 0, e, f, 0], probability=p) for a, b, c, d, e, f, p in FERN]
    flat, lifted = (
        gpuifs.render(scene, (96, 128), samples=1e7)
        for scene in (scene_of(FERN).with_view(rotate=5), Scene(maps).with_view(**HEAD_ON, fov=fov, rotate=5))
    )
    assert total_variation(flat.raw, lifted.raw) < 0.005
    assert np.abs(flat.picture.astype(int) - lifted.picture).mean() < 0.3


def pinhole_picture(eye, right, up, tangent, side):
    """Uniform points of the unit cube."""
    offsets = np.random.default_rng(1).random((3_000_000, 3)) - eye
    depths = offsets @ np.cross(up, right)
    ahead = offsets[depths > 0] / depths[depths > 0, None] / tangent / 2
    return histogram([(ahead @ right + 0.5, ahead @ up + 0.5)], side) / len(offsets)


@pytest.mark.parametrize("options", [{}, {"sampler": "plain"}, {"backend": "cpu"}], ids=str)
@pytest.mark.parametrize(
    ("azimuth", "elevation", "distance", "way", "right", "up"),
    [
        (0, 0, 1.5, (0, 0, 1), (1, 0, 0), (0, 1, 0)),
        (90, 0, 0.1, (1, 0, 0), (0, 0, -1), (0, 1, 0)),
        (0, 90, 0.2, (0, 1, 0), (1, 0, 0), (0, 0, -1)),
    ],
    ids=["outside", "inside", "inside, looking down"],
)
def test_perspective_is_a_pinhole_camera(options, azimuth, elevation, distance, way, right, up):
    target = np.array([0.3, 0.6, 0.45])
    scene = CUBE.with_view(center=target, azimuth=azimuth, elevation=elevation, distance=distance, fov=90)
    expected = pinhole_picture(target + distance * np.array(way), np.array(right), np.array(up), 1, 12)
    assert total_variation(glow(scene, 12, 6e6, **options), expected) < 0.012


def test_nothing_shows_from_behind_the_camera():
    scene = CUBE.with_view(center=(0.5, 0.5, -2), distance=1, **HEAD_ON)
    for style, fov in itertools.product(("glow", "solid"), (0, 60)):
        with pytest.warns(GpuifsWarning, match="the view is empty"):
            assert not gpuifs.render(
                scene.with_view(fov=fov).with_look(style=style), (16, 16), samples=1e5
            ).picture.any()


def test_an_orthographic_distance_cuts_away_what_is_behind_it():
    scene = CUBE.with_view(center=(0.5, 0.5, 0), width=1, distance=0.25, fov=0, **HEAD_ON)
    with GPU.game(frame(scene, (16, 16)), None) as game:
        histogram = game.play(SampleBudget(1 << 20))
    assert histogram.density.sum() * 2**histogram.log2_hit == pytest.approx(0.25, rel=1e-3)


def test_near_pieces_get_the_points_that_their_size_needs():
    """Two copies that look the same size are as smooth. So is a close view, where weights vary hugely."""
    far = Affine(scale=100, offset=(0, -50, -300))
    scene = Scene(CUBE.maps, copies=[Affine(offset=(-1, -0.5, -3)), far]).with_view(
        center=(0, 0, -1), distance=1, **HEAD_ON
    )
    first, second = (glow(scene.with_view(fov=50), 64, 4e6, seed=seed) for seed in (1, 2))
    for half in (np.s_[:, :32], np.s_[:, 32:]):
        assert total_variation(first[half], second[half]) < 0.02
    close = MENGER.with_view(address="1.(20)", zoom=300)
    first, second = (glow(close, 48, 4e6, seed=seed) for seed in (1, 2))
    assert np.median(np.abs(first - second) / first) < 0.05


def depths_of(scene, size, samples=4e6, backend=GPU):
    """In the world's units, from the target."""
    shot = frame(scene, size)
    depths = backend.nearest_surface(shot, SampleBudget(int(samples)), lambda share: None).lens_depths()
    scale = np.linalg.norm(shot.camera.pixel_from_world[0, :3].astype(float))
    return (depths[::-1] - shot.camera.lens.target_depth) / scale


@pytest.mark.parametrize("backend", [GPU, CPU], ids=lambda backend: backend.name)
def test_the_surface_is_the_nearest_face(backend):
    """Turned by 45°, a cube's front edge is nearest, and the faces fall back as far as they run sideways."""
    scene = CUBE.with_view(center=["1/2"] * 3, width=2, fov=0, azimuth=45, elevation=0)
    depths, xs = depths_of(scene, (64, 64), backend=backend), (np.arange(64) - 31.5) / 32
    assert np.isinf(depths[:15]).all()
    assert np.isinf(depths[:, np.abs(xs) > 0.74]).all()
    within = np.abs(xs) < 0.68
    assert np.abs(depths[17:47, within] - (np.abs(xs[within]) - 0.5**0.5)).max() < 1.5 / 32


@pytest.mark.parametrize(
    "view", [{}, INSIDE, {"address": "1.(20)", "zoom": "1e9"}], ids=["whole", "inside", "deep"]
)
@pytest.mark.many_points
def test_a_default_solid_has_no_speckle_or_holes(view):
    first, second = (
        gpuifs.render(MENGER.with_view(**view), (120, 120), seed=seed).picture.astype(int) for seed in (1, 2)
    )
    assert np.mean(np.abs(first - second).max(axis=2) > 32) < 0.004
    assert np.abs(first - second).mean() < 1.5


def test_a_solid_does_not_depend_on_probabilities():
    uneven = replace(
        TETRAHEDRON, maps=[replace(part, probability=10**n) for n, part in enumerate(TETRAHEDRON.maps)]
    )
    view = {"center": (0.5, 0.4, 0.3), "width": 1.4}
    first, second = (
        gpuifs.render(scene.with_view(**view), (96, 96), samples=4e6).picture
        for scene in (TETRAHEDRON, uneven)
    )
    assert np.abs(first.astype(int) - second).mean() < 0.5


def test_light_occlusion_and_haze_each_show():
    grey = replace(MENGER, maps=[replace(part, color="grey") for part in MENGER.maps]).with_method(
        "levels", level=1
    )
    view = {"center": ["1/2"] * 3, "width": 2, "fov": 0, "elevation": 0}
    picture = gpuifs.render(grey.with_view(**view, azimuth=45), (200, 200)).picture[:, :, 1].astype(int)
    assert picture[60, 90] > picture[60, 110] + 20, "the face toward the light is brighter"
    assert picture[60, 92] > picture[60, 36] + 10, "the same face is dimmer further away"
    picture = gpuifs.render(grey.with_view(**view, azimuth=30), (200, 200)).picture[:, :, 1].astype(int)
    assert picture[60, 70] > picture[100, 145] + 10


def test_a_solids_raw_numbers_are_its_glow(cli):
    result = pickle.loads(pickle.dumps(gpuifs.render(MENGER, (32, 32), samples=1e5)))
    assert cli("render", "menger", "--size", "32", "--samples", "1e5", "-o", "a.npy")[0] == 0
    assert np.array_equal(result.raw, np.load("a.npy"))
    assert result.raw.sum() == pytest.approx(1e5, rel=0.01)


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
@pytest.mark.parametrize("level", [0, 1, 2, 40])
def test_a_level_covers_the_carpets_level(level, backend):
    scene = MENGER.with_method("levels", level=level).with_view(center=["1/2"] * 3, width=1, fov=0, **HEAD_ON)
    covered = raw(scene, 27, 2e6, backend=backend)
    if level < 3:
        assert np.array_equal(covered, np.kron(carpet(level), np.ones((27 // 3**level,) * 2)))
    else:
        assert covered[carpet(3)].min() == 1
        assert not covered[10:17, 10:17].any()


def test_a_tetrahedrons_shadow_is_its_base():
    scene = TETRAHEDRON.with_method("levels", level=0).with_view(width=2, fov=0, azimuth=0, elevation=90)
    assert raw(scene, 100, None).mean() * 4 == pytest.approx(3**0.5 / 4, rel=0.01)


@pytest.mark.parametrize(
    "scene",
    [
        MENGER.with_view(**INSIDE),
        MENGER.with_view(elevation=-90, fov=0, distance=0.2).with_look(color="density"),
        TETRAHEDRON.with_view(address="(23)", zoom="1e15"),
        gpuifs.load("fern-3d").with_view(address="2223", fov=0),
        MENGER.with_method("levels", level=2).with_view(**INSIDE),
        gpuifs.load("fern-3d").with_method("levels", level=4),
    ],
    ids=["inside", "cut", "deep", "piece", "level inside", "singular level"],
)
def test_the_gpu_agrees_with_the_reference(scene):
    assert gpuifs.compare(scene, (40, 40), samples=1 << 20)


@pytest.mark.parametrize(
    ("old", "new", "method"),
    [
        ("depth >= projection[3].z ?", "true ?", "chaos"),
        on("compute", "min(nearest, bins[k] == bin ? depths[k] : NO_DEPTH)", "depths[0] * 1.5", "chaos"),
        on("blending", "tested_depth = ", "tested_depth = 1.0 - ", "chaos"),
        ("OCCLUSION_STRENGTH = 6.5", "OCCLUSION_STRENGTH = 6.0", "chaos"),
        ("gl_FragDepth = ", "gl_FragDepth = 1.0 - ", "levels"),
    ],
)
def test_planted_faults_are_caught(edit_shaders, old, new, method):
    edit_shaders(old, new)
    scene = MENGER.with_view(fov=0, distance=0.1).with_method(
        method, **{"level": 1} if method == "levels" else {}
    )
    assert not gpuifs.compare(scene, (32, 32), samples=1 << 19)


@pytest.mark.parametrize("fov", [0, 30, 90])
@pytest.mark.parametrize("size", [(120, 60), (60, 120)])
def test_the_default_view_fits_snugly(size, fov):
    lit = glow(MENGER.with_view(fov=fov), size, 1e6) > 0
    rows, columns = (np.flatnonzero(lit.any(axis=axis)) for axis in (1, 0))
    assert not any(edge.any() for edge in (lit[0], lit[-1], lit[:, 0], lit[:, -1]))
    assert max(np.ptp(rows) / size[1], np.ptp(columns) / size[0]) > 0.85


@pytest.mark.parametrize("normal", [(0, 0, 1), (0, 1, 0), (1, 0, 0), (np.cos(0.56), 0, -np.sin(0.56))])
def test_the_default_view_is_never_edge_on(normal):
    plane = np.linalg.svd([normal])[2][1:]
    sheet = Scene([Affine(scale=0.5, about=corner @ plane) for corner in CORNERS[:4, 1:]])
    assert (raw(sheet, 48, 1e5) > 0).mean() > 0.3


def test_the_camera_is_saved_in_the_scene():
    scene = MENGER.with_view(azimuth="100/3", elevation=-10, distance=2, fov=45, center=(0, 1, "1/3"))
    gpuifs.save(scene, "a.toml")
    assert gpuifs.load("a.toml") == scene


def test_any_two_of_width_distance_and_fov_fix_the_third():
    views = ({"width": 2, "distance": 1}, {"width": 2, "fov": 90}, {"distance": 1, "fov": 90})
    focals = [frame(CUBE.with_view(**view), (100, 100)).camera.lens.focal for view in views]
    assert focals == pytest.approx([50] * 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("menger --method escape", "this system is 3D; use --method chaos or levels"),
        ("menger --level 1 --base square", "use cube or tetrahedron"),
        ("menger --level 1 --outline", "take no --outline"),
        ("menger --level 1 -o a.svg", "1D or 2D levels"),
        ("menger --level 1 --style glow", "no density to glow with"),
        ("menger --sampler plain", "add --style glow"),
        ("menger --center 1,2", "X,Y,Z"),
        ("menger --fov 180", "--fov: fov must be 0"),
        ("menger --distance -1", "--distance: distance must be above 0"),
        ("menger --width 1 --distance 1 --fov 20", "leave one out"),
        ("fern --azimuth 20", "--azimuth: azimuth is for a 3D camera"),
        ("fern --style solid", "only a 3D system can be solid"),
        ("fern --level 1 --base cube", "does not fit a 2D system"),
    ],
)
def test_what_does_not_apply_says_so(cli, arguments, message):
    status, _, messages = cli("render", *arguments.split(), "--size", "16")
    assert status == 2
    assert message in messages


def test_dimensions_and_bounds():
    sponge = gpuifs.info(MENGER)
    assert sponge["similarity_dimension"] == pytest.approx(2.726833, abs=1e-6)
    assert (sponge["bounds"]["min"], sponge["bounds"]["max"]) == (
        pytest.approx([0] * 3, abs=1e-9),
        pytest.approx([1] * 3),
    )
    assert gpuifs.info(TETRAHEDRON)["similarity_dimension"] == pytest.approx(2)


def test_many_maps_with_irrational_axes_and_ratios():
    maps = [
        Affine(scale=f"1/sqrt({50 + n})", rotate=n, axis=(1, n, 2), offset=(n % 5, n % 7, n % 3))
        for n in range(60)
    ]
    assert gpuifs.render(Scene(maps), (32, 32), samples=1e5).picture.any()


def test_an_attractor_with_no_surface_glows_by_default():
    scene = Scene([Affine(scale=0.85, about=corner) for corner in np.eye(4, 3)])
    default, glowing = (
        gpuifs.render(scene.with_look(style=style), (24, 24), samples=1e5) for style in (None, "glow")
    )
    assert np.array_equal(default.picture, glowing.picture)
    with pytest.warns(GpuifsWarning, match="grainy"):
        gpuifs.render(scene.with_look(style="solid"), (24, 24), samples=1e5)
