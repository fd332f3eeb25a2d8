"""Interruptions and clusters change no byte."""

import dataclasses
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import gpuifs
from gpuifs import rendering
from gpuifs.export import checkpoint
from gpuifs.formats.recipe import Recipe
from gpuifs.model.settings import Settings

FERN, SIZE, OPTIONS = gpuifs.load("fern"), (192, 128), {"samples": 2e6, "tile": 32}
COMMAND = [
    sys.executable,
    "-m",
    "gpuifs",
    "render",
    "fern",
    "--size=192x128",
    "--samples=2e6",
    "--tile=32",
    "-o",
    "a.png",
]


@pytest.fixture(scope="module")
def right(tmp_path_factory):
    path = tmp_path_factory.mktemp("right") / "a.png"
    gpuifs.render_file(FERN, path, SIZE, **OPTIONS)
    return path.read_bytes()


@pytest.fixture
def drawn(monkeypatch):
    tiles, draw = [], rendering.draw
    monkeypatch.setattr(rendering, "draw", lambda *arguments: tiles.append(arguments[2]) or draw(*arguments))
    return tiles


def parts():
    return list(Path(".a.png.unfinished").glob("[0-9]*.part"))


def interrupt(share):
    if share > 0.5:
        raise KeyboardInterrupt


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_export_goes_on_to_the_same_bytes(right, drawn, how):
    Path("a.png").write_text("the old picture")
    with subprocess.Popen(COMMAND, stderr=subprocess.PIPE) as process:
        while len(parts()) < 3:
            assert process.poll() is None
            time.sleep(0.002)
        process.send_signal(how)
        assert b"Traceback" not in process.communicate()[1]
    assert Path("a.png").read_text() == "the old picture"
    finished = len(parts())
    parts()[0].write_bytes(b"damaged")
    gpuifs.render_file(FERN, "a.png", SIZE, **OPTIONS)
    assert len(drawn) == 24 - finished + 1
    assert Path("a.png").read_bytes() == right
    assert [path.name for path in Path().iterdir()] == ["a.png"]


def test_a_full_disk_loses_nothing(right, drawn, monkeypatch):
    def sync(_):
        if len(parts()) >= 5:
            raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        with pytest.raises(gpuifs.RenderError, match="no space left"):
            gpuifs.render_file(FERN, "a.png", SIZE, **OPTIONS)
    gpuifs.render_file(FERN, "a.png", SIZE, **OPTIONS)
    assert (len(drawn), Path("a.png").read_bytes()) == (25, right)


def test_leftovers_of_another_job_are_not_mixed_in(right):
    with pytest.raises(KeyboardInterrupt):
        gpuifs.render_file(FERN, "a.png", SIZE, **OPTIONS, seed=1, progress=interrupt)
    with pytest.warns(gpuifs.GpuifsWarning, match="discarded"):
        gpuifs.render_file(FERN, "a.png", SIZE, **OPTIONS)
    assert Path("a.png").read_bytes() == right


@dataclasses.dataclass(frozen=True)
class LaterSettings(Settings):
    seed: int = 5
    dither: str = "blue"


@dataclasses.dataclass(frozen=True)
class LaterLook(gpuifs.Look):
    background: str = "navy"
    vibrancy: float = 1.0


def test_a_release_with_new_settings_and_defaults_finds_the_parts():
    def part_is_found(look, settings):
        recipe = Recipe(dataclasses.replace(FERN, look=look), settings)
        with pytest.raises(KeyboardInterrupt), checkpoint.checkpoint_for(Path("a"), lambda _: recipe) as kept:
            is_found = kept.has(0)
            kept.put(0, b"part")
            raise KeyboardInterrupt
        return is_found

    assert not part_is_found(gpuifs.Look(gamma=2), Settings(tile=32))
    assert part_is_found(LaterLook(gamma=2), LaterSettings(tile=32))
    for look, settings in [
        (LaterLook(gamma=2), LaterSettings(tile=32, dither="none")),
        (LaterLook(gamma=2, vibrancy=0.5), LaterSettings(tile=32, dither="none")),
    ]:
        with pytest.warns(gpuifs.GpuifsWarning, match="discarded"):
            assert not part_is_found(look, settings)


def test_two_exports_do_not_share_a_file():
    with (
        checkpoint.checkpoint_for(Path("a.png"), str),
        pytest.raises(gpuifs.InputError, match="another export"),
    ):
        gpuifs.render_file(FERN, "a.png", SIZE, **OPTIONS)


def test_two_workers_give_the_same_bytes_even_if_one_is_killed(right):
    import psutil

    with subprocess.Popen([*COMMAND, "--workers=2"], stderr=subprocess.PIPE) as process:
        while len(parts()) < 3:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.002)
        workers = [
            child
            for child in psutil.Process(process.pid).children()
            if "spawn_main" in " ".join(child.cmdline())
        ]
        workers[0].kill()
        assert len(workers) == 2
        assert b"Traceback" not in process.communicate(timeout=200)[1]
    assert (process.returncode, Path("a.png").read_bytes()) == (0, right)


@pytest.mark.filterwarnings("ignore")
def test_an_existing_cluster_draws_tiles_frames_and_entries(right):
    from distributed import LocalCluster

    Path("two.ifs").write_text("a { .5 0 0 .5 0 0\n.5 0 0 .5 1 1 }\nb { 2 0 0 2 1 0 }")
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        gpuifs.render_file(FERN, "a.png", SIZE, **OPTIONS, scheduler=cluster.scheduler_address)
        for name, address in (("far", cluster.scheduler_address), ("near", None)):
            gpuifs.animate(FERN, f"{name}.gif", (32, 32), zoom_to=4, frames=3, samples=1e5, scheduler=address)
            assert list(
                gpuifs.render_all("two.ifs", f"{name}.png", (32, 32), samples=1e5, scheduler=address)
            ) == ["b"]
        with pytest.raises(gpuifs.InputError, match="no attractor"):
            gpuifs.render_file(
                gpuifs.load("two.ifs", "b"), "b.png", SIZE, scheduler=cluster.scheduler_address
            )
    assert Path("a.png").read_bytes() == right
    assert all(
        Path(f"far{suffix}").read_bytes() == Path(f"near{suffix}").read_bytes() for suffix in (".gif", ".png")
    )


@pytest.mark.parametrize(("device", "status"), [(0, 0), (15, 2)])
def test_a_device_is_picked_by_its_number(device, status):
    done = subprocess.run([*COMMAND, "--tile=256", f"--device={device}"], capture_output=True, text=True)
    assert done.returncode == status
    assert not status or "there is no device '15': 0 is " in done.stderr
