import ctypes
import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import moderngl
import numpy as np
import pytest

import gpuifs
from gpuifs import GpuifsWarning, RenderError
from gpuifs.gpu.gl import context, device, windows
from gpuifs.gpu.gl.choices import current_choices
from gpuifs.gpu.gl.current import current_device
from gpuifs.gpu.gl.renderers import DeviceKind, kind_of
from gpuifs.gpu.gl.shaders import FOLDER, Shader, shader_source
from tests.oracles import GPU_PATH, random_system, raw

FERN = gpuifs.load("fern")


def test_another_system_compiles_nothing(monkeypatch):
    raw(FERN, 16, 1e4)
    monkeypatch.setattr(device, "shader_source", None)
    assert raw(random_system(3), 24, 1e5).any()


def test_rendering_in_a_loop_leaks_nothing(monkeypatch):
    made = []
    for name in ("buffer", "texture", "framebuffer", "vertex_array"):
        create = getattr(moderngl.Context, name)
        monkeypatch.setattr(
            moderngl.Context, name, lambda *a, create=create, **k: made.append(create(*a, **k)) or made[-1]
        )

    def interrupt(share):
        raise KeyboardInterrupt

    raw(FERN, 16, 1e4)
    made.clear()
    for method in ("chaos", "escape", "levels"):
        raw(FERN.with_method(method), 16, 1e4)
    with pytest.raises(KeyboardInterrupt):
        raw(FERN, 16, 1e4, progress=interrupt)
    assert len(made) > 10
    assert all(isinstance(resource.mglo, moderngl.InvalidObject) for resource in made)


def test_threads_and_other_contexts_do_not_disturb_a_render():
    expected = raw(FERN, 32, 1e5)
    other = context.open_context(current_choices())
    try:
        assert np.array_equal(raw(FERN, 32, 1e5), expected)
        with ThreadPoolExecutor(3) as pool:
            assert all(
                np.array_equal(found, expected) for found in pool.map(lambda _: raw(FERN, 32, 1e5), range(6))
            )
    finally:
        other.release()


def test_a_forked_process_is_refused_and_not_left_hanging(monkeypatch):
    raw(FERN, 8, 1e3)
    monkeypatch.setattr(os, "getpid", lambda: -1)
    with pytest.raises(RenderError, match="spawn"):
        raw(FERN, 8, 1e3)
    with pytest.warns(GpuifsWarning, match="drawing with numpy"):
        assert gpuifs.render(FERN, (8, 8), samples=1e3).backend == "cpu"


def test_the_device_s_limit_is_respected(monkeypatch):
    with current_device() as current:
        monkeypatch.setattr(current, "max_side", 1100)
    assert raw(FERN, (600, 9), 1e4).shape == (9, 600)
    assert raw(FERN, (2300, 90), 1e6, tile=4096).sum() == pytest.approx(1e6, rel=0.01)


def test_opengl_errors_are_raised():
    with current_device() as current:
        current.context.enable_direct(0xFFFF)
        with pytest.raises(RenderError, match="GL_INVALID_ENUM"):
            current.check("testing")


def test_a_shader_that_the_driver_refuses_is_a_message(edit_shaders):
    edit_shaders("void main()", "void mane()")
    with pytest.raises(RenderError, match="cannot compile a shader .*gpuifs doctor"):
        raw(FERN, 8, 1e3)


def test_the_path_follows_the_version_and_the_doctor_names_it(cli):
    status, output, _ = cli("doctor", "--json")
    assert (status, json.loads(output)["path"]) == (0, GPU_PATH)


@pytest.mark.only_on("blending")
def test_opengl_3_3_is_enough():
    oldest = os.environ | {"MESA_GL_VERSION_OVERRIDE": "3.3FC", "MESA_GLSL_VERSION_OVERRIDE": "330"}
    done = subprocess.run(
        [sys.executable, "-m", "gpuifs", "doctor"], env=oldest, capture_output=True, text=True
    )
    assert done.returncode == 0
    assert "3.3 (Core Profile)" in done.stdout


SOFTWARE = "llvmpipe (LLVM 15)"
INTEL = "Mesa Intel(R) UHD Graphics 620 (KBL GT2)"
NVIDIA = "NVIDIA GeForce RTX 3060 Laptop GPU/PCIe/SSE2"
RADEON = "AMD Radeon RX 6800 (navi21, LLVM 15.0.6, DRM 3.49)"


@pytest.mark.parametrize(
    ("names", "in_turn"),
    [
        ([SOFTWARE, "Some GPU"], ["Some GPU"] * 3),
        ([INTEL, NVIDIA, SOFTWARE], [NVIDIA] * 3),
        ([RADEON, INTEL, NVIDIA], [RADEON, NVIDIA, RADEON]),
    ],
)
def test_workers_share_out_the_devices_of_the_fastest_kind(monkeypatch, names, in_turn):
    def create_context(device_index, **_):
        if device_index >= len(names):
            raise Exception(f"requested device index {device_index}, but found {len(names)} devices")
        return SimpleNamespace(info={"GL_RENDERER": names[device_index]}, release=lambda: None)

    monkeypatch.setattr(moderngl, "create_context", create_context)
    for turn, name in enumerate(in_turn):
        monkeypatch.setenv("GPUIFS_DEVICE_TURN", str(turn))
        assert context.open_context(current_choices()).info["GL_RENDERER"] == name


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("SOFTWARE", ["Apple Software Renderer", "softpipe", "zink (llvmpipe (LLVM 15.0.6, 256 bits))"]),
        ("SOFTWARE", ["D3D12 (Microsoft Basic Render Driver)", "GDI Generic"]),
        ("INTEGRATED", [INTEL, "Apple M2", "AMD Radeon Graphics (renoir)", "AMD Radeon 780M (radeonsi)"]),
        ("INTEGRATED", ["Mesa Intel(R) Arc(tm) Graphics (MTL)", "AMD Radeon RX Vega 10 Graphics"]),
        ("DISCRETE", [NVIDIA, RADEON, "Mesa Intel(R) Arc(tm) A770 Graphics (DG2)", "NV167"]),
        ("DISCRETE", ["AMD Radeon Pro 5500M OpenGL Engine", "D3D12 (NVIDIA RTX A2000)"]),
    ],
)
def test_a_device_s_kind_is_told_by_its_name(kind, names):
    assert {kind_of(name) for name in names} == {DeviceKind[kind]}


def test_shaders_reach_the_driver_in_ascii():
    for path in FOLDER.rglob("*.*"):
        assert shader_source(Shader(path.relative_to(FOLDER).as_posix()), {}).isascii(), path


@pytest.fixture
def like_windows(monkeypatch, new_driver):
    """A context that dies with the thread that made it, and that is current on one thread at a time."""
    makers = []
    create = moderngl.create_context
    egl = ctypes.CDLL("libEGL.so.1")
    egl.eglGetCurrentDisplay.restype = ctypes.c_void_p

    def create_context(**settings):
        makers.append(threading.current_thread())
        return create(**settings)

    opengl32 = SimpleNamespace(
        wglMakeCurrent=lambda *_: egl.eglMakeCurrent(
            ctypes.c_void_p(egl.eglGetCurrentDisplay()), None, None, None
        ),
        wglGetCurrentContext=lambda: makers[-1].is_alive() and egl.eglGetCurrentContext(),
    )
    new_driver()
    monkeypatch.setattr(moderngl, "create_context", create_context)
    monkeypatch.setattr(windows, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(opengl32=opengl32), raising=False)
    yield opengl32
    new_driver()


def test_on_windows_the_context_outlives_the_thread_that_first_renders(like_windows):
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(raw, FERN, 16, 1e4).result()
    assert np.array_equal(raw(FERN, 16, 1e4), first)


def test_on_windows_a_context_that_is_not_taken_is_never_called(like_windows):
    raw(FERN, 16, 1e4)
    like_windows.wglGetCurrentContext = lambda: 0
    with pytest.raises(RenderError, match="no longer takes its context"):
        raw(FERN, 16, 1e4)
