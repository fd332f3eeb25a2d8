"""The real window, on a display of its own, driven by xdotool and judged by its pixels and its files."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageGrab

import gpuifs
from gpuifs.bench.window import virtual_display
from tests.camera.test_stretch import graph
from tests.oracles import scene_of

PANEL_WIDTH = 312
TOOLBAR_HEIGHT = 42
STATUS_HEIGHT = 26
# The unit square is 400 pixels wide, in the middle of the canvas at (796, 368).
SCENE = """version = 1
[[map]]
scale = 0.5
[[map]]
scale = 0.5
offset = [0.5, 0]
[[map]]
scale = 0.5
offset = [0, 0.5]
[view]
center = [0.5, 0.5]
width = 2.42
[look]
palette = "ice"
"""
# Where two of its numbers show on the screen, and the quarter of the square that it leaves empty.
MAP_2 = (896, 468)
MAP_3 = (696, 268)
TOP_RIGHT = np.s_[190:350, 820:980]


class Window:
    """A Python process with these arguments, whose explorer is at the screen's top left and has a picture."""

    def __init__(self, display, *arguments):
        self.environment = {key: value for key, value in os.environ.items() if "WAYLAND" not in key}
        self.environment["DISPLAY"] = display
        self.process = subprocess.Popen(
            [sys.executable, *arguments], env=self.environment, stderr=subprocess.PIPE, text=True
        )
        self.id = self.until(lambda: self.do("search", "--onlyvisible", "--name", "gpuifs"))
        self.do("windowmove", self.id, 0, 0, "windowfocus", self.id, "mousemove", 1200, 100)
        self.until(lambda: self.lit(np.s_[160:600, 500:1000]) > 0.01)

    def do(self, *words):
        """Run xdotool, and give what it prints."""
        done = subprocess.run(
            ["xdotool", *map(str, words)], env=self.environment, capture_output=True, text=True
        )
        return done.stdout.strip()

    def until(self, condition):
        deadline = time.monotonic() + 90
        while not (found := condition()):
            assert self.process.poll() is None, self.process.stderr.read()
            assert time.monotonic() < deadline
            time.sleep(0.1)
        return found

    def screen(self):
        return np.asarray(ImageGrab.grab(xdisplay=self.environment["DISPLAY"])).astype(int)

    def lit(self, part):
        """Give the share of a part of the screen that is not dark."""
        return (self.screen()[part].max(axis=2) > 60).mean()

    def shows_problem(self, part):
        """Say whether a part of the screen has text in the red of problems."""
        return (np.abs(self.screen()[part] - (255, 135, 122)).max(axis=2) < 30).sum() > 50

    def has_dialog(self):
        """Say whether a dialog is open, which dims the toolbar."""
        return self.screen()[3, 900].max() < 25

    def title(self):
        return self.do("getwindowname", self.id)

    def drag(self, start, end):
        self.do("mousemove", *start, "sleep", 0.3, "mousedown", 1, "sleep", 0.3)
        self.do("mousemove", *end, "sleep", 0.3, "mouseup", 1)

    def click(self, *place):
        self.do("mousemove", *place, "sleep", 0.3, "click", 1, "sleep", 0.5)

    def answer(self, keys, text):
        """Open a file dialog with some keys, and enter a path in it."""
        self.do("key", keys)
        self.until(self.has_dialog)
        self.do("sleep", 0.7, "type", text)
        self.do("key", "Return")

    def saved(self):
        """Save the scene, and give it as it is in the file."""
        before = Path("a.toml").stat().st_mtime_ns
        self.do("key", "ctrl+s")
        self.until(lambda: Path("a.toml").stat().st_mtime_ns != before)
        return gpuifs.load("a.toml")

    def status(self):
        """Wait for the process to end, and give its exit status and its messages."""
        messages = self.process.communicate(timeout=60)[1]
        return self.process.returncode, messages


@pytest.fixture
def launch():
    """Give a function that opens a window, by default on SCENE in a.toml."""
    Path("a.toml").write_text(SCENE)
    windows = []
    with virtual_display("1400x800") as display:

        def launched(*arguments):
            windows.append(Window(display, *arguments or ("-m", "gpuifs", "explore", "a.toml")))
            return windows[-1]

        yield launched
        for window in windows:
            window.process.kill()
            window.process.communicate()


def test_drag_a_handle_undo_change_method_save_and_reopen(launch):
    window = launch()
    assert window.lit(TOP_RIGHT) == 0
    window.drag(MAP_3, (MAP_3[0] + 197, MAP_3[1] + 2))
    window.until(lambda: window.lit(TOP_RIGHT) > 0.08 and window.title().startswith("*"))
    assert window.saved().maps[2] == gpuifs.Affine(scale=0.5, offset=(0.5, 0.5))
    window.do("key", "ctrl+z")
    window.until(lambda: window.lit(TOP_RIGHT) == 0)
    window.do("key", "ctrl+shift+z", "key", "m", "key", "m")
    window.until(lambda: (window.screen()[TOP_RIGHT][:, :, 0] > 200).mean() > 0.08)
    assert window.saved().method.name == "levels"
    window.do("key", "ctrl+q")
    assert window.status() == (0, "")

    window = launch()
    window.until(lambda: (window.screen()[TOP_RIGHT][:, :, 0] > 200).mean() > 0.08)


def test_zoom_pan_resize_and_quit_without_a_question(launch):
    window = launch()
    window.do("key", "h", "mousemove", 596, 568, "sleep", 0.5, "click", "--repeat", 4, "--delay", 30, 4)
    window.until(lambda: window.lit(np.s_[500:560, 1100:1270]) > 0.05)
    assert window.lit(np.s_[575:690, 320:1270]) == window.lit(np.s_[150:690, 320:588]) == 0
    window.drag((400, 300), (300, 300))
    window.until(lambda: window.lit(np.s_[150:560, 500:588]) > 0.05)
    view = window.saved().view
    assert float(view.width) == pytest.approx(2.42 / 1.25**4, rel=1e-4)

    window.do("windowsize", window.id, 1400, 800)
    window.until(
        lambda: (
            window.lit(np.s_[500:620, 1300:1390]) > 0.02 and window.screen()[797, 1390].max() in range(25, 45)
        )
    )
    window.do("key", "e", "key", "ctrl+q")
    assert window.status() == (0, "")


def test_mistakes_show_a_message_and_lose_nothing(launch):
    window = launch()
    panel = np.s_[TOOLBAR_HEIGHT:600, :PANEL_WIDTH]
    foot = np.s_[600 : 720 - STATUS_HEIGHT, PANEL_WIDTH:1280]
    window.click(*MAP_2)
    window.click(200, 224)
    window.do("type", "sqrt(")
    window.until(lambda: window.shows_problem(panel))
    assert window.lit(np.s_[380:560, 800:990]) > 0.08
    window.do("type", "400)")
    window.until(lambda: window.shows_problem(foot) and not window.shows_problem(panel))
    assert window.lit(np.s_[380:560, 600:790]) > 0.08
    window.do("key", "Return", "sleep", 0.5)

    Path("bad.ifs").write_text("leaf { 1 2 3 }")
    window.answer("ctrl+o", "bad.ifs")
    window.until(lambda: window.shows_problem(np.s_[200:600, 400:880]))
    window.do("key", "Escape")
    window.until(lambda: not window.has_dialog())

    window.do("sleep", 0.5, "key", "ctrl+q")
    window.until(window.has_dialog)
    window.do("sleep", 0.3, "key", "Return")
    assert window.status() == (0, "")
    assert str(gpuifs.load("a.toml").maps[1].scale) == "sqrt(400)"


def test_from_python_export_orbit_and_rescue(launch):
    window = launch(
        "-c", "import gpuifs; gpuifs.explore(gpuifs.load('tetrahedron').with_method('levels', level=1))"
    )
    window.drag((1200, 300), (1100, 300))
    window.answer("ctrl+s", "mine")
    window.until(Path("mine.toml").exists)
    assert float(gpuifs.load("mine.toml").view.azimuth) == pytest.approx(11 + 35)
    window.until(lambda: not window.has_dialog())
    window.do("sleep", 0.5)
    window.answer("ctrl+e", "print.png")
    window.until(Path("print.png").exists)
    window.do("key", "n")
    window.until(lambda: window.title().startswith("*"))
    window.process.send_signal(signal.SIGINT)
    assert "mine-rescued.toml" in window.status()[1]
    assert len(gpuifs.load("mine-rescued.toml").maps) == 5


def test_a_very_tall_graph_has_handles_on_its_picture(launch):
    gpuifs.save(scene_of(graph(1e6), stretch="fit").with_look(background="#404040"), "a.toml")
    window = launch()
    # Map 1 takes the middle of the frame to a quarter of its width and five eighths of its height.
    x, y = 576, 294
    window.until(lambda: window.screen()[y, x - 8, 0] > 200)
    window.drag((x, y), (x + 44, y))
    window.until(lambda: window.title().startswith("*"))
    assert window.saved().maps[0]([(0, 0)])[0] == pytest.approx([44 / 880, 0], abs=0.002)


# On X11 the clipboard lasts only while the program that set it runs.
CLIPBOARD = """import glfw, sys
glfw.init()
glfw.set_clipboard_string(None, sys.argv[1])
print(flush=True)
while True:
    glfw.wait_events()
"""


def test_paste_a_table(launch):
    window = launch()
    table = "a\tb\tc\td\te\tf\r\n" + "".join(f"0,5\t0\t0\t½\t{e}\t{f}\r\n" for e in "01" for f in "01")
    command = [sys.executable, "-c", CLIPBOARD, table]
    with subprocess.Popen(command, env=window.environment, stdout=subprocess.PIPE) as owner:
        try:
            owner.stdout.readline()
            window.do("key", "ctrl+v")
            window.until(lambda: window.lit(TOP_RIGHT) > 0.9 and window.title().startswith("*"))
        finally:
            owner.kill()
    window.do("key", "ctrl+z")
    window.until(lambda: window.lit(TOP_RIGHT) == 0)
    assert Path("a.toml").read_text() == SCENE


@pytest.mark.parametrize(
    "settings", [{}, {"DISPLAY": "none", "XDG_SESSION_TYPE": "wayland"}], ids=["unset", "wrong"]
)
def test_with_no_display_one_line_points_to_render(settings):
    environment = {key: value for key, value in os.environ.items() if "DISPLAY" not in key} | settings
    done = subprocess.run(
        [sys.executable, "-m", "gpuifs", "explore"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1
    assert "gpuifs render" in done.stderr
