import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import moderngl
import numpy as np
import pytest

import gpuifs
from gpuifs import GpuifsWarning, RenderError
from gpuifs.gpu.gl import context, device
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
    other = context.open_context()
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
    with device.current_device() as current:
        monkeypatch.setattr(current, "max_side", 1100)
    assert raw(FERN, (600, 9), 1e4).shape == (9, 600)
    assert raw(FERN, (2300, 90), 1e6, tile=4096).sum() == pytest.approx(1e6, rel=0.01)


def test_opengl_errors_are_raised():
    with device.current_device() as current:
        current.context.enable_direct(0xFFFF)
        with pytest.raises(RenderError, match="GL_INVALID_ENUM"):
            current.check("testing")


def test_a_shader_that_the_driver_refuses_is_a_message(edit_shaders):
    edit_shaders("void main()", "void mane()")
    with pytest.raises(RenderError, match="cannot compile a shader .*--backend cpu"):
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


def test_a_large_draw_is_cut_into_bands(monkeypatch):
    expected = gpuifs.render(FERN, (40, 30), samples=1e5).picture
    monkeypatch.setattr(device, "_PIXELS_PER_DRAW", 300)
    assert np.array_equal(gpuifs.render(FERN, (40, 30), samples=1e5).picture, expected)


def test_hardware_is_preferred_to_software(monkeypatch):
    class Fake:
        def __init__(self, settings):
            if settings["device_index"] > 1:
                raise Exception("requested device index 2, but found 2 devices")
            self.info = {"GL_RENDERER": ["llvmpipe (LLVM 15)", "Some GPU"][settings["device_index"]]}

        def release(self):
            pass

    monkeypatch.setattr(context, "_create", Fake)
    assert context.open_context().info["GL_RENDERER"] == "Some GPU"
