import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import moderngl
import numpy as np
import pytest

import gpuifs
from gpuifs import GpuifsWarning, RenderError
from gpuifs.gpu import context, device, source
from tests.oracles import random_system, raw

FERN = gpuifs.load("fern")


def test_a_second_compiler_accepts_every_shader_in_use(monkeypatch):
    assert shutil.which("glslangValidator"), "install glslang-tools"
    texts = {}
    monkeypatch.setattr(
        device,
        "shader_source",
        lambda shader, constants: texts.setdefault(shader, source.shader_source(shader, constants)),
    )
    with device.current_device() as current:
        monkeypatch.setattr(current, "_programs", {})
    bent = gpuifs.Formula(x="x/2 + y^2/9", y="y/2", inverse=("2*x - 8*y^2/9", "2*y"))
    mixed = gpuifs.Scene([bent, gpuifs.Affine(scale=0.4, offset=(1, 1))])
    tree = gpuifs.load("tree")
    for scene in (FERN, tree, gpuifs.load("julia"), replace(mixed, condensation=tree.condensation)):
        for color in ("density", "map"):
            for sampler in ("strata", "plain"):
                raw(scene.with_look(color=color), 8, 1e4, sampler=sampler)
    for scene in (tree, gpuifs.load("box"), gpuifs.load("julia"), mixed):
        raw(scene.with_method("escape"), 8, 1)
    sponge = gpuifs.load("menger")
    for scene in (sponge, sponge.with_view(zoom=9), sponge.with_method(level=1)):
        assert raw(scene, 8, 1e4).any()
    raw(sponge.with_look(style="glow", color="map"), 8, 1e4, sampler="plain")

    assert {shader.name for shader in texts} == {path.name for path in source.FOLDER.glob("*.*")}
    for shader, text in texts.items():
        assert text.startswith("#version 430" if shader.name.endswith(".comp") else "#version 330 core")
        Path(shader.name).write_text(text)
        done = subprocess.run(["glslangValidator", shader.name], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout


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
        current.dispatch(source.Shader("warm_up.comp"), 1 << 31 - 1, key=(0, 0), steps=0)
        with pytest.raises(RenderError, match="GL_INVALID_VALUE"):
            current.check("testing")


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
