"""Each fault of a driver, injected into moderngl, ends in the right picture or in a clear message."""

import contextlib
import itertools
import warnings
from pathlib import Path

import moderngl
import numpy as np
import pytest

import gpuifs
from gpuifs import GpuifsWarning, RenderError
from gpuifs.explorer import app
from gpuifs.explorer.session import Session, opened
from gpuifs.export import poster
from gpuifs.export.executor import executor_for
from gpuifs.formats.recipe import Recipe
from gpuifs.formats.sources import entries
from gpuifs.model.settings import Settings
from tests.explorer.test_session import SIZE, clean, difference
from tests.oracles import total_variation

FERN = gpuifs.load("fern")
SCENES = {
    "glow": FERN,
    "formulas": gpuifs.load("julia"),
    "solid": gpuifs.load("tetrahedron"),
    "escape": gpuifs.load("sierpinski").with_method("escape"),
    "levels": gpuifs.load("sierpinski").with_method(level=3),
    "blocks": gpuifs.load("menger").with_method(level=1),
}
WORK = [
    (moderngl.ComputeShader, "run"),
    (moderngl.VertexArray, "render"),
    (moderngl.VertexArray, "transform"),
    (moderngl.Framebuffer, "clear"),
    (moderngl.Context, "copy_buffer"),
]


def draw(scene=FERN, **options):
    return gpuifs.render(scene, (48, 32), samples=2e4, **options)


def with_warnings(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*arguments, **options), [str(warning.message) for warning in caught]


@pytest.fixture
def replace_calls(monkeypatch):
    """Puts `fault` in place of the calls for whose number `when` is true. Gives the list of all the calls."""

    def inject(methods, when, fault=lambda: None):
        calls = []
        for owner, name in methods:
            real = getattr(owner, name)

            def call(*arguments, real=real, **options):
                calls.append(arguments)
                return fault() if when(len(calls)) else real(*arguments, **options)

            monkeypatch.setattr(owner, name, call)
        return calls

    return inject


@pytest.fixture
def edit_source(monkeypatch, new_driver):
    """Changes the text of shaders on its way to the driver, from the start of a process."""

    def edit(method, old, new):
        real = getattr(moderngl.Context, method)
        monkeypatch.setattr(
            moderngl.Context,
            method,
            lambda self, *sources, **rest: real(self, *(text.replace(old, new) for text in sources), **rest),
        )
        new_driver()

    return edit


@pytest.fixture
def error_flags(monkeypatch, new_driver):
    """The errors that glGetError has yet to give."""
    waiting, real = [], moderngl.Context.error
    monkeypatch.setattr(
        moderngl.Context, "error", property(lambda self: waiting.pop(0) if waiting else real.fget(self))
    )
    return waiting


# The ladder.

REJECTED = ("void main()", "void mane()")
MISCOMPILED = ("hits * value", "hits * value * (bin & 1u)")


@pytest.mark.only_on("compute")
@pytest.mark.parametrize(("fault", "reason"), [(REJECTED, "cannot compile"), (MISCOMPILED, "self-test")])
def test_a_compute_path_that_fails_gives_way_to_blending(edit_source, fault, reason):
    right = draw()
    edit_source("compute_shader", *fault)
    result, warned = with_warnings(draw, tile=16)
    assert result.backend == "gpu"
    assert total_variation(result.raw, right.raw) < 0.05
    assert len(warned) == 1
    assert all(word in warned[0] for word in ("blending", reason, "gpuifs doctor"))
    assert with_warnings(draw)[1] == []


@pytest.mark.only_on("compute")
def test_dispatches_that_never_run_give_way_to_blending(replace_calls, new_driver):
    right = draw()
    new_driver()
    replace_calls(WORK[:1], lambda _: True)
    with pytest.warns(GpuifsWarning, match="blending path.*dropped some dispatches"):
        assert total_variation(draw().raw, right.raw) < 0.05


@pytest.mark.only_on("compute")
def test_a_variant_that_only_this_scene_needs_gives_way_too(edit_source):
    edit_source("compute_shader", "#define FORMULAS 1", "#error no formulas")
    draw()
    result, warned = with_warnings(draw, SCENES["formulas"])
    assert (result.backend, len(warned), "blending" in warned[0]) == ("gpu", 1, True)
    assert result.raw.sum() == pytest.approx(2e4, rel=0.01)


@pytest.mark.parametrize(
    "fault", [REJECTED, ("log(1.0 + span)", "log2(1.0 + span)")], ids=["rejected", "wrong"]
)
def test_numpy_draws_when_no_path_works(edit_source, fault):
    edit_source("program", *fault)
    result, warned = with_warnings(draw)
    assert np.array_equal(result.picture, draw(backend="cpu").picture)
    assert (result.backend, len(warned)) == ("cpu", 1)
    assert all(word in warned[0] for word in ("numpy", "gpuifs doctor"))
    with pytest.raises(RenderError, match="gpuifs doctor"):
        draw(backend="gpu")


def test_dla_warns_once_that_it_draws_with_numpy(edit_source, cli):
    edit_source("program", *REJECTED)
    status, _, messages = cli("dla", "--particles=500", "--size=32")
    assert (status, messages.count("warning")) == (0, 1)


@pytest.mark.parametrize("tile", [None, 16])
def test_a_pass_that_is_rejected_is_left_to_numpy_and_the_others_are_not(edit_source, cli, tile):
    edit_source("program", "#define STACK", "#error no stack")
    result, warned = with_warnings(draw, SCENES["escape"], tile=tile)
    assert np.array_equal(result.picture, draw(SCENES["escape"], tile=tile, backend="cpu").picture)
    assert (result.backend, len(warned)) == ("cpu", 1)
    status, _, messages = cli("render", "koch", "--method=escape", "--size=32", f"--tile={tile or 32}")
    assert (status, messages.count("warning")) == (0, 1)
    assert draw().backend == "gpu"


@pytest.mark.only_on("compute")
def test_a_path_that_is_named_never_gives_way(edit_source, cli):
    edit_source("compute_shader", *REJECTED)
    status, _, messages = cli("render", "fern", "--size=16", "--samples=1k", "--path=compute")
    assert (status, messages.count("\n"), "cannot compile" in messages) == (1, 1, True)
    status, _, messages = cli("render", "fern", "--size=16", "--samples=1k", "--path=blending")
    assert (status, "warning" in messages) == (0, False)


@pytest.mark.only_on("blending")
def test_a_path_that_the_driver_lacks_is_refused(cli):
    status, _, messages = cli("render", "fern", "--size=16", "--path=compute")
    assert (status, "needs OpenGL 4.3" in messages) == (1, True)


@pytest.mark.only_on("compute")
def test_compare_and_the_doctor_show_a_path_that_is_wrong(edit_source, cli):
    edit_source("compute_shader", *MISCOMPILED)
    assert not gpuifs.compare(FERN, (32, 32), samples=1e5)
    status, output, _ = cli("doctor")
    verdicts = [line.split()[:2] for line in output.splitlines() if line.startswith(("pass", "FAIL"))]
    assert (status, verdicts) == (1, [["FAIL", "compute"]] * 2 + [["pass", "blending"]] * 2)


def test_the_environment_stands_in_for_auto(monkeypatch, cli):
    monkeypatch.setenv("GPUIFS_BACKEND", "cpu")
    assert (draw().backend, draw(backend="gpu").backend) == ("cpu", "gpu")
    cli("render", "fern", "--size=16", "--samples=1k", "--path=blending", "-o", "a.png")
    assert entries("a.png")[0].settings.backend == "gpu"
    monkeypatch.setenv("GPUIFS_PATH", "blend")
    status, _, messages = cli("render", "fern", "--size=16")
    assert (status, messages.count("\n")) == (2, 1)
    assert all(word in messages for word in ("GPUIFS_PATH", "blending"))


@pytest.mark.only_on("compute")
@pytest.mark.filterwarnings("ignore")
def test_the_workers_of_another_s_cluster_take_the_path_too(monkeypatch):
    from distributed import LocalCluster

    options = {"size": (48, 32), "samples": 2e4, "tile": 16}
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as cluster:
        monkeypatch.setenv("GPUIFS_PATH", "blending")
        gpuifs.render_file(FERN, "far.npy", scheduler=cluster.scheduler_address, **options)
    assert np.array_equal(np.load("far.npy"), draw(tile=16).raw)
    monkeypatch.setenv("GPUIFS_PATH", "compute")
    assert not np.array_equal(np.load("far.npy"), draw(tile=16).raw)


# Work that is dropped.


@pytest.mark.parametrize("tile", [None, 32])
@pytest.mark.parametrize("name", SCENES)
def test_work_that_is_dropped_for_a_while_is_done_again(replace_calls, new_driver, name, tile):
    draw(SCENES[name], tile=tile)
    dropped = set()
    calls = replace_calls(WORK, lambda number: number in dropped)
    right = draw(SCENES[name], tile=tile)
    middle = len(calls) + len(calls) // 3
    dropped.update((middle, middle + 1))
    with pytest.warns(GpuifsWarning, match="done again"):
        result = draw(SCENES[name], tile=tile)
    assert np.array_equal(result.picture, right.picture)
    assert np.array_equal(result.raw, right.raw)


@pytest.mark.parametrize("name", ["glow", "blocks"])
def test_no_single_call_can_be_dropped_unnoticed(replace_calls, new_driver, name):
    right = draw(SCENES[name])
    dropped = set()
    calls = replace_calls([*WORK, (moderngl.Framebuffer, "read_into")], lambda number: number in dropped)
    for place in itertools.count(1):
        start = len(calls)
        dropped.add(start + place)
        result, warned = with_warnings(draw, SCENES[name])
        assert np.array_equal(result.picture, right.picture)
        if len(calls) < start + place:
            break
        assert len(warned) == 1
    assert place > 8


def test_a_device_that_stays_dead_fails_clearly_and_keeps_the_finished_tiles(replace_calls, new_driver, cli):
    command = ("render", "fern", "--size=64x48", "--samples=1e5", "--tile=16", "-o")
    cli(*command, "right.png")
    parts = Path(".a.png.unfinished")
    is_dying = True
    replace_calls(WORK, lambda _: is_dying and (parts / "3.part").exists())
    contexts = replace_calls([(moderngl, "create_context")], lambda _: False)
    status, _, messages = cli(*command, "a.png")
    assert (status, messages.count("\n"), Path("a.png").exists()) == (1, 1, False)
    assert all(words in messages for words in ("5 tries", "gpuifs doctor", "the same command goes on"))
    assert len(list(parts.glob("[0-9]*.part"))) == 4
    assert 0 < len(contexts) < 40

    is_dying = False
    status, _, messages = cli(*command, "a.png")
    assert (status, "warning" in messages) == (0, False)
    assert Path("a.png").read_bytes() == Path("right.png").read_bytes()


@pytest.mark.parametrize("error", ["GL_CONTEXT_LOST", "GL_OUT_OF_MEMORY"])
def test_an_error_is_mended_on_a_new_context(error_flags, replace_calls, error):
    right = draw()
    contexts = replace_calls([(moderngl, "create_context")], lambda _: False)
    error_flags += [error, "GL_INVALID_OPERATION"]
    with pytest.warns(GpuifsWarning, match="done again"):
        assert np.array_equal(draw().picture, right.picture)
    assert contexts


def test_a_driver_that_is_slow_to_come_back_is_waited_for(error_flags, replace_calls):
    def refuse():
        raise Exception("eglInitialize failed, and so no device index is valid")

    right = draw()
    replace_calls([(moderngl, "create_context")], lambda number: number <= 4, refuse)
    error_flags.append("GL_CONTEXT_LOST")
    result, warned = with_warnings(draw)
    assert (result.backend, len(warned)) == ("gpu", 1)
    assert np.array_equal(result.picture, right.picture)


def test_measuring_and_comparing_recover_too(error_flags):
    cluster = gpuifs.Cluster(np.random.default_rng(0).normal(size=(50, 2)) * 5, 1.7, None, (), ())
    for work in (
        lambda: gpuifs.compare(FERN, (16, 16), samples=1e5).raw,
        lambda: cluster.render((32, 32)).picture,
    ):
        right = work()
        error_flags.append("GL_CONTEXT_LOST")
        with pytest.warns(GpuifsWarning, match="done again"):
            assert np.array_equal(work(), right)


def test_a_driver_that_miscounts_primitives_is_still_used(monkeypatch, new_driver):
    right = draw()
    monkeypatch.setattr(moderngl.Query, "primitives", 0)
    new_driver()
    assert np.array_equal(draw().picture, right.picture)


def test_the_window_recovers_from_a_lost_context_without_a_restart(in_new_processes):
    in_new_processes("""
        import os, moderngl
        real = moderngl.Context.error.fget
        def error(context):
            if os.path.exists("reset"):
                os.remove("reset")
                context.extra = "GL_CONTEXT_LOST"
            return context.extra or real(context)
        moderngl.Context.error = property(error)
    """)
    with contextlib.closing(Session(opened("fern"))) as session:
        session.size = SIZE
        clean(session)
        process = session.preview.process
        Path("reset").touch()
        session.open(opened("dragon"))
        picture = clean(session)[-1]
        assert (session.preview.problem, session.preview.process) == (None, process)
        assert not Path("reset").exists()
        assert difference(picture, session.scene) < 2


@pytest.mark.only_on("compute")
@pytest.mark.parametrize(("option", "note"), [("--backend=auto", "blending path"), ("--backend=cpu", None)])
def test_the_window_takes_the_ladder_and_the_options(in_new_processes, monkeypatch, cli, option, note):
    def run(state):
        with contextlib.closing(Session(state)) as session:
            session.size = (64, 48)
            pictures.extend(clean(session))

    in_new_processes("""
        import moderngl
        def compute_shader(*_):
            raise moderngl.Error("no")
        moderngl.Context.compute_shader = compute_shader
    """)
    pictures = []
    monkeypatch.setattr(app, "run", run)
    assert cli("explore", option, "--device=0")[0] == 0
    assert pictures[-1].pixels.any()
    assert [note in text for text in pictures[-1].notes] == [True] * bool(note)


@pytest.mark.only_on("compute")
def test_an_export_on_two_unlike_gpus_is_known_by_both(in_new_processes):
    in_new_processes("""
        import os, moderngl
        real = moderngl.Context.info.fget
        def info(context):
            return real(context) | {"GL_RENDERER": "llvmpipe " + os.environ["GPUIFS_DEVICE_TURN"]}
        moderngl.Context.info = property(info)
    """)
    with executor_for(workers=2) as executor:
        names = {poster.settle(Recipe(FERN, Settings()), executor)[1] for _ in range(3)}
    assert names == {"llvmpipe 0, compute and llvmpipe 1, compute"}


# Memory.


@pytest.fixture
def little_memory(monkeypatch, new_driver):
    """Refuses, as moderngl does, a target of more than so many pixels."""

    def limit(pixels):
        def framebuffer(self, textures, *rest, real=moderngl.Context.framebuffer):
            if isinstance(textures, list) and np.prod(textures[0].size) > pixels:
                raise moderngl.Error("the framebuffer is not complete")
            return real(self, textures, *rest)

        monkeypatch.setattr(moderngl.Context, "framebuffer", framebuffer)

    return limit


@pytest.mark.parametrize("tile", [None, 96])
@pytest.mark.parametrize("name", ["glow", "escape", "levels", "solid"])
def test_a_device_that_is_short_of_memory_draws_in_parts(little_memory, name, tile):
    options = {"size": (128, 96), "samples": 2e5, "tile": tile}
    right = gpuifs.render(SCENES[name], **options)
    little_memory(25_000)
    with pytest.warns(GpuifsWarning, match="ran out of memory"):
        result = gpuifs.render(SCENES[name], **options)
    assert result.backend == "gpu"
    assert np.abs(result.picture.astype(float) - right.picture).mean() < 0.12 * right.picture.mean()
    if name != "solid":
        assert total_variation(result.raw, right.raw) < 0.04


def test_a_device_with_no_memory_to_speak_of_is_a_message(little_memory, cli):
    draw()
    little_memory(20)
    status, _, messages = cli("render", "fern", "--size=64", "--samples=1e4")
    assert (status, messages.count("\n"), "ran out of memory" in messages) == (1, 1, True)
    assert not list(Path().iterdir())
