"""The glfw window and its loop, which sleeps whenever there is nothing new to show."""

import ctypes
import os
import sys
import time
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import glfw
from imgui_bundle import imgui

from gpuifs.color.spaces import parse_color
from gpuifs.errors import RenderError
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import theme
from gpuifs.explorer.ui.keyboard import press_of
from gpuifs.explorer.ui.layout import Workbench
from gpuifs.gpu.gl.display import Display
from gpuifs.wording import printable

SIZE, _LEAST_SIZE = (1280, 720), (640, 400)
_AWAKE_SECONDS = 0.8
"""After an event, a few frames let layouts settle, tooltips appear and gestures end."""
_WATCH_SECONDS = 0.4
# A software renderer shares its cores with the picture, so there the window takes fewer frames.
_FRAME_SECONDS, _FRAME_SECONDS_IN_SOFTWARE, _QUIET_FRAME_SECONDS = 1 / 240, 1 / 30, 1 / 8
_EVENTS = "cursor_pos mouse_button scroll char cursor_enter window_focus window_refresh framebuffer_size"


@contextmanager
def open_window(visible: bool = True) -> Iterator[Any]:
    """With its context current. Raises RenderError if there can be none."""
    has_display = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    with ExitStack() as stack:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            if not (has_display and glfw.init()):
                raise RenderError(
                    "there is no display to open a window on; 'gpuifs render' draws to a file without one"
                )
            stack.callback(glfw.terminate)
            # Textures and ImGui need no more than this, and macOS gives it only in this form.
            hints = {
                "CONTEXT_VERSION_MAJOR": 3,
                "CONTEXT_VERSION_MINOR": 3,
                "OPENGL_PROFILE": glfw.OPENGL_CORE_PROFILE,
            }
            hints |= {
                "OPENGL_FORWARD_COMPAT": True,
                "SCALE_TO_MONITOR": True,
                "DEPTH_BITS": 0,
                "STENCIL_BITS": 0,
                "VISIBLE": visible,
            }
            for key, value in hints.items():
                glfw.window_hint(getattr(glfw, key), value)
            window = glfw.create_window(*SIZE, "gpuifs", None, None)
        if not window:
            cause = f" ({complaints[-1].message})" if complaints else ""
            raise RenderError(f"no window with OpenGL 3.3 can be opened{cause}; 'gpuifs render' needs none")
        stack.callback(glfw.destroy_window, window)
        glfw.set_window_size_limits(window, *_LEAST_SIZE, glfw.DONT_CARE, glfw.DONT_CARE)
        if monitor := glfw.get_primary_monitor():
            room, size = glfw.get_monitor_workarea(monitor)[2:], glfw.get_window_size(window)
            if min(room) > 0 and (fitting := tuple(map(min, room, size))) != tuple(size):
                glfw.set_window_size(window, *fitting)
        glfw.make_context_current(window)
        glfw.swap_interval(1)
        yield window


def wake() -> None:
    glfw.post_empty_event()


class Loop:
    """Use it in a `with` block."""

    def __init__(self, window: Any, session: Session) -> None:
        self._window, self._session = window, session
        self._display = Display(glfw.get_proc_address)
        self._last_event, self._scale, self._title = time.monotonic(), 0.0, ""
        self._frame_times: deque[float] = deque(maxlen=12)
        self._windowed: tuple[int, int, int, int] | None = None
        self._dropped: list[str] = []
        self._is_stirred = False

        # ImGui's own callbacks, installed after these, pass each event on.
        for event in _EVENTS.split():
            getattr(glfw, f"set_{event}_callback")(window, self.stir)
        glfw.set_key_callback(window, self._take_key)
        glfw.set_drop_callback(window, lambda _, paths: self._dropped.extend(paths[:1]))
        imgui.create_context()
        io = imgui.get_io()
        io.set_ini_filename("")
        io.config_input_text_cursor_blink = False
        theme.load_fonts()
        imgui.backends.glfw_init_for_opengl(ctypes.cast(window, ctypes.c_void_p).value or 0, True)
        imgui.backends.opengl3_init("#version 330 core")
        self.workbench = Workbench(session, self._display, self._switch_full_screen)

    def __enter__(self) -> "Loop":
        return self

    def __exit__(self, *_: object) -> None:
        imgui.backends.opengl3_shutdown()
        imgui.backends.glfw_shutdown()
        imgui.destroy_context()

    def run(self) -> None:
        while not self.workbench.files.is_leaving:
            self.turn()

    def turn(self) -> bool:
        """Handle what has happened, and wait for more. Gives whether a frame was drawn."""
        start, window, session, workbench = time.monotonic(), self._window, self._session, self.workbench
        if glfw.window_should_close(window):
            glfw.set_window_should_close(window, False)
            if glfw.get_window_attrib(window, glfw.ICONIFIED):
                glfw.restore_window(window)
            workbench.files.leave()
            self.stir()
        if self._dropped:
            workbench.files.open(self._dropped.pop())
            self.stir()
        is_shown = min(glfw.get_framebuffer_size(window)) > 0 and not glfw.get_window_attrib(
            window, glfw.ICONIFIED
        )
        has_news = session.size != (1, 1) and session.update()
        has_news |= session.gallery.update(
            workbench.gallery.visible if session.preview.shown or session.preview.problem else []
        )
        if has_news:
            self.stir()
        is_busy = self._is_busy
        if not is_shown or not (is_busy or start - self._last_event < _AWAKE_SECONDS):
            glfw.wait_events_timeout(_WATCH_SECONDS)
            return False
        self._is_stirred = False
        self._draw(is_busy)
        # The next picture is asked for at once, and is drawn while this frame is.
        if session.update():
            self.stir()
        self._present()
        least = _FRAME_SECONDS_IN_SOFTWARE if self._display.is_software else _FRAME_SECONDS
        time.sleep(max(start + least - time.monotonic(), 0))
        if self._is_busy:
            glfw.poll_events()
        else:
            glfw.wait_events_timeout(_QUIET_FRAME_SECONDS)
        return True

    @property
    def _is_busy(self) -> bool:
        has_input = len(imgui.get_current_context().input_events_queue) > 0
        return self._is_stirred or has_input or self.workbench.canvas.is_fading

    def _draw(self, is_busy: bool) -> None:
        window, session = self._window, self._session
        # Where the system scales the window itself, its pixels are already accounted for.
        scale = (
            glfw.get_window_content_scale(window)[0]
            * glfw.get_window_size(window)[0]
            / glfw.get_framebuffer_size(window)[0]
        )
        if scale != self._scale:
            theme.apply(scale or 1)
        title = f"{'*' * session.document.is_edited}{printable(session.scene.name)[:100]} - gpuifs"
        if title != self._title:
            glfw.set_window_title(window, title)
        self._scale, self._title, times = scale, title, self._frame_times
        if not is_busy or (times and time.monotonic() - times[-1] > 0.3):
            times.clear()
        times.append(time.monotonic())
        imgui.backends.opengl3_new_frame()
        imgui.backends.glfw_new_frame()
        imgui.new_frame()
        self.workbench.draw((len(times) - 1) / (times[-1] - times[0]) if len(times) > 3 else 0)
        imgui.render()

    def _present(self) -> None:
        (width, height), place = glfw.get_framebuffer_size(self._window), self.workbench.placement
        left, top = (round(side * place.pixels_per_unit) for side in place.rectangle[:2])
        self._display.fill((0, 0, width, height), theme.PANEL)
        background = parse_color(self._session.scene.look.background, "background").tolist()
        self._display.fill((left, height - top - place.size[1], *place.size), background)
        imgui.backends.opengl3_render_draw_data(imgui.get_draw_data())
        glfw.swap_buffers(self._window)

    def _take_key(self, _: Any, *event: int) -> None:
        self.stir()
        if press := press_of(*event):
            self.workbench.presses.append(press)

    def stir(self, *_: object) -> None:
        self._last_event, self._is_stirred = time.monotonic(), True

    def _switch_full_screen(self) -> None:
        window, monitor = self._window, glfw.get_primary_monitor()
        with warnings.catch_warnings():
            # Wayland tells no window where it is.
            warnings.simplefilter("ignore", glfw.GLFWError)
            if self._windowed:
                glfw.set_window_monitor(window, None, *self._windowed, glfw.DONT_CARE)
                self._windowed = None
            elif monitor:
                (x, y), (width, height) = glfw.get_window_pos(window), glfw.get_window_size(window)
                self._windowed = x, y, width, height
                for other in glfw.get_monitors():
                    left, top, across, down = glfw.get_monitor_workarea(other)
                    monitor = (
                        other
                        if 0 <= x + width / 2 - left < across and 0 <= y + height / 2 - top < down
                        else monitor
                    )
                mode = glfw.get_video_mode(monitor)
                glfw.set_window_monitor(window, monitor, 0, 0, *mode.size, mode.refresh_rate)
