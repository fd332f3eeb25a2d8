"""Workers under the rules of Windows, where a pipe is small and `terminate` kills at once."""

import contextlib
import subprocess
import threading
import time
from pathlib import Path

import pytest

import gpuifs
from gpuifs.explorer import background_export, worker
from gpuifs.explorer.worker import Worker
from tests.explorer import tasks

SECONDS = 60


@pytest.fixture(autouse=True)
def terminate_kills(monkeypatch):
    monkeypatch.setattr(subprocess.Popen, "terminate", subprocess.Popen.kill)


@contextlib.contextmanager
def running(task):
    started = Worker(task, lambda: None)
    try:
        yield started
    finally:
        started.stop()


def start_with(monkeypatch, code):
    monkeypatch.setattr(worker, "_START_SCRIPT", f"{code}\n{worker._START_SCRIPT}")


def test_a_library_that_inspects_standard_input_does_not_meet_the_pipe():
    with running(tasks.inspect_input) as started:
        assert started.receive(SECONDS)[0] is True


def test_sending_does_not_wait_for_a_worker_that_is_not_reading(monkeypatch):
    start_with(monkeypatch, "import os, time\nwhile not os.path.exists('go'): time.sleep(0.01)")
    messages = [bytes(1 << 20), "second", "third"]
    with running(tasks.echo) as started:
        sending = threading.Thread(target=lambda: [started.send(message) for message in messages])
        sending.start()
        sending.join(3)
        has_waited = sending.is_alive()
        Path("go").touch()
        answers = started.receive(SECONDS)
        while len(answers) < len(messages):
            answers += started.receive(SECONDS)
    assert not has_waited
    assert answers == messages


def test_a_worker_that_hangs_with_its_pipe_full_is_stopped(monkeypatch):
    start_with(monkeypatch, "import time; time.sleep(10)")
    start = time.monotonic()
    with running(tasks.echo) as started:
        started.send(bytes(1 << 20))
        started.stop(patience=0.1)
    assert time.monotonic() - start < 8


def test_a_stopped_task_tidies_up():
    with running(tasks.work_and_tidy) as started:
        assert started.receive(SECONDS) == ["working"]
        started.stop(SECONDS)
    assert (Path("tidied").exists(), started.process.returncode) == (True, 0)


def export_after(monkeypatch, code, size):
    """Start an export with numpy, in a worker that first runs some code."""
    no_context = "import moderngl; moderngl.create_context = None"
    start_with(monkeypatch, f"import sys; sys.path[:] = sys.argv[2:]\n{no_context}\n{code}")
    monkeypatch.setattr(background_export, "_TIDYING_SECONDS", 15)
    return background_export.BackgroundExport(gpuifs.load("fern"), size, Path("a.png"), lambda: None)


ENDLESS_ENCODING = """
import time
from gpuifs.export import poster

def write(file, raster):
    bands = iter(raster.bands)
    next(bands)
    time.sleep(0.5)
    open("encoding", "w").close()
    for _ in bands:
        time.sleep(0.2)

png = poster.replace(poster.format_of(poster.Path("a.png")), write=write)
poster.format_of = lambda path: png
poster._BAND_BYTES = 1
settings_for = poster.settings_for
poster.settings_for = lambda path, size, given: settings_for(path, size, {"tile": %s, "samples": 1e4})
"""


@pytest.mark.parametrize("tile", [None, 64])
def test_an_export_that_is_cancelled_while_it_writes_leaves_nothing(monkeypatch, tile):
    code = ENDLESS_ENCODING % tile
    if tile is None:
        code += "\nposter.raster_of = lambda *_: poster.Raster((1, 1), None, 3, range(500), '', None)"
    export = export_after(monkeypatch, code, (64, 128))
    while not Path("encoding").exists():
        assert not export.poll(), export.problem
        time.sleep(0.01)
    export.cancel()
    assert [path.name for path in Path().iterdir()] == ["encoding"]
    assert export._worker.process.returncode == 0


HELD = """
import os
replace = os.replace
def refuse(source, target):
    if os.path.basename(target) == "a.png":
        raise PermissionError(13, "Access is denied")
    replace(source, target)
os.replace = refuse
from gpuifs.formats import files
files._PATIENCE_SECONDS = 0
"""


def test_an_export_tells_the_other_name_that_it_took(monkeypatch):
    export = export_after(monkeypatch, HELD, (32, 32))
    while not export.poll():
        time.sleep(0.01)
    assert export.problem is None
    assert list(Path().iterdir()) == [export.written] == [Path("a-2.png")]
