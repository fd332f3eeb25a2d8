"""Work is cut by time, and how it is cut changes no byte. The clock here is made up, so no test is timed."""

import itertools
from types import SimpleNamespace

import moderngl
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpuifs
from gpuifs.gpu.gl import pacing
from gpuifs.gpu.gl.history import History
from gpuifs.gpu.gl.patches import Patches
from gpuifs.gpu.gl.tuning import HARDWARE


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(pacing, "time", clock)
    return clock


def seconds_of_slices(clock, costs, seconds_for, losses=0):
    history, done, seconds = History(), [], []
    for _ in range(losses):
        history.note_loss()

    def issue(items):
        done.extend(items)
        seconds.append(seconds_for(items))
        clock.now += seconds[-1]

    pacing.Pacer(lambda: None, HARDWARE, history).run("work", costs, issue)
    assert done == list(range(len(costs)))
    return seconds


@pytest.mark.parametrize("speed", [1e9, 1e10, 1e11])
@pytest.mark.parametrize(("losses", "target"), [(0, 0.03), (1, 0.0075)])
def test_slices_start_small_and_settle_at_the_target(clock, speed, losses, target):
    costs = np.random.default_rng(0).uniform(0.5, 1.5, 20_000) * speed / 20_000
    seconds = seconds_of_slices(clock, costs, lambda items: costs[items].sum() / speed, losses)
    assert seconds[0] < 0.005
    assert max(seconds) <= target * 1.001
    assert np.median(seconds) == pytest.approx(target, rel=0.02)


def test_cheap_work_teaches_no_pace_that_dear_work_would_overrun(clock):
    costs = np.full(60_000, 1e6)
    seconds = seconds_of_slices(clock, costs, lambda items: sum(1e-4 if n > 30_000 else 1e-9 for n in items))
    assert max(seconds) < 0.5


def test_items_that_are_slow_alone_but_run_side_by_side_are_not_sent_one_by_one(clock):
    seconds = seconds_of_slices(clock, np.full(4000, 1e7), lambda items: 0.1 * -(-len(items) // 200))
    assert len(seconds) < 30
    assert max(seconds) <= 0.4


@given(st.integers(1, 300), st.integers(1, 300), st.lists(st.floats(0, 1), max_size=5))
def test_patches_cover_each_pixel_once_however_they_are_taken(width, height, shares):
    patches, hits = Patches((3, 5, 3 + width, 5 + height)), np.zeros((320, 320), dtype=int)
    cuts = sorted([0, patches.count, *(int(share * patches.count) for share in shares)])
    for start, stop in itertools.pairwise(cuts):
        for left, bottom, right, top in patches.boxes(range(start, stop)):
            hits[bottom:top, left:right] += 1
    assert hits.sum() == width * height
    assert (hits[5 : 5 + height, 3 : 3 + width] == 1).all()


@pytest.mark.parametrize(
    ("scene", "options"),
    [
        (gpuifs.load("fern").with_look(color="map"), {}),
        (gpuifs.load("fern"), {"sampler": "plain"}),
        (gpuifs.load("tower"), {}),
        (gpuifs.load("julia"), {}),
        (gpuifs.load("menger"), {}),
        (gpuifs.load("carpet").with_method("escape"), {}),
        (gpuifs.load("julia").with_method("escape"), {}),
        (gpuifs.load("dragon").with_method(level=6), {}),
        (gpuifs.load("menger").with_method(level=2), {}),
    ],
    ids=lambda value: f"{value.name}-{value.method.name}" if isinstance(value, gpuifs.Scene) else "",
)
def test_the_bytes_do_not_depend_on_how_the_work_is_cut(monkeypatch, scene, options):
    random = np.random.default_rng(0)
    expected = gpuifs.render(scene, (40, 30), samples=3e5, **options)
    slices = []

    def run(self, kind, costs, issue, progress=lambda share: None, **_):
        for start, stop in itertools.pairwise(
            np.unique([0, len(costs), *random.integers(len(costs) + 1, size=3)])
        ):
            slices.append(issue(range(start, stop)))
            progress(stop / len(costs))

    monkeypatch.setattr(pacing.Pacer, "run", run)
    result = gpuifs.render(scene, (40, 30), samples=3e5, **options)
    assert len(slices) > 5
    assert np.array_equal(result.picture, expected.picture)
    assert np.array_equal(result.raw, expected.raw)


def test_large_blocks_are_drawn_a_few_at_a_time(monkeypatch):
    corners = [(0, 0, 0), (1, 0, 0), (0.5, 0, 0.9), (0.5, 0.8, 0.3)]
    scene = gpuifs.Scene([gpuifs.Affine(scale=0.9, about=corner) for corner in corners]).with_method(level=6)
    fragments, render = [], moderngl.VertexArray.render

    def counted(self, *arguments, **options):
        with self.ctx.query(samples=True) as query:
            render(self, *arguments, **options)
        fragments.append(query.samples)

    # The query counts only what passes the depth test.
    monkeypatch.setattr(moderngl.Context, "enable", lambda *_: None)
    monkeypatch.setattr(moderngl.VertexArray, "render", counted)
    gpuifs.render(scene, (160, 90))
    assert sum(fragments) > 5e7
    assert max(fragments) < 2**25


@pytest.mark.only_on("compute")
def test_long_formulas_take_few_steps_at_a_time(monkeypatch):
    long = " + ".join(f"sin(z / {n}) / 900" for n in range(2, 14))
    scene = gpuifs.Scene([gpuifs.Formula(z=f"z / 2 + {long} + {offset}") for offset in ("0.2", "0.2i")])
    steps, run = [], moderngl.ComputeShader.run

    def counted(self, groups):
        if "point_count" in list(self):
            steps.append(self["point_count"].value * groups * 64 / 2048)
        run(self, groups)

    monkeypatch.setattr(moderngl.ComputeShader, "run", counted)
    gpuifs.render(scene, (32, 32), samples=2**19, walkers=2048)
    assert sum(steps) == 2**19
    assert max(steps) <= 2**17
