"""Independent readers open every format, and pictures carry their scenes."""

import subprocess
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import OpenEXR
import png
import pytest
from PIL import Image

import gpuifs

SCENE, SIZE = gpuifs.load("dragon").with_look(background="#203040"), (300, 70)
OPTIONS = {"samples": 1e6, "tile": 128, "dpi": 300}


def expected(transparent, bits):
    return gpuifs.render(SCENE.with_look(transparent=transparent), SIZE, bits=bits, **OPTIONS).picture


def written(name, transparent, **options):
    gpuifs.render_file(SCENE.with_look(transparent=transparent), name, SIZE, **OPTIONS, **options)
    assert [path.name for path in Path().iterdir()] == [name]
    return name


@pytest.mark.parametrize("transparent", [False, True])
@pytest.mark.parametrize("bits", [8, 16])
def test_png(bits, transparent):
    _, _, rows, facts = png.Reader(bytes=Path(written("a.png", transparent, bits=bits)).read_bytes()).read()
    assert (facts["bitdepth"], facts["alpha"], facts["physical"].x) == (bits, transparent, 11811)
    assert np.array_equal(np.array(list(rows)).reshape(70, 300, -1), expected(transparent, bits))


@pytest.mark.parametrize(
    ("name", "transparent"), [("a.tif", False), ("a.tif", True), ("a.webp", True), ("a.jpg", False)]
)
def test_pillow_reads(name, transparent):
    with Image.open(written(name, transparent)) as image:
        difference = np.abs(np.asarray(image).astype(int) - expected(transparent, 8))
        assert difference.mean() <= (2 if name == "a.jpg" else 0)
        assert name == "a.webp" or image.info["dpi"] == (300, 300)
        assert name != "a.tif" or (image.tag_v2[322] == 256 and Path(name).read_bytes()[:4] == b"II+\0")


def test_a_16_bit_tiff_has_its_depth():
    with Image.open(written("a.tif", False, bits=16)) as image:
        assert image.tag_v2[258] == (16, 16, 16)
        assert np.array_equal(np.asarray(image), expected(False, 16) >> 8)


def test_exr_is_linear_and_premultiplied():
    command = [
        imageio_ffmpeg.get_ffmpeg_exe(),
        "-v",
        "error",
        "-i",
        written("a.exr", True),
        "-f",
        "rawvideo",
        "-pix_fmt",
        "gbrapf32le",
        "-",
    ]
    green, blue, red, alpha = np.frombuffer(
        subprocess.run(command, capture_output=True, check=True).stdout, "<f4"
    ).reshape(4, 70, 300)
    srgb = expected(True, 16) / 65535
    linear = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)[:, :, :3]
    assert np.abs(np.dstack([red, green, blue]) - linear * srgb[:, :, 3:]).max() < 1e-3
    assert np.abs(alpha - srgb[:, :, 3]).max() < 1e-3
    assert OpenEXR.File("a.exr", header_only=True).header()["xDensity"] == 300


def test_npy_streams():
    assert np.array_equal(np.load(written("a.npy", False)), gpuifs.render(SCENE, SIZE, **OPTIONS).raw)


def test_16_bits_refine_8():
    deep = expected(False, 16)
    assert np.abs(deep / 257 - expected(False, 8)).max() < 0.6
    assert (deep % 257).any()


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
@pytest.mark.parametrize("method", ["chaos", "levels"])
def test_transparent_edges_have_no_fringe(method, backend):
    scene = gpuifs.Scene(
        [gpuifs.Affine(scale=0.5, about=at, color="#ff8000") for at in ((0, 0), (1, 0), (0.3, 1))]
    )
    scene = scene.with_method(method).with_look(
        transparent=True, color="map", background="navy", brightness=0.5
    )
    picture = gpuifs.render(scene, (48, 48), samples=1e6, backend=backend).picture
    partly = (picture[:, :, 3] > 5) & (picture[:, :, 3] < 250)
    assert (picture[0, 0, 3], partly.sum() > 100) == (0, True)
    assert np.abs(picture[partly][:, :3].astype(int) - (255, 128, 0)).max() <= 2


@pytest.mark.parametrize("name", ["old.png", "old.tif", "old.exr"])
def test_a_picture_draws_itself_again(cli, name):
    options = "--set n=7 --size 90x50 --samples 2e5 --seed 4 --tile 48 --supersample 3"
    options += " --point-size 3% --zoom 2 --bits 16"
    assert cli("render", "polygon-gasket", *options.split(), "-o", name)[0] == 0
    again = name.replace("old", "new")
    assert cli("render", name, "-o", again)[0] == 0
    assert Path(again).read_bytes() == Path(name).read_bytes()
    assert cli("render", name, "--size", "40x30", "--set", "n=4", "-o", "other.jpg")[0] == 0
    with Image.open("other.jpg") as image:
        assert image.size == (40, 30)
    assert str(gpuifs.load(name).parameters["n"]) == "7"


def test_a_picture_with_no_scene_or_a_damaged_one_says_so(cli):
    Image.new("RGB", (4, 4)).save("plain.png")
    gpuifs.render(SCENE, (8, 8), samples=100).save("a.png")
    data = Path("a.png").read_bytes()
    Path("a.png").write_bytes(data.replace(b"dragon", b"dragom"))
    Path("a.tif").write_bytes(b"II+\0 and no more")
    for name, message in (("plain.png", "carries no scene"), ("a.png", "damaged"), ("a.tif", "damaged")):
        status, _, messages = cli("render", name)
        assert (status, messages.count("\n")) == (2, 1)
        assert message in messages


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--size 16384x100 -o a.webp", "at most 16,383"),
        ("--size 70000x100 -o a.jpg", "at most 65,500"),
        ("--background transparent -o a.jpg", "no transparency"),
        ("--bits 16 -o a.webp", "takes 8 bits"),
        ("--size 40000x25000 -o nowhere/a.png", "does not exist"),
        ("--point-size 50%", "between 0 and 256"),
        ("--workers 2 --scheduler 127.0.0.1:1", "only one of them"),
    ],
)
def test_what_cannot_be_written_is_refused_at_the_start(cli, arguments, message):
    status, _, messages = cli("render", "fern", *arguments.split())
    assert status == 2
    assert message in messages
    assert not list(Path().iterdir())


def test_a_disk_that_is_too_small_is_found_at_the_start(cli, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: type("Usage", (), {"free": 10**8}))
    status, _, messages = cli("render", "fern", "--size", "40000x25000", "-o", "a.npy")
    assert status == 1
    assert "100 MB free" in messages


def test_a_file_that_appears_meanwhile_is_kept():
    with pytest.warns(gpuifs.GpuifsWarning, match="a-2.png"):
        gpuifs.render_file(
            SCENE,
            "a.png",
            (8, 8),
            samples=1e3,
            overwrite=False,
            progress=lambda _: Path("a.png").write_text("mine"),
        )
    assert (Path("a.png").read_text(), gpuifs.load("a-2.png").name) == ("mine", "dragon")
