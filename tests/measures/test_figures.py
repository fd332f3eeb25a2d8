"""Figure against ground: borders, frames, light, strokes and file formats."""

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw, ImageOps

from gpuifs import GpuifsWarning, InputError, dimension
from gpuifs.measures.boxes.inputs.threshold import thickness
from tests.oracles import pascal

GASKET = pascal(256)
MIDDLE_THIRDS = np.arange(243)[:, None] // 3 ** np.arange(5) % 3 == 1
CARPET = ~(MIDDLE_THIRDS[:, None] & MIDDLE_THIRDS).any(axis=2)
FIGURES = {"gasket": (GASKET, 1.585), "carpet": (CARPET, 1.893)}


def inked(mask, ink=0, paper=255):
    return Image.fromarray(np.where(mask, ink, paper).astype(np.uint8))


def ringed(image, *rings):
    for width, shade in rings:
        image = ImageOps.expand(image, width, shade)
    return image


def measured(image, name="a.png"):
    image.save(name)
    return dimension(name)


@pytest.mark.parametrize(("ink", "paper"), [(0, 255), (255, 0), (90, 140)])
def test_a_figure_that_runs_round_the_border_is_not_the_ground(ink, paper):
    found = measured(inked(CARPET, ink, paper))
    assert np.array_equal(found.figure, CARPET)
    assert found.dimension == pytest.approx(1.893, abs=0.03)


def test_true_is_the_figure():
    assert np.array_equal(dimension(CARPET).figure, CARPET)
    with pytest.warns(GpuifsWarning, match="--background"):
        assert dimension(~GASKET).dimension == pytest.approx(2, abs=0.03)
    assert np.array_equal(dimension(~GASKET, background=1).figure, GASKET)


@pytest.mark.parametrize("name", FIGURES)
@pytest.mark.parametrize(
    "rings",
    [
        [(12, 255), (1, 0)],
        [(12, 255), (40, 0)],
        [(12, 255), (9, 128)],
        [(12, 255), (2, 0), (6, 255), (4, 0), (10, 255)],
        [(12, 255), (3, 0), ((5, 40, 60, 17), 255)],
    ],
    ids=["thin", "thick", "grey", "double", "off centre"],
)
def test_a_frame_is_left_out(name, rings):
    mask, _ = FIGURES[name]
    for image in (ringed(inked(mask), *rings), ImageOps.invert(ringed(inked(mask), *rings))):
        assert np.array_equal(measured(image).figure, mask)


def test_the_axes_of_a_plot_are_left_out_with_their_labels():
    image = ringed(inked(GASKET, ink=160), (12, 255), (1, 0), (30, 255))
    pen = ImageDraw.Draw(image)
    for place in range(40, 300, 50):
        pen.line((24, place, 30, place), 0)
        pen.text((4, place), str(place), 0)
    found = measured(image)
    assert np.array_equal(found.figure, GASKET)
    assert "frame" in found.choices


def test_a_dark_panel_on_a_page_is_ground():
    assert np.array_equal(measured(ringed(inked(GASKET, 255, 0), (12, 0), (30, 255))).figure, GASKET)


@pytest.mark.parametrize("name", FIGURES)
@pytest.mark.parametrize("light", ["slope", "vignette", "lamp"])
@pytest.mark.parametrize("glows", [False, True])
def test_uneven_light_is_evened_out(name, light, glows):
    mask = np.pad(FIGURES[name][0], 15)
    y, x = np.mgrid[-1 : 1 : len(mask) * 1j, -1 : 1 : len(mask) * 1j]
    shade = {
        "slope": 0.7 + 0.2 * x + 0.1 * y,
        "vignette": 1 - 0.3 * (x**2 + y**2),
        "lamp": 0.35 + 0.65 * np.exp(-2 * ((x - 0.4) ** 2 + y**2)),
    }[light]
    values = 160 * shade + 70 * mask if glows else 240 * shade * np.where(mask, 0.35, 1)
    values += np.random.default_rng(0).normal(0, 2, mask.shape)
    assert np.array_equal(measured(Image.fromarray(values.astype(np.uint8))).figure, FIGURES[name][0])


def test_uneven_amounts_on_nothing_are_no_uneven_light():
    amounts = GASKET * np.random.default_rng(0).random(GASKET.shape)
    assert np.array_equal(dimension(amounts).figure, GASKET)


def test_a_shaded_square_is_no_uneven_light():
    square = Image.fromarray(np.tile(np.linspace(0, 110, 300).astype(np.uint8), (300, 1)))
    assert measured(ringed(square, (10, 255))).figure.all()


@pytest.mark.parametrize("width", [1, 2, 4, 8, 14])
@pytest.mark.parametrize("shape", ["ellipse", "rectangle"])
def test_an_outline_is_1_whatever_the_pen(shape, width):
    image = Image.new("L", (900, 900), 255)
    getattr(ImageDraw.Draw(image), shape)((30, 50, 860, 830), outline=0, width=width)
    found = measured(image)
    assert found.dimension == pytest.approx(1, abs=0.04)
    assert found.fitted[0] >= width or width < 3


def test_a_range_given_below_the_pen_is_warned_of():
    image = Image.new("L", (400, 400), 255)
    ImageDraw.Draw(image).ellipse((10, 10, 390, 390), outline=0, width=12)
    with pytest.warns(GpuifsWarning, match="strokes' width"):
        dimension(np.asarray(image), fit=(2, 4))


def test_an_enlarged_figure_is_fitted_above_its_blocks():
    found = dimension(GASKET.repeat(4, axis=0).repeat(4, axis=1))
    assert found.fitted[0] >= 4
    assert found.dimension == pytest.approx(1.585, abs=0.03)


@pytest.mark.parametrize("name", ["a.pgm", "a.ppm", "a.pcx", "a.tga", "a.sgi", "a.jp2", "A.PNG"])
def test_whatever_pillow_opens(name):
    assert np.array_equal(measured(inked(GASKET), name).figure, GASKET)


def test_a_picture_is_known_by_its_content():
    inked(GASKET).save("scan", "PNG")
    assert np.array_equal(dimension("scan").figure, GASKET)


@pytest.mark.parametrize("mode", ["RGB", "RGBA"])
def test_an_array_of_colours_is_a_picture(mode):
    pixels = np.asarray(inked(GASKET).convert(mode))
    assert np.array_equal(dimension(pixels).figure, GASKET)
    assert np.array_equal(dimension(pixels / 255).figure, GASKET)


@pytest.mark.parametrize(
    ("kind", "ink", "paper"), [("u1", 255, 0), ("u1", 0, 255), ("u2", 900, 100), ("f4", 1, 0)]
)
def test_a_tiff_stack_is_a_volume(kind, ink, paper):
    digits = MIDDLE_THIRDS[:81, :4].astype(int)
    sponge = (digits[:, None, None] + digits[:, None] + digits < 2).all(axis=3)
    tifffile.imwrite("a.tif", np.where(sponge, ink, paper).astype(kind), imagej=True)
    found = dimension("a.tif")
    assert np.array_equal(found.figure, sponge)
    assert found.dimension == pytest.approx(2.727, abs=0.03)


def test_pictures_that_are_no_volume():
    tifffile.imwrite("a.tif", np.zeros((9, 2, 16, 16), np.uint8), imagej=True, metadata={"axes": "ZCYX"})
    with pytest.raises(InputError, match="hyperstack"):
        dimension("a.tif")
    inked(GASKET).save("a.gif", save_all=True, append_images=[inked(~GASKET)])
    with pytest.warns(GpuifsWarning, match="the first is measured"):
        assert np.array_equal(dimension("a.gif").figure, GASKET)


@pytest.mark.parametrize("side", [1, 2, 3, 7, 8, 13, 20])
def test_thickness(side):
    cells = np.zeros((20, 50), bool)
    cells[:side, 4 : side + 9] = True
    assert thickness(cells) == side
