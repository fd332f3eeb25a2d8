"""Animations and batches."""

import itertools
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest
from PIL import Image, ImageSequence

import gpuifs
from gpuifs import Affine, Scene
from gpuifs.export.morph import morph
from gpuifs.export.motion import Motion, storyboard

load = gpuifs.load


def frames_of(name):
    if name.endswith(".mp4"):
        reader = imageio_ffmpeg.read_frames(name)
        width, height = next(reader)["size"]
        return [np.frombuffer(data, np.uint8).reshape(height, width, 3).astype(int) for data in reader]
    frames = []
    for path in sorted(Path().glob(name.replace(".png", "-*.png"))):
        with Image.open(path) as image:
            frames += [
                np.asarray(frame.convert("RGB")).astype(int) for frame in ImageSequence.Iterator(image)
            ]
    return frames


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("name", ["a.gif", "a.webp", "a.mp4"])
def test_every_format_holds_the_frames(cli, name):
    for output in ("a.png", name):
        assert (
            cli(
                "animate",
                "twindragon",
                "--zoom-to=3",
                "--frames=3",
                "--size=64x48",
                "--samples=3e5",
                "-o",
                output,
            )[0]
            == 0
        )
    differences = [
        np.abs(ours - theirs).mean() for ours, theirs in zip(frames_of(name), frames_of("a.png"), strict=True)
    ]
    assert len(differences) == 3
    assert max(differences) < 9
    assert cli("render", "a-0001.png", "-o", "again.png")[0] == 0
    assert Path("again.png").read_bytes() == Path("a-0001.png").read_bytes()


def test_a_turntable_closes_without_a_doubled_frame():
    scenes, order = storyboard(
        load("menger").with_view(azimuth=0), Motion(turntable=True), (64, 64), 4, loop=True
    )
    assert [float(scenes[index].view.azimuth) for index in order] == [0, 90, -180, -90]
    for scene in scenes:
        lit = gpuifs.render(scene, (32, 32), samples=3e5).picture.any(axis=2)
        assert lit.mean() > 0.2
        assert lit[1:-1, 1:-1].sum() == lit.sum()


def test_a_loop_goes_there_and_back_in_one_view():
    scenes, order = storyboard(load("cantor"), Motion(sweep={"r": ("1/4", "1/2")}), (64, 64), 8, loop=True)
    assert order == [0, 1, 2, 3, 4, 3, 2, 1]
    assert [gpuifs.info(scenes[index])["parameters"]["r"] for index in (0, 2, 4)] == pytest.approx(
        [0.25, 0.375, 0.5]
    )
    assert len({scene.view for scene in scenes}) == 1


def test_a_sweep_that_comes_round_leaves_out_its_last_value():
    scenes, _ = storyboard(load("tree"), Motion(sweep={"theta1": (0, 360)}), (64, 64), 4, loop=False)
    assert [gpuifs.info(scene)["parameters"]["theta1"] for scene in scenes] == [0, 90, 180, 270]


def test_levels_come_one_by_one():
    scenes, order = storyboard(
        load("koch").with_method(level=3), Motion(levels=True), (64, 64), 100, loop=False
    )
    assert [float(scenes[index].method.level) for index in order] == [0, 1, 2, 3]


@pytest.mark.parametrize(("axis", "offset"), [(None, (1, 0)), ((1, 2, 2), (1, 0, 0))])
def test_a_morph_turns_and_does_not_collapse(axis, offset):
    first, second = (
        Scene([Affine(scale=0.5, rotate=angle, axis=axis, offset=offset)] * 2) for angle in (10, 170)
    )
    halfway = gpuifs.info(morph(first, second)(0.5))["maps"][0]["matrix"]
    quarter_turn = gpuifs.info(Scene([Affine(scale=0.5, rotate=90, axis=axis)]))["maps"][0]["matrix"]
    assert np.array(halfway) == pytest.approx(np.array(quarter_turn))


def test_a_morph_starts_and_ends_on_its_systems():
    between = morph(load("dragon"), load("fern"))
    for share, name in ((0.0, "dragon"), (1.0, "fern")):
        ours, theirs = (
            gpuifs.render(scene, (32, 32), samples=1e6).raw for scene in (between(share), load(name))
        )
        assert np.abs(ours - theirs).sum() < 0.03 * theirs.sum()


def test_a_deep_zoom_never_empties_and_does_not_flicker():
    gpuifs.animate(
        load("twindragon").with_look(color="density"), "a.png", (48, 48), zoom_to=1e4, frames=16, samples=1e6
    )
    # Of the inside, which is even. Pixels on the edge are dimmer.
    usual = [np.quantile(frame[frame.any(axis=2)][:, 1], 0.8) for frame in frames_of("a.png")]
    assert max(abs(before - after) for before, after in itertools.pairwise(usual)) < 4


def test_an_interrupted_animation_goes_on_to_the_same_bytes():
    def interrupt(share):
        if share > 0.6:
            raise KeyboardInterrupt

    options = {"turntable": True, "frames": 5, "samples": 1e5}
    gpuifs.animate(load("levy"), "right.gif", (32, 32), **options)
    with pytest.raises(KeyboardInterrupt):
        gpuifs.animate(load("levy"), "a.gif", (32, 32), **options, progress=interrupt)
    assert len(list(Path(".a.gif.unfinished").glob("[0-9].part"))) == 3
    gpuifs.animate(load("levy"), "a.gif", (32, 32), **options)
    assert Path("a.gif").read_bytes() == Path("right.gif").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fern", "say what moves"),
        ("fern --sweep r=1", "NAME=FROM:TO"),
        ("fern --sweep r=0:1", "has no parameter"),
        ("fern --morph menger", "cannot morph"),
        ("fern --morph julia", "only plain affine"),
        ("fern --turntable --size 33x32 -o a.mp4", "even width"),
        ("fern --turntable -o a.avi", "not a format for animations"),
        ("fern --zoom-to 1e999", "past the limit"),
    ],
)
def test_what_cannot_be_animated_says_so(cli, arguments, message):
    status, _, messages = cli("animate", *arguments.split())
    assert (status, [path.name for path in Path().iterdir()]) == (2, [])
    assert message in messages


COLLECTION = "".join(
    f"{name} {{ {body} }}\n"
    for name, body in (
        ("../../out", ".5 0 0 .5 0 0\n.5 0 0 .5 1 1"),
        ("short", "1 2"),
        ("/OUT", ".5 0 0 .5 0 0\n.5 0 0 .5 1 0\n.5 0 0 .5 0 1"),
        ("runaway", "2 0 0 2 1 0"),
    )
)


def test_a_batch_goes_on_past_bad_entries_and_stays_in_its_folder(cli):
    Path("a.ifs").write_text(COLLECTION)
    arguments = "render", "a.ifs", "--all", "--size=32", "--samples=1e5", "--palette=gold", "-o", "pictures"
    status, _, messages = cli(*arguments)
    assert status == 1
    assert all(f"{name} is left out" in messages for name in ("short", "runaway"))
    assert sorted(map(str, Path().rglob("*.png"))) == ["pictures/OUT-2.png", "pictures/out.png"]
    assert gpuifs.load("pictures/OUT-2.png").look.palette == "gold"
    before = Path("pictures/out.png").stat().st_ino
    cli(*arguments)
    assert Path("pictures/out.png").stat().st_ino == before
    cli(*arguments, "--seed=1")
    assert Path("pictures/out.png").stat().st_ino != before


def test_a_contact_sheet_has_each_picture_and_its_name(cli):
    Path("a.ifs").write_text(COLLECTION)
    cli("render", "a.ifs", "--all", "--size=64", "--samples=1e5", "-o", "sheet.png")
    with Image.open("sheet.png") as image:
        sheet = np.asarray(image)
    assert np.array_equal(
        sheet[5:69, 143:207], gpuifs.render(load("a.ifs", "/OUT"), (64, 64), samples=1e5).picture
    )
    assert sheet[70:86, 143:207].max() > 150


def test_a_morph_keeps_its_size():
    between = morph(gpuifs.load("koch"), gpuifs.load("dragon"))
    for share in (0.25, 0.5, 0.75):
        bounds = gpuifs.info(between(share))["bounds"]
        assert np.subtract(bounds["max"], bounds["min"]).max() == pytest.approx(1, rel=0.02)
