"""What Windows refuses while another program has a file open, and a network disk with no locks."""

import contextlib
import errno
import io
import os
import re
import subprocess
import sys
from fnmatch import fnmatch
from pathlib import Path

import filelock
import pytest

import gpuifs
from gpuifs import GpuifsWarning
from gpuifs.explorer.editing import edits
from gpuifs.explorer.editing.document import Document, State
from gpuifs.explorer.session import opened
from gpuifs.export.checkpoint import checkpoint_for
from gpuifs.formats import files

FERN = gpuifs.load("fern")
SMALL = ["--size=64x32", "--samples=1e4", "--backend=cpu"]
WHOLE = ["render", "fern", *SMALL]
TILED = [*WHOLE, "--tile=32"]
ANIMATE = ["animate", "fern", *SMALL, "--zoom-to=2", "--frames=2"]


@pytest.fixture
def refuse(monkeypatch):
    """Makes a function of `os` fail for the files whose names match, for ever or so many times."""

    def install(function, pattern, times=None):
        real = getattr(os, function)
        refused = []

        def refusing(*paths, **options):
            is_held = fnmatch(Path(paths[-1]).name, pattern) and Path(paths[0]).exists()
            if is_held and len(refused) != times:
                refused.append(paths)
                raise PermissionError(errno.EACCES, "Access is denied")
            return real(*paths, **options)

        monkeypatch.setattr(os, function, refusing)
        if times is None:
            monkeypatch.setattr(files, "_PATIENCE_SECONDS", 0)

    return install


def names(folder="."):
    return sorted(path.name for path in Path(folder).iterdir())


def undisturbed(cli, command, name):
    """Give the bytes that a command writes when nothing is refused."""
    assert cli(*command, "-o", name)[0] == 0
    right = Path(name).read_bytes()
    Path(name).write_text("old")
    return right


def test_a_brief_refusal_is_waited_out(cli, refuse):
    right = undisturbed(cli, WHOLE, "a.png")
    refuse("replace", "*", times=3)
    status, _, messages = cli(*WHOLE, "-o", "a.png")
    assert (status, names(), Path("a.png").read_bytes()) == (0, ["a.png"], right)
    assert "warning" not in messages


@pytest.mark.parametrize(
    ("command", "suffix"),
    [
        (WHOLE, ".png"),
        (TILED, ".png"),
        ([*WHOLE, "--all"], ".png"),
        (["render", "fern", "--samples=100"], ".csv"),
        (ANIMATE, ".gif"),
    ],
)
def test_a_held_file_stays_and_the_new_one_is_named(cli, refuse, command, suffix):
    right = undisturbed(cli, command, f"a{suffix}")
    refuse("replace", f"a{suffix}")
    status, _, messages = cli(*command, "-o", f"a{suffix}")
    assert (status, names()) == (0, [f"a-2{suffix}", f"a{suffix}"])
    assert (Path(f"a{suffix}").read_text(), Path(f"a-2{suffix}").read_bytes()) == ("old", right)
    assert f"warning: a{suffix} may be open in another program" in messages
    assert f"wrote a-2{suffix}" in messages


def test_the_name_is_told_afresh_for_each_write(cli, refuse, monkeypatch):
    replace = os.replace
    refuse("replace", "a.ifs")
    assert "wrote a-2.ifs" in cli("convert", "fern", "a.ifs")[2]
    monkeypatch.setattr(os, "replace", replace)
    assert "wrote a.ifs" in cli("convert", "fern", "a.ifs")[2]


@pytest.mark.parametrize("command", [WHOLE, TILED])
def test_a_file_that_can_have_no_name_is_kept(cli, refuse, command):
    right = undisturbed(cli, command, "a.png")
    refuse("replace", "*")
    status, _, messages = cli(*command, "-o", "a.png")
    assert (status, Path("a.png").read_text()) == (1, "old")
    assert Path(re.search(r"kept as (.*), so", messages)[1]).read_bytes() == right


def test_a_poster_finishes_though_its_parts_cannot_be_renamed(cli, refuse):
    right = undisturbed(cli, TILED, "a.png")
    refuse("replace", "*.part")
    assert cli(*TILED, "-o", "a.png")[0] == 0
    assert (names(), Path("a.png").read_bytes()) == (["a.png"], right)


def test_a_part_that_was_not_renamed_serves_a_later_export(refuse):
    refuse("replace", "*")
    with pytest.raises(KeyboardInterrupt), checkpoint_for(Path("a"), str) as checkpoint:
        checkpoint.put(0, b"tile")
        raise KeyboardInterrupt
    with checkpoint_for(Path("a"), str) as checkpoint:
        assert (checkpoint.has(0), checkpoint.get(0)) == (True, b"tile")


def test_a_part_whose_file_is_held_still_serves_this_export(refuse, monkeypatch):
    real_open = io.open

    def held_open(path, *arguments, **options):
        if Path(path).name == "0.part":
            raise PermissionError(errno.EACCES, "Access is denied")
        return real_open(path, *arguments, **options)

    refuse("replace", "*")
    monkeypatch.setattr(io, "open", held_open)
    with checkpoint_for(Path("a"), str) as checkpoint:
        checkpoint.put(0, b"tile")
        assert checkpoint.get(0) == b"tile"


def test_a_held_frame_does_not_stop_the_others(cli, refuse):
    refuse("replace", "a-0000.png")
    status, _, messages = cli(*ANIMATE, "-o", "a.png")
    assert (status, names()) == (0, ["a-0000-2.png", "a-0001.png"])
    assert "so this goes to a-0000-2.png" in messages


def test_a_held_entry_does_not_take_the_name_of_a_later_one(cli, refuse):
    Path("two.ifs").write_text(
        "".join(f"{name} {{ .5 0 0 .5 0 0\n.5 0 0 .5 1 1 }}\n" for name in ("a", "a-2"))
    )
    refuse("replace", "a.png")
    assert cli("render", "two.ifs", *SMALL, "--all", "-o", "out")[0] == 0
    assert names("out") == ["a-2.png", "a-3.png"]


def test_the_window_goes_on_with_the_file_that_it_could_save(refuse):
    gpuifs.save(FERN, "a.toml")
    document = Document(opened("a.toml"))
    document.change(State(edits.deleted(FERN, 0), document.state.origin))
    refuse("replace", "a.toml")
    with pytest.warns(GpuifsWarning, match="goes to a-2.toml"):
        document.save(Path("a.toml"))
    assert (document.state.origin.scene_file, document.is_edited) == (Path("a-2.toml").absolute(), False)
    assert (len(gpuifs.load("a.toml").maps), len(gpuifs.load("a-2.toml").maps)) == (4, 3)


@pytest.mark.parametrize("command", [WHOLE, TILED])
def test_a_temporary_file_that_cannot_be_deleted_stops_nothing(cli, refuse, command):
    right = undisturbed(cli, command, "a.png")
    refuse("unlink", ".gpuifs-*")
    assert (cli(*command, "-o", "a.png")[0], Path("a.png").read_bytes()) == (0, right)


def test_the_checkpoint_is_removed_only_after_its_lock_is_let_go(monkeypatch):
    events = []
    release = filelock.FileLock.release
    iterdir = Path.iterdir
    with checkpoint_for(Path("a"), str) as checkpoint:
        checkpoint.put(0, b"tile")
        monkeypatch.setattr(
            filelock.FileLock,
            "release",
            lambda *given, **more: events.append("let go") or release(*given, **more),
        )
        monkeypatch.setattr(Path, "iterdir", lambda folder: events.append("clear") or iterdir(folder))
    assert (events[0], "clear" in events, names()) == ("let go", True, [])


@pytest.mark.skipif(sys.platform == "win32", reason="it has no flock")
def test_a_disk_with_no_locks_is_not_taken_for_another_export(monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", no_locks)
    with checkpoint_for(Path("a"), str) as checkpoint:
        checkpoint.put(0, b"tile")
    assert not names()


class DeadPipe(io.RawIOBase):
    """As Windows has it."""

    def write(self, _):
        raise OSError(errno.EINVAL, "Invalid argument")


def test_a_dead_ffmpeg_gives_its_own_reason(cli, monkeypatch):
    class Dying(subprocess.Popen):
        def __init__(self, command, **options):
            if "rawvideo" not in command:
                super().__init__(command, **options)
                return
            super().__init__([sys.executable, "-c", "raise SystemExit('No space left')"], **options)
            with contextlib.suppress(OSError):
                self.stdin.close()
            self.stdin = DeadPipe()

    monkeypatch.setattr(subprocess, "Popen", Dying)
    status, _, messages = cli(*ANIMATE, "-o", "a.mp4")
    assert (status, names()) == (1, [".a.mp4.unfinished"])
    assert "ffmpeg failed: No space left" in messages
