import numpy as np
import pytest

import gpuifs
from gpuifs import Look
from gpuifs.expressions.expression import Scope
from gpuifs.film.exposure import Exposure, tone_of
from gpuifs.film.grids import pooled
from gpuifs.reference.statistics import RUNS, judge
from gpuifs.reference.tone import tone_map
from tests.oracles import pascal, raw, total_variation


@pytest.mark.parametrize("depth", [0, 200])
def test_the_gasket_is_pascal_s_triangle(depth):
    view = {"center": (f"1 - 2^-{depth + 1}", f"2^-{depth + 1}"), "width": f"2^-{depth}"}
    density = raw(gpuifs.load("sierpinski-right").with_view(**view), 32, 2e6, backend="cpu")
    assert total_variation(density, pascal(32)) < 0.01


def test_subpixels_are_averaged_in_linear_light():
    # Half of full white is 188 in sRGB, not 128.
    tone = tone_of(Look(palette="gray"), Scope(), Exposure(1, 10))
    assert tone_map(np.array([[[1e9], [0]], [[0], [1e9]]]), tone, 2).tolist() == [[[188, 188, 188]]]


def test_the_level_is_logarithmic():
    tone = tone_of(Look(palette="gray"), Scope(), Exposure(1, 255))
    levels = tone_map(np.array([[[0], [15], [63], [255.0]]]), tone, 1)[0, :, 0]
    assert levels.tolist() == pytest.approx([0, 255 / 2, 255 * 3 / 4, 255], abs=1)


def test_pooling_keeps_a_ragged_edge():
    assert pooled(np.ones((3, 3)), 2).tolist() == [[4, 2], [2, 1]]


def clumped_runs(random, density, clump=50):
    """Hits come in clumps, as along a slow orbit, so they are far noisier than Poisson counts."""
    return random.poisson(density * 2000, (RUNS, *density.shape)) * clump / (2000 * clump)


def test_correlated_noise_passes_and_a_small_bias_does_not():
    random = np.random.default_rng(0)
    density = random.dirichlet(np.ones(256)).reshape(16, 16)
    tilted = density * np.linspace(0.85, 1.15, 16)
    for _ in range(100):
        assert judge(clumped_runs(random, density) - clumped_runs(random, density), density, 1e-5).passed
    verdict = judge(clumped_runs(random, tilted) - clumped_runs(random, density), density, 1e-5)
    assert not verdict.passed
    assert verdict.bias == pytest.approx(0.09, abs=0.02)
