"""The GLFW window and its loop, which sleeps whenever there is nothing new to show.

The loop goes at one of three speeds. It is *busy*, and redraws as fast as it may, while events come or a
picture fades in. It stays *awake* for a moment after that, with a few slow redraws. Then it sleeps, and only
looks now and then at whether the scene's file has changed.
"""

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
from gpuifs.explorer.session import NO_SIZE, Session
from gpuifs.explorer.ui import theme
from gpuifs.explorer.ui.keyboard import has_queued_input
from gpuifs.explorer.ui.layout import Layout
from gpuifs.gpu.gl.display import Display
from gpuifs.wording import printable

SIZE = (1280, 720)
"""The window's size when it opens."""
_LEAST_SIZE = (640, 400)
_MAX_TITLE_LETTERS = 100

# How long the loop stays awake, and how often it then redraws, so that layouts settle, tooltips appear and
# gestures end.
_AWAKE_SECONDS = 0.8
_AWAKE_REDRAW_SECONDS = 1 / 8
# How often a sleeping loop looks at the file.
_WATCH_SECONDS = 0.4

# The frame rate is that of the last so many redraws. It needs a few, and starts afresh after a pause.
_MOST_TIMED_REDRAWS = 12
_LEAST_TIMED_REDRAWS = 4
_PAUSE_SECONDS = 0.3

_CONTEXT_HINTS = {
    # Textures and ImGui need no more than this, and macOS gives it only in this form.
    glfw.CONTEXT_VERSION_MAJOR: 3,
    glfw.CONTEXT_VERSION_MINOR: 3,
    glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
    glfw.OPENGL_FORWARD_COMPAT: True,
    glfw.SCALE_TO_MONITOR: True,
    glfw.DEPTH_BITS: 0,
    glfw.STENCIL_BITS: 0,
}
# These set the callbacks of the events that only need a redraw.
_CALLBACK_SETTERS = (
    glfw.set_cursor_pos_callback,
    glfw.set_mouse_button_callback,
    glfw.set_scroll_callback,
    glfw.set_char_callback,
    glfw.set_cursor_enter_callback,
    glfw.set_window_focus_callback,
    glfw.set_window_refresh_callback,
    glfw.set_framebuffer_size_callback,
)


@contextmanager
def open_window() -> Iterator[Any]:
    """Open a window, with its context current. Raises RenderError if there can be none."""
    has_display = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    with ExitStack() as stack:
        # GLFW reports its errors as warnings.
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            if not (has_display and glfw.init()):
                raise RenderError(
                    "there is no display to open a window on; 'gpuifs render' draws to a file without one"
                )
            stack.callback(glfw.terminate)
            for hint, value in _CONTEXT_HINTS.items():
                glfw.window_hint(hint, value)
            window = glfw.create_window(*SIZE, "gpuifs", None, None)
        if not window:
            cause = f" ({complaints[-1].message})" if complaints else ""
            raise RenderError(f"no window with OpenGL 3.3 can be opened{cause}; 'gpuifs render' needs none")
        stack.callback(glfw.destroy_window, window)
        glfw.set_window_size_limits(window, *_LEAST_SIZE, glfw.DONT_CARE, glfw.DONT_CARE)
        _fit_on_monitor(window)
        glfw.make_context_current(window)
        glfw.swap_interval(1)
        yield window


def wake() -> None:
    """End the loop's wait for events. Any thread may call it."""
    glfw.post_empty_event()


class Loop:
    """Shows a session in a window. Use it in a `with` block, which ends ImGui."""

    def __init__(self, window: Any, session: Session) -> None:
        self._window = window
        self._session = session
        self._display = Display(glfw.get_proc_address)
        self._last_event_time = time.monotonic()
        self._is_stirred = False
        self._redraw_times: deque[float] = deque(maxlen=_MOST_TIMED_REDRAWS)
        self._scale = 0.0
        self._title = ""
        self._dropped_paths: list[str] = []
        self._place_before_full_screen: tuple[int, int, int, int] | None = None

        # ImGui's own callbacks, installed after these, pass each event on.
        for set_callback in _CALLBACK_SETTERS:
            set_callback(window, self.stir)
        glfw.set_key_callback(window, self._take_key)
        glfw.set_drop_callback(window, lambda _, paths: self._dropped_paths.extend(paths[:1]))
        _start_imgui(window)
        self.layout = Layout(session, self._display, self._switch_full_screen)

    def __enter__(self) -> "Loop":
        return self

    def __exit__(self, *_: object) -> None:
        imgui.backends.opengl3_shutdown()
        imgui.backends.glfw_shutdown()
        imgui.destroy_context()

    def run(self) -> None:
        """Go on until the user leaves."""
        while not self.layout.files.is_leaving:
            self.turn()

    def turn(self) -> bool:
        """Handle what has happened, and wait for more. Say whether the window was redrawn."""
        start = time.monotonic()
        self._handle_desktop_requests()
        self._update_session()
        is_busy = self._is_busy
        is_awake = is_busy or start - self._last_event_time < _AWAKE_SECONDS
        if not (is_awake and self._is_shown):
            glfw.wait_events_timeout(_WATCH_SECONDS)
            return False

        self._is_stirred = False
        self._lay_out(is_busy)
        # The next picture is asked for at once, and is drawn while the window is painted.
        if self._session.update():
            self.stir()
        self._paint()
        self._wait_after_redraw(start)
        return True

    def stir(self, *_: object) -> None:
        """Note that something has happened which needs a redraw."""
        self._last_event_time = time.monotonic()
        self._is_stirred = True

    @property
    def _is_busy(self) -> bool:
        return self._is_stirred or has_queued_input() or self.layout.canvas.is_fading

    @property
    def _is_shown(self) -> bool:
        has_pixels = min(glfw.get_framebuffer_size(self._window)) > 0
        return has_pixels and not glfw.get_window_attrib(self._window, glfw.ICONIFIED)

    def _take_key(self, _: Any, *event: int) -> None:
        self.stir()
        self.layout.keyboard.take(*event)

    def _handle_desktop_requests(self) -> None:
        """Act on the window's close button, and on a file that was dropped on it."""
        window = self._window
        if glfw.window_should_close(window):
            # There may be a question to ask first, and it must be seen.
            glfw.set_window_should_close(window, False)
            if glfw.get_window_attrib(window, glfw.ICONIFIED):
                glfw.restore_window(window)
            self.layout.files.leave()
            self.stir()
        if self._dropped_paths:
            self.layout.files.open(self._dropped_paths.pop())
            self.stir()

    def _update_session(self) -> None:
        """Take the workers' news. No picture is asked for before the canvas has a size."""
        session = self._session
        if session.size != NO_SIZE and session.update():
            self.stir()
        # Thumbnails wait for the canvas's first picture.
        has_started = session.preview.shown or session.preview.problem
        if session.gallery.update(self.layout.gallery_tab.visible if has_started else []):
            self.stir()

    def _lay_out(self, is_busy: bool) -> None:
        """Run all the widgets, which act on the user's input and leave ImGui a list of what to paint."""
        self._follow_display_scale()
        self._update_title()
        frame_rate = self._count_redraw(is_busy)
        imgui.backends.opengl3_new_frame()
        imgui.backends.glfw_new_frame()
        imgui.new_frame()
        self.layout.draw(frame_rate)
        imgui.render()

    def _follow_display_scale(self) -> None:
        """Size the theme for the monitor that the window is on."""
        content_scale, _ = glfw.get_window_content_scale(self._window)
        width, _ = glfw.get_window_size(self._window)
        width_in_pixels, _ = glfw.get_framebuffer_size(self._window)
        # Where the system scales the window itself, its pixels are already accounted for.
        scale = content_scale * width / width_in_pixels
        if scale != self._scale:
            theme.apply(scale or 1)
            self._scale = scale

    def _update_title(self) -> None:
        mark = "*" if self._session.document.is_edited else ""
        title = f"{mark}{printable(self._session.scene.name)[:_MAX_TITLE_LETTERS]} - gpuifs"
        if title != self._title:
            glfw.set_window_title(self._window, title)
            self._title = title

    def _count_redraw(self, is_busy: bool) -> float:
        """Note the time of a redraw, and give the frame rate. It is 0 unless the loop has been busy."""
        times = self._redraw_times
        now = time.monotonic()
        if not is_busy or (times and now - times[-1] > _PAUSE_SECONDS):
            times.clear()
        times.append(now)
        if len(times) < _LEAST_TIMED_REDRAWS:
            return 0
        return (len(times) - 1) / (now - times[0])

    def _paint(self) -> None:
        """Fill the backgrounds of the window and of the canvas, paint ImGui's list over them, and show it."""
        width, height = glfw.get_framebuffer_size(self._window)
        self._display.fill((0, 0, width, height), theme.PANEL)
        background = parse_color(self._session.scene.look.background, "background")
        self._display.fill(self.layout.canvas_area.viewport(height), background.tolist())
        imgui.backends.opengl3_render_draw_data(imgui.get_draw_data())
        glfw.swap_buffers(self._window)

    def _wait_after_redraw(self, start: float) -> None:
        """Keep to the speed limit, and then take the events that have come, or wait a little for one."""
        least_seconds = self._display.tuning.window_frame_seconds
        time.sleep(max(start + least_seconds - time.monotonic(), 0))
        if self._is_busy:
            glfw.poll_events()
        else:
            glfw.wait_events_timeout(_AWAKE_REDRAW_SECONDS)

    def _switch_full_screen(self) -> None:
        """Fill the monitor that the window is on, or go back to where it was."""
        window = self._window
        with warnings.catch_warnings():
            # Wayland tells no window where it is.
            warnings.simplefilter("ignore", glfw.GLFWError)
            if self._place_before_full_screen:
                glfw.set_window_monitor(window, None, *self._place_before_full_screen, glfw.DONT_CARE)
                self._place_before_full_screen = None
                return
            left, top = glfw.get_window_pos(window)
            width, height = glfw.get_window_size(window)
            if monitor := _monitor_at(left + width / 2, top + height / 2):
                self._place_before_full_screen = left, top, width, height
                mode = glfw.get_video_mode(monitor)
                glfw.set_window_monitor(window, monitor, 0, 0, *mode.size, mode.refresh_rate)


def _start_imgui(window: Any) -> None:
    imgui.create_context()
    io = imgui.get_io()
    # ImGui would leave a file of its settings in the current folder.
    io.set_ini_filename("")
    # A blinking cursor would need redraws while nothing happens.
    io.config_input_text_cursor_blink = False
    theme.load_fonts()
    window_address = ctypes.cast(window, ctypes.c_void_p).value or 0
    imgui.backends.glfw_init_for_opengl(window_address, True)
    imgui.backends.opengl3_init("#version 330 core")


def _fit_on_monitor(window: Any) -> None:
    """Shrink a window that is larger than the room on the primary monitor."""
    monitor = glfw.get_primary_monitor()
    if not monitor:
        return
    _, _, room_width, room_height = glfw.get_monitor_workarea(monitor)
    width, height = glfw.get_window_size(window)
    is_room_known = room_width > 0 and room_height > 0
    if is_room_known and (width > room_width or height > room_height):
        glfw.set_window_size(window, min(width, room_width), min(height, room_height))


def _monitor_at(x: float, y: float) -> Any:
    """Give the monitor that shows a point of the desktop, or else the primary one, if there is any."""
    for monitor in reversed(glfw.get_monitors()):
        left, top, width, height = glfw.get_monitor_workarea(monitor)
        if left <= x < left + width and top <= y < top + height:
            return monitor
    return glfw.get_primary_monitor()
