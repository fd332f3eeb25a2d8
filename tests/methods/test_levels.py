import math
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageDraw

import gpuifs
from gpuifs import Affine, GpuifsWarning, InputError, Scene, Shape
from tests.oracles import pascal, random_system

UNIT_SQUARE = {"center": (0.5, 0.5), "width": 1}
GASKET = gpuifs.load("sierpinski-right").with_view(**UNIT_SQUARE)
AFFINE_PRESETS = [name for name in gpuifs.presets() if name not in ("julia", "quadratic-cantor")]
SVG = "{http://www.w3.org/2000/svg}"


def draw(scene, side, backend="gpu", **method):
    return gpuifs.render(scene.with_method("levels", **method), (side, side), backend=backend)


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
def test_level_3_of_the_gasket_covers_27_64ths(backend):
    assert draw(GASKET, 8, backend, level=3, base="square").raw == pytest.approx(1.0 * pascal(8), abs=1e-5)
    assert draw(
        GASKET.with_view(width=2, rotate=17), 201, backend, level=3, base="square"
    ).raw.mean() == pytest.approx(27 / 256, rel=1e-3)


@pytest.mark.parametrize("side", [100, 1024])
def test_the_staircase_at_level_9_covers_a_half(side):
    covered = draw(gpuifs.load("staircase").with_view(**UNIT_SQUARE), side, level=9).raw
    assert covered.mean() == pytest.approx(0.5 - 2**-11, abs=0.1 / side)
    assert covered.max() <= 1


@pytest.mark.parametrize(
    ("base", "area"),
    [
        (Shape("triangle"), 3**0.5 / 4),
        (Shape("disc"), math.pi / 4),
        (Shape("polygon", sides=6), 3 * 3**0.5 / 8),
        (Shape("star", sides=4, inner=0.5), 2**0.5 / 4),
        (Shape("polygon", points=[(0, 0), (1, 0), (1, 1), (0.5, 0.2), (0, 1)]), 0.6),
        (Shape("polygon", points=[(0, 0), (1, 1), (1, 0), (0, 1)]), 0.5),
        (Shape("picture", bitmap=["#..", "##.", "#.#"]), 5 / 9),
        (Shape("square", transform=Affine(scale=0.5, rotate=10, offset=(0.3, 0.2))), 0.25),
        (Shape("segment"), 0),
        (Shape("point"), 0),
        (Shape("polyline", points=[(0, 0), (0.5, 1), (1, 0)]), 0),
    ],
    ids=lambda value: getattr(value, "shape", ""),
)
def test_every_base_has_its_area_and_shows(base, area):
    scene = GASKET.with_view(width=1.25)
    for level in (0, 2, 5):
        result = draw(scene, 160, level=level, base=base)
        assert result.raw.mean() * 1.25**2 == pytest.approx(
            area * 0.75**level, rel=0.001 if level < 5 else 0.01
        )
        assert result.picture.max() > 150
    assert gpuifs.compare(scene.with_method("levels", level=2, base=base), (96, 96))


def test_a_pentagram_drawn_in_one_line_is_filled_like_the_star():
    tips = [(0.5 + math.sin(0.8 * math.pi * n) / 2, 0.5 + math.cos(0.8 * math.pi * n) / 2) for n in range(5)]
    crossing, star = (
        draw(GASKET, 64, level=0, base=base).raw for base in (Shape("polygon", points=tips), Shape("star"))
    )
    assert crossing == pytest.approx(star, abs=1e-3)


def test_overlaps_are_covered_once():
    scene = Scene([Affine(scale=0.75), Affine(scale=0.75, offset=(0.25, 0.25))]).with_view(**UNIT_SQUARE)
    assert draw(scene, 64, level=1, base="square").raw.mean() == pytest.approx(1 - 2 / 16, abs=1e-4)


def test_an_outline_covers_nothing_and_leaves_the_inside_bare():
    result = draw(GASKET.with_view(width=2), 64, level=0, base="square", outline=True)
    assert not result.raw.any()
    assert not result.picture[20:44, 20:44].any()
    assert result.picture[15:17, 20:44].any(axis=(0, 2)).all()


def test_different_bases_converge_to_one_picture():
    first, *others = (
        draw(GASKET, 128, level=60, base=base).picture.max(axis=2) > 100
        for base in ("square", "point", "segment", "star")
    )
    assert first[pascal(128)].mean() > 0.99
    assert all(np.mean(first != other) < 0.002 for other in others)


def test_pieces_below_a_pixel_keep_their_area():
    assert draw(GASKET.with_view(width=2), 64, level=20, base="square").raw.mean() * 4 == pytest.approx(
        0.75**20, rel=0.01
    )


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
def test_a_tiling_stays_whole_below_a_pixel(backend):
    assert draw(gpuifs.load("square").with_view(**UNIT_SQUARE), 100, backend, level=30).raw == pytest.approx(
        1, abs=1e-3
    )


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
def test_one_map_has_levels_too(backend):
    scene = Scene([Affine(scale=0.5, offset=(0.5, 0.5))]).with_view(**UNIT_SQUARE)
    assert (
        draw(scene, 4, backend, level=2, base="square").raw.round(4).tolist()
        == [[0, 0, 0, 1]] + [[0] * 4] * 3
    )


def test_a_level_chooses_its_method():
    assert GASKET.with_method(level=3).method.name == "levels"


def test_a_deep_view_shows_a_deep_level():
    view = {"center": ("1 - 2^-301", "2^-301"), "width": "2^-300"}
    assert draw(GASKET.with_view(**view), 16, level=304, base="square").raw == pytest.approx(
        1.0 * pascal(16), abs=1e-4
    )


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
def test_the_edge_of_a_huge_piece_is_where_it_should_be(backend):
    scene = GASKET.with_view(center=("1/3", "2/3"), width="1e-30")
    covered = draw(scene, 32, backend, level=1, base=Shape("triangle", points=[(0, 0), (1, 0), (0, 1)])).raw
    assert covered == pytest.approx(np.tri(32, k=-1) + np.eye(32) / 2, abs=0.13)


def test_heavy_overlap_is_quick_and_solid():
    scene = Scene([Affine(scale=0.8, about=corner) for corner in ((0, 0), (1, 0), (0, 1), (1, 1))]).with_view(
        center=(0.5, 0.5), width=0.8
    )
    with pytest.warns(GpuifsWarning, match="so many pieces overlap"):
        assert draw(scene, 128, level=100).raw.min() > 0.99


def test_pieces_take_their_first_map_s_colour():
    maps = [Affine(scale=0.5, color="red"), Affine(scale=0.5, offset=(0.5, 0.5), color="#0000ff")]
    picture = draw(Scene(maps).with_view(**UNIT_SQUARE), 4, level=2, base="square").picture
    assert picture[::-1].diagonal().T.tolist() == [[255, 0, 0]] * 2 + [[0, 0, 255]] * 2


def test_a_1d_level_is_bars():
    covered = gpuifs.render(
        gpuifs.load("cantor").with_view(center=0.5, width=1).with_method("levels", level=2), (9, 10)
    ).raw
    assert covered[5] == pytest.approx([1, 0, 1, 0, 0, 0, 1, 0, 1], abs=1e-5)
    assert not covered[[0, -1]].any()


def test_all_levels_stand_side_by_side():
    covered = gpuifs.render(
        GASKET.with_view(width=1, height=1).with_method("levels", level=3, all_levels=True), (256, 64)
    ).raw
    assert [panel.mean() for panel in np.hsplit(covered, 4)] == pytest.approx(
        [0.75**n for n in range(4)], abs=1e-4
    )


@pytest.mark.parametrize("name", AFFINE_PRESETS)
def test_every_preset_agrees_with_the_reference(name):
    scene = gpuifs.load(name).with_method("levels")
    assert gpuifs.compare(scene, (96, 96))
    picture = gpuifs.render(scene, (240, 160)).picture
    assert picture.any()
    assert not picture[[0, -1]].any()
    assert not picture[:, [0, -1]].any()


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_agree_with_the_reference(seed):
    assert gpuifs.compare(
        random_system(seed).with_method("levels", level=3, base="star", outline=seed % 2 == 1), (96, 96)
    )


@pytest.mark.parametrize(
    ("name", "level", "view"), [("sierpinski", 30, {}), ("koch", 28, {"address": "2(31)", "zoom": 1e12})]
)
def test_high_levels_agree_with_the_reference(name, level, view):
    assert gpuifs.compare(gpuifs.load(name).with_method("levels", level=level).with_view(**view), (96, 96))


def test_a_half_pixel_shift_fails(edit_shaders):
    edit_shaders("+ offset;", "+ offset + vec2(2.0, 0.0);")
    assert not gpuifs.compare(gpuifs.load("koch").with_method("levels"), (96, 96))


def test_a_small_loss_everywhere_fails(edit_shaders):
    edit_shaders("area = covered * ink.a", "area = 0.96 * covered * ink.a")
    assert not gpuifs.compare(gpuifs.load("square").with_method("levels"), (96, 96))


def svg_of(scene, side=400, **method):
    draw(scene, side, **method).save("a.svg")
    return ElementTree.parse("a.svg").getroot()


def subpaths(root):
    parts = (part for path in root.iter(SVG + "path") for part in path.get("d").split("M")[1:])
    return [np.array(re.findall(r"-?[\d.]+", part), dtype=float).reshape(-1, 2) for part in parts]


def test_the_koch_curve_in_svg_has_its_length_and_one_stroke_a_colour():
    lines = subpaths(svg_of(gpuifs.load("koch").with_view(center=(0.5, 0), width=1), level=3))
    assert [len(line) - 1 for line in lines] == [16] * 4
    assert sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in lines) == pytest.approx(
        400 * (4 / 3) ** 3, rel=1e-4
    )
    assert min(line[:, 1].min() for line in lines) == pytest.approx(200 - 400 * 3**0.5 / 6, abs=0.01)


def test_labels_name_the_pieces_outermost_map_first():
    root = svg_of(GASKET, level=2, labels=True)
    places = {text.text: (float(text.get("x")), float(text.get("y"))) for text in root.iter(SVG + "text")}
    assert len(places) == len(subpaths(root)) == 9
    assert places["23"] == pytest.approx((250, 250), abs=20)
    plain, labelled = (draw(GASKET, 400, level=2, labels=labels).picture for labels in (False, True))
    assert (plain != labelled)[230:270, 230:270].any()
    with pytest.warns(GpuifsWarning, match="too small for their labels"):
        draw(GASKET, 64, level=5, labels=True)


def test_a_name_never_becomes_markup():
    name = '</title><script>alert("&")</script>'
    root = svg_of(Scene(GASKET.maps, name=name + "\x1b"), level=1)
    assert root.find(SVG + "title").text == name
    assert not list(root.iter(SVG + "script"))


def test_an_absurd_svg_is_refused_and_nothing_is_left():
    with pytest.raises(InputError, match="SVG"):
        svg_of(GASKET, 64, level=40)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("mode", "ground", "figure"),
    [("L", 255, 0), ("RGB", "navy", "gold"), ("RGBA", (0, 0, 0, 0), "black"), ("I;16", 0, 900)],
)
def test_a_silhouette_is_cropped_upright_and_stored_in_the_scene(cli, mode, ground, figure):
    image = Image.new(mode, (500, 400), ground)
    ImageDraw.Draw(image).polygon([(50, 50), (50, 350), (350, 350)], fill=figure)
    image.save("wedge.png")
    options = ["--level", 0, "--center", "0.5,0.5", "--width", 1, "--size", 16, "-o", "a.npy"]
    assert cli("render", "square", "--base", "wedge.png", *options)[0] == 0
    assert np.load("a.npy") == pytest.approx(np.tri(16, k=-1) + np.eye(16) / 2, abs=0.1)

    Path("a.toml").write_text('version = 1\n[[map]]\nscale = 0.5\n[condensation]\nfile = "wedge.png"')
    gpuifs.save(gpuifs.load("a.toml"), "b.toml")
    assert gpuifs.load("b.toml").condensation == gpuifs.silhouette("wedge.png")
