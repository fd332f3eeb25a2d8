"""Formula maps get the default probabilities of affine maps that stretch as much."""

import numpy as np
import pytest

import gpuifs
from gpuifs.model.scene import system_of
from tests.oracles import FERN, random_system, total_variation


def as_formulas(rows, **fields):
    maps = [
        gpuifs.Formula(x=f"({a})*x + ({b})*y + ({e})", y=f"({c})*x + ({d})*y + ({f})")
        for a, b, c, d, e, f in rows
    ]
    return gpuifs.Scene(maps, **fields)


def rows_of(scene):
    return [[*t[:2, :2].flat, *t[:2, 2]] for t in system_of(scene).transforms.astype(float)]


@pytest.mark.parametrize("rows", [[row[:6] for row in FERN], *(rows_of(random_system(n)) for n in range(8))])
@pytest.mark.parametrize("condensation", [None, gpuifs.Shape("segment")])
def test_linear_formulas_get_the_probabilities_of_their_matrices(rows, condensation):
    affine = system_of(gpuifs.Scene(rows, condensation=condensation))
    formulas = system_of(as_formulas(rows, condensation=condensation))
    assert formulas.probabilities == pytest.approx(affine.probabilities, abs=1e-5)


@pytest.mark.unportable
def test_a_slow_spiral_has_its_middle():
    view = gpuifs.View(center=(0, 0), width=2.8)
    formulas = gpuifs.Scene([gpuifs.Formula(z="0.94*exp(0.6i)*z"), gpuifs.Formula(z="0.15*z + 1")], view=view)
    maps = [gpuifs.Affine(scale=0.94, rotate="degrees(0.6)"), gpuifs.Affine(scale=0.15, offset=(1, 0))]
    ours, affine = (
        gpuifs.render(s, (32, 32), samples=4e5).raw for s in (formulas, gpuifs.Scene(maps, view=view))
    )
    assert ours[15:17, 15:17].all()
    assert total_variation(ours, affine) < 0.03


def test_a_curved_map_is_measured_on_the_attractor():
    """Near x = 100 the first map has the slope 1/4, and Moran's equation gives the golden ratio."""
    maps = [gpuifs.Formula(x="50 + 5*sqrt(x)"), gpuifs.Formula(x="x/2 + 50.1")]
    assert system_of(gpuifs.Scene(maps)).probabilities == pytest.approx([0.382, 0.618], abs=0.01)


def test_the_two_roots_of_a_julia_set_stay_equal():
    assert system_of(gpuifs.load("julia")).probabilities.tolist() == [0.5, 0.5]


def test_a_map_that_expands_is_not_favoured_until_the_attractor_is_lost():
    scene = gpuifs.Scene([gpuifs.Formula(z="1.3i*z"), gpuifs.Formula(z="0.1*z + 1")])
    assert np.array_equal(system_of(scene).probabilities, [0.5, 0.5])
