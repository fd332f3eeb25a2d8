"""An OpenGL context that compiles shaders, runs them in timed slices, and reads back only what is proven.

Every pass begins in the same way:

    with current_device() as device, Resources(device) as resources:
        target = resources.target(resources.texture(size, 1, "f4"))
        device.draw(Shader("folder/name.frag"), target, box, cost=16, some_uniform=1)
        values = device.read(target, "f4")

A *target* is a framebuffer to draw into. A *box* is its left, bottom, right and top, in pixels. A *cost* is a
rough count of operations: see `pacing`. All work must go through this class, so that it leaves its receipt.
"""

import secrets
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.expressions.exact import Floats
from gpuifs.gpu.gl.choices import AUTO, PATHS, Choices
from gpuifs.gpu.gl.context import COMPUTE_VERSION, open_context
from gpuifs.gpu.gl.faults import DeviceLost, OutOfMemory, Refused
from gpuifs.gpu.gl.history import History
from gpuifs.gpu.gl.pacing import Pacer
from gpuifs.gpu.gl.patches import Patches
from gpuifs.gpu.gl.receipts import Receipts
from gpuifs.gpu.gl.renderers import DeviceKind, kind_of
from gpuifs.gpu.gl.resources import ROW_LENGTH, Resources, set_uniforms
from gpuifs.gpu.gl.shaders import Shader, define, shader_source
from gpuifs.gpu.gl.tuning import tuning_for
from gpuifs.model.budget import Progress, ignore_progress
from gpuifs.sampling.packets import PACKET_POINTS

GROUP_SIZE = 64
"""The threads in a work group of a compute shader."""
GUIDE_BITS = 12
"""The top bits of a random number that index the guide to the words: see `walker.glsl`."""
SHADER_CONSTANTS = {
    "GROUP_SIZE": GROUP_SIZE,
    "GUIDE_BITS": GUIDE_BITS,
    "PACKET_POINTS": PACKET_POINTS,
    "ROW_LENGTH": ROW_LENGTH,
}
"""These are defined in every shader."""
COPY_COST = 8
"""The cost of a pixel whose shader does little more than write it."""
NEARER, ALWAYS = "<", "1"
"""moderngl's names for two depth tests."""

_COVER = Shader("cover.vert")
_FILL = Shader("fill.frag", define(INTEGERS=True))
# A script may go through formulas without end, and each needs new programs.
_KEPT_PROGRAMS = 64
# Keeps a pixel's column and row well within the 16 bits that `projection.glsl` gives each.
_MAX_SIDE = 16384
# OpenGL keeps one flag for each kind of error, and has no more kinds than this.
_ERROR_FLAGS = 8
# The most characters of a compiler's log that a message quotes.
_LOG_LENGTH = 300
# So many random bytes end an array before it is read into. A read that is dropped leaves them there.
_SENTINEL_BYTES = 8
_NUMPY_TYPES = {"f1": "u1", "nu2": "u2"}
"""moderngl's names for values from 0 to 1, and the integers that hold them. Its other names are numpy's."""
_GL_DITHER = 0x0BD0


class Device:
    """One context. Reach it through `current_device`.

    Each shader compiles once, whatever the numbers in the system.
    """

    def __init__(self, choices: Choices, history: History) -> None:
        self.choices = choices
        self.history = history
        self.context = open_context(choices)
        info = self.context.info
        self.name: str = info["GL_RENDERER"]
        self.tuning = tuning_for(self.name, choices)
        self.max_side: int = min(_MAX_SIDE, info["GL_MAX_TEXTURE_SIZE"], *info["GL_MAX_VIEWPORT_DIMS"])
        """The most pixels along a side of a texture."""
        self.is_broken = False
        """Whether it must be replaced."""
        self.pacer = Pacer(lambda: self.context.finish(), self.tuning, history)
        self._programs: dict[Hashable, Any] = {}
        self._receipts: Receipts | None = None
        # moderngl binds the last target again after many calls, so that one must never have been freed.
        self._idle_target = self.context.simple_framebuffer((1, 1))
        self._idle_target.use()
        # Dithering is on by default, and lets a driver change the last bit of a pixel.
        self.context.disable_direct(_GL_DITHER)
        # moderngl asks for limits that old versions lack, which leaves errors waiting.
        self._drained_errors()

    @property
    def offered_paths(self) -> list[str]:
        """The paths that this version of OpenGL has, the fastest first."""
        return list(PATHS) if self.context.version_code >= COMPUTE_VERSION else ["blending"]

    @property
    def path(self) -> str | None:
        """The engine that plays the chaos game: the first that is allowed and has not failed, if any."""
        for path in self.offered_paths:
            if self.choices.path in (AUTO, path) and path not in self.history.failed_paths:
                return path
        return None

    def describe(self) -> dict[str, Any]:
        """Give the facts and limits that `gpuifs doctor` shows."""
        info = self.context.info
        limits = {"picture_side": self.max_side}
        if "compute" in self.offered_paths:
            limits["storage_block_bytes"] = info["GL_MAX_SHADER_STORAGE_BLOCK_SIZE"]
            limits["work_groups"] = info["GL_MAX_COMPUTE_WORK_GROUP_COUNT"][0]
        return {
            "device": self.name,
            "vendor": info["GL_VENDOR"],
            "version": info["GL_VERSION"],
            "software": kind_of(self.name) is DeviceKind.SOFTWARE,
            "path": self.path,
            "tuning": self.tuning.name,
            "limits": limits,
        }

    def program(self, vertex: Shader, fragment: Shader | None) -> moderngl.Program:
        """Give the compiled program of two shaders.

        Without a fragment shader, transform feedback captures the vertex shader's output `result`.
        """
        program: moderngl.Program = self._kept(
            (vertex, fragment), lambda: self._compile_program(vertex, fragment)
        )
        return program

    def dispatch(
        self, shader: Shader, costs: Floats, progress: Progress = ignore_progress, **uniforms: Any
    ) -> None:
        """Run a compute shader in one work group for each of the costs. It must include `receipt.glsl`."""
        receipts = self._open_receipts()
        kernel = self._kept(shader, lambda: self._compile_kernel(shader))

        def issue(groups: range) -> None:
            set_uniforms(kernel, {**uniforms, "first_group": groups.start})
            kernel.run(len(groups))
            receipts.expect_groups(len(groups))
            self.context.memory_barrier()

        self.pacer.run(shader, costs, issue, progress)

    def draw(
        self,
        shader: Shader,
        target: moderngl.Framebuffer,
        box: Box,
        cost: float,
        add: bool = False,
        **uniforms: Any,
    ) -> None:
        """Run a fragment shader over a box of the target, at a `cost` for each pixel.

        With `add`, its output adds to what is there. Its depth replaces that of any depth buffer.
        """
        program = self.program(_COVER, shader)
        set_uniforms(program, uniforms)
        patches = Patches(box)
        with Resources(self) as resources:
            cover = resources.vertex_array(program, [])

            def issue(numbers: range) -> None:
                for part in patches.boxes(numbers):
                    with self.drawing(
                        target, part, add, depth_test=ALWAYS if target.depth_attachment else None
                    ):
                        self.render(cover, moderngl.TRIANGLES, 3)

            costs = np.full(patches.count, cost * patches.pixels)
            self.pacer.run((shader, cost), costs, issue, threads_per_item=patches.pixels)

    def clear(
        self, target: moderngl.Framebuffer, box: Box | None = None, color: Sequence[float] = (0, 0, 0, 0)
    ) -> None:
        """Zero a target or a box of it, or fill it with a colour, and reset its depth buffer if it has one.

        A second texture is zeroed only if it holds floats.
        """
        first, *others = (texture.dtype for texture in target.color_attachments)
        defines = define(INTEGERS=first == "u4", SECOND=others == ["f4"], DEPTH=bool(target.depth_attachment))
        shader = Shader("fill.frag", defines)
        self.draw(shader, target, box or (0, 0, *target.size), COPY_COST, value=0, color=tuple(color))

    @contextmanager
    def drawing(
        self, target: moderngl.Framebuffer, box: Box, add: bool, depth_test: str | None = None
    ) -> Iterator[None]:
        """Send the draws of a `with` block to a box of the target. With `add`, they add to what is there.

        `depth_test` is NEARER or ALWAYS. Without one, the depth buffer is neither read nor written.
        """
        if self._open_receipts().is_due:
            self.prove("drawing")
        left, bottom, right, top = box
        target.viewport = (left, bottom, right - left, top - bottom)
        target.use()
        self.context.enable_only(moderngl.BLEND if add else moderngl.NOTHING)
        self.context.blend_func = moderngl.ONE, moderngl.ONE
        if depth_test:
            self.context.enable(moderngl.DEPTH_TEST)
            self.context.depth_func = depth_test
        try:
            yield
        finally:
            self._idle_target.use()

    def render(
        self, vertices: moderngl.VertexArray, mode: int, count: int, first: int = 0, instances: int = 1
    ) -> None:
        """Draw one slice of points or triangles, inside `drawing`."""
        vertices.render(mode, count, first=first, instances=instances)
        self._open_receipts().expect_vertices(mode, count * instances)

    def feed_back(
        self, vertices: moderngl.VertexArray, numbers: range, output: moderngl.Buffer, offset: int
    ) -> None:
        """Run a vertex shader on one slice of vertices, and write its results from a byte of `output`."""
        receipts = self._open_receipts()
        vertices.transform(output, moderngl.POINTS, len(numbers), first=numbers.start, buffer_offset=offset)
        receipts.expect_vertices(moderngl.POINTS, len(numbers))

    def read(
        self,
        target: moderngl.Framebuffer,
        dtype: str,
        channels: int = 1,
        attachment: int = 0,
        size: tuple[int, int] | None = None,
    ) -> NDArray[Any]:
        """Read a target's texture, or its bottom left corner, and prove that all the work so far was done.

        The array is (height, width, channels), with row 0 at the bottom. `dtype` is moderngl's name.
        """
        width, height = size or target.size
        values = np.empty((height, width, channels), dtype=_NUMPY_TYPES.get(dtype, dtype))
        ending = values.reshape(-1).view(np.uint8)[-_SENTINEL_BYTES:]
        sentinel = secrets.token_bytes(_SENTINEL_BYTES)
        ending[:] = np.frombuffer(sentinel, np.uint8)[: len(ending)]
        target.read_into(values, (0, 0, width, height), channels, attachment, dtype=dtype)
        self.prove("reading a result")
        if ending.tobytes() == sentinel:
            raise self.lost("gave no result back")
        return values

    def prove(self, doing: str) -> None:
        """Raise a fault unless the device has done all that it was given. `doing` is as in `check`."""
        self.check(doing)
        shortfall = self._open_receipts().shortfall()
        self._idle_target.use()
        if shortfall:
            raise self.lost(shortfall)

    def check(self, doing: str) -> None:
        """Raise any error that OpenGL holds, since it reports failure only when asked.

        `doing` completes the message, as in "while allocating memory".
        """
        errors = self._drained_errors()
        if not errors:
            return
        # What follows an error is undefined, and its receipts would be missing.
        self.is_broken = True
        report = f"reported {' and '.join(errors)} while {doing}"
        # Older versions of moderngl have no name for GL_CONTEXT_LOST.
        if "GL_CONTEXT_LOST" in errors or "GL_UNKNOWN_ERROR" in errors:
            raise self.lost(report)
        if "GL_OUT_OF_MEMORY" in errors:
            raise OutOfMemory(f"{self.name} ran out of memory while {doing}")
        raise Refused(f"{self.name} {report}", spares_blending=True)

    def lost(self, what_it_did: str) -> DeviceLost:
        """Mark the device as lost, and give the fault to raise."""
        self.is_broken = True
        self.history.note_loss()
        return DeviceLost(f"{self.name} {what_it_did}")

    def _drained_errors(self) -> list[str]:
        """Read every error flag, which clears it."""
        errors: list[str] = []
        for _ in range(_ERROR_FLAGS):
            error = self.context.error
            if error == "GL_NO_ERROR" or error in errors:
                break
            errors.append(error)
        return errors

    def _open_receipts(self) -> Receipts:
        """Give the receipts. They need a shader, so they wait for the first work, which may fail."""
        if self._receipts is None:
            self._receipts = Receipts(self.context, self._compile_program(_COVER, _FILL), self.history)
            self._idle_target.use()
        return self._receipts

    def _kept(self, key: Hashable, build: Callable[[], Any]) -> Any:
        """Give the program that is kept under a key, or build it. The most recently used are kept."""
        program = self._programs.pop(key, None)
        if program is None:
            program = build()
        self._programs[key] = program
        if len(self._programs) > _KEPT_PROGRAMS:
            stalest = next(iter(self._programs))
            self._programs.pop(stalest).release()
        return program

    def _compile_kernel(self, shader: Shader) -> moderngl.ComputeShader:
        with self._compiling(shader):
            return self.context.compute_shader(shader_source(shader, SHADER_CONSTANTS))

    def _compile_program(self, vertex: Shader, fragment: Shader | None) -> moderngl.Program:
        vertex_source = shader_source(vertex, SHADER_CONSTANTS)
        with self._compiling(fragment if fragment and vertex == _COVER else vertex):
            if fragment is None:
                return self.context.program(vertex_source, varyings=("result",))
            return self.context.program(vertex_source, shader_source(fragment, SHADER_CONSTANTS))

    @contextmanager
    def _compiling(self, shader: Shader) -> Iterator[None]:
        """Turn a compiler's error into a refusal, unless it is the device that is lost."""
        try:
            yield
        except moderngl.Error as error:
            if self._receipts:
                self.prove("compiling")
            log = " ".join(str(error).split())[:_LOG_LENGTH]
            message = f"{self.name} cannot compile a shader ({shader.name}: {log})"
            raise Refused(message, spares_blending=shader.name.endswith(".comp")) from None
