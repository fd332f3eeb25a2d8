"""Box counting, against exact counts and known dimensions."""

import json
import math
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw

import gpuifs
from gpuifs import GpuifsWarning, InputError, dimension
from gpuifs.measures.scaling import grid_error
from tests.oracles import pascal

GASKET = pascal(512)
VESSELS = {1: 9568, 2: 5657, 4: 2970, 8: 1435, 16: 631, 32: 218, 64: 60, 128: 16}
KNOWN = {"koch": 1.261860, "box": 1.464974, "sierpinski": 1.584963, "carpet": 1.892789, "cantor": 0.630930}


def painted(figure, background):
    return np.where(GASKET[:, :, None], figure, background).astype(np.uint8)


PICTURES = {
    "white on black.png": lambda: Image.fromarray(GASKET),
    "black on white.png": lambda: Image.fromarray(~GASKET).convert("L"),
    "deep.png": lambda: Image.fromarray(GASKET.astype(np.uint16) * 200 + 1000),
    "deep.tif": lambda: Image.fromarray((~GASKET).astype(np.uint16) * 60000),
    "one bit.tif": lambda: Image.fromarray(~GASKET),
    "equally bright.png": lambda: Image.fromarray(painted((200, 60, 60), (40, 140, 60))),
    "palette.png": lambda: Image.fromarray(painted((0, 0, 90), (250, 240, 200))).quantize(4),
    "black on nothing.png": lambda: Image.fromarray(painted((0, 0, 0, 255), (0, 0, 0, 0))),
    "lossy.jpg": lambda: Image.fromarray(~GASKET).convert("L"),
}


@pytest.mark.parametrize("name", PICTURES)
def test_the_gasket_has_its_exact_counts(cli, name):
    PICTURES[name]().save(name, **{"quality": 90} if "jpg" in name else {})
    status, output, _ = cli("dimension", name, "--sizes", "1,2,4,8,16,32", "--offsets", "1", "--json")
    found = json.loads(output)
    assert (status, found["counts"]) == (0, [19683, 6561, 2187, 729, 243, 81])
    assert (found["dimension"], found["stderr"]) == pytest.approx((KNOWN["sierpinski"], 0), abs=1e-6)


@pytest.mark.filterwarnings("ignore:the counts bend")
@pytest.mark.parametrize(("fit", "slope"), [((8, 32), 1.359), ((8, 128), 1.637), ((1, 32), 1.081)])
@pytest.mark.parametrize(
    "text",
    [
        "size,count\n" + "".join(f"{size},{count}\n" for size, count in VESSELS.items()),
        f"Blood vessels\nε {' '.join(map(str, VESSELS))}\nN {' '.join(map(str, VESSELS.values()))}",
        "".join(f"{size},0;{count}\r\n" for size, count in reversed(VESSELS.items())),
    ],
    ids=["columns", "rows", "decimal commas"],
)
def test_the_table_of_blood_vessels(text, fit, slope):
    Path("a.csv").write_text(text, encoding="utf-8")
    assert dimension("a.csv", fit=fit).dimension == pytest.approx(slope, abs=5e-4)


def test_a_bend_is_warned_of():
    with pytest.warns(GpuifsWarning, match="bend in this range"):
        dimension(VESSELS)
    with pytest.warns(GpuifsWarning, match="no straight stretch"):
        dimension(np.random.default_rng(0).random((200, 200)) < 0.02)


@pytest.mark.filterwarnings("ignore:the boxes span")
@pytest.mark.parametrize(
    ("side", "left", "top"), [(5, 3, 90), (37, 11, 50), (100, 0, 0), (129, 200, 7), (391, 3, 5)]
)
def test_a_filled_square_anywhere_is_2(side, left, top):
    picture = np.full((400, 640), 255, np.uint8)
    picture[top : top + side, left : left + side] = 0
    Image.fromarray(picture).save("a.png")
    assert dimension("a.png").dimension == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize("end", [(500, 10), (10, 500), (500, 500), (500, 180), (130, 80), (37, 490)])
def test_a_line_is_1(end):
    image = Image.new("L", (512, 512))
    ImageDraw.Draw(image).line((10, 10, *end), 255)
    assert dimension(np.asarray(image)).dimension == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("name", KNOWN)
def test_systems_and_their_pictures(name):
    assert dimension(name).dimension == pytest.approx(KNOWN[name], abs=0.03)
    if name != "cantor":
        gpuifs.render(gpuifs.load(name), (1000, 800), samples=2e7).save("a.png")
        assert dimension("a.png").dimension == pytest.approx(KNOWN[name], abs=0.03)


def test_space():
    digits = np.arange(81)[:, None] // 3 ** np.arange(4) % 3 == 1
    sponge = (digits[:, None, None].astype(int) + digits[:, None] + digits < 2).all(axis=3)
    np.save("a.npy", sponge)
    assert dimension("a.npy", sizes=[1, 3, 9, 27], offsets=1, background=0).counts == (160000, 8000, 400, 20)
    assert dimension("tetrahedron").dimension == pytest.approx(2, abs=0.05)


def test_the_choices_are_printed_and_the_table_and_plot_saved(cli):
    Image.fromarray(np.pad(GASKET, 20)).save("a.png")
    status, output, _ = cli("dimension", "a.png", "--csv", "a.csv", "--plot", "a.svg")
    assert status == 0
    assert all(
        words in output for words in ("#000000, the border's colour", "Otsu", "to 512 x 512", "straightest")
    )
    assert dimension("a.csv").counts == pytest.approx(dimension("a.png").counts)
    assert "<svg" in Path("a.svg").read_text()


def test_bad_pictures_get_their_cause(cli):
    Image.new("L", (64, 64), 9).save("blank.png")
    Image.fromarray(GASKET[-4:, :4]).save("tiny.png")
    Image.fromarray(GASKET).save("cut.png")
    data = Path("cut.png").read_bytes()
    Path("cut.png").write_bytes(data[: len(data) // 2])
    header = b"IHDR" + struct.pack(">II", 13000, 13000) + data[24:29]
    Path("huge.png").write_bytes(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])
    Path("junk.npy").write_text("junk")
    Path("a.csv").write_text("1,5\n2,many")
    causes = {
        "blank.png": "blank",
        "tiny.png": "too small",
        "cut.png": "damaged",
        "huge.png": "past the limit",
    }
    for name, cause in (
        causes | {"junk.npy": "damaged", "gone.png": "no such file", "a.csv": "a.csv:2"}
    ).items():
        status, _, messages = cli("dimension", name)
        assert (status, messages.count("\n")) == (2, 1)
        assert cause in messages
    with pytest.raises(InputError, match="NaN"):
        dimension(np.full((9, 9), np.nan))


def test_the_error_covers_the_choice_of_range_and_of_grid():
    # These three counts lie on a line, but the next ones do not.
    kinked = {1: 4096, 2: 2048, 4: 1024, 8: 256, 16: 64}
    assert dimension(kinked, sizes=[1, 2, 4]).stderr < 1e-9
    assert dimension(kinked, fit=(1, 4)).stderr > 0.2
    assert grid_error([1, math.e], [0.03, 0.04]) == pytest.approx(0.05)
    found = dimension(GASKET)
    assert abs(found.dimension - KNOWN["sierpinski"]) < found.stderr < 0.05


@pytest.mark.parametrize("table", [{2: 3, 4: 9, 8: 27}, {1: 10000, 2: 500, 4: 25}])
def test_a_slope_that_no_figure_has_is_an_error(table):
    with pytest.raises(InputError, match="lies from 0 to 3"):
        dimension(table)
