"""A system's dimension is that of its set, whatever the probabilities and the units of the axes."""

import json

import numpy as np
import pytest

import gpuifs
from gpuifs import Formula, Scene, dimension
from gpuifs.attractor.dimensions import affinity_dimension
from gpuifs.measures.boxes.counting import Series
from gpuifs.measures.boxes.magnifying import magnified
from gpuifs.measures.boxes.theory import theory_of
from gpuifs.measures.scaling import box_fit

GASKET = np.log2(3)


def table(*rows):
    return gpuifs.loads("\n".join(["a b c d e f p"[: 2 * len(rows[0].split())], *rows]))


def graph(xs, ys, scalings):
    """The fractal interpolation function through these points."""
    rows = []
    for n, d in enumerate(scalings):
        a = (xs[n + 1] - xs[n]) / (xs[-1] - xs[0])
        c = (ys[n + 1] - ys[n] - d * (ys[-1] - ys[0])) / (xs[-1] - xs[0])
        rows.append(f"{a} 0 {c} {d} {xs[n] - a * xs[0]} {ys[n] - c * xs[0] - d * ys[0]}")
    return table(*rows)


def test_probabilities_do_not_matter():
    affine = table(".5 0 0 .5 0 0 .9998", ".5 0 0 .5 1 0 .0001", ".5 0 0 .5 0 1 .0001")
    shifts = {"0": 0.9998, "1": 0.0001, "i": 0.0001}
    formulas = Scene([Formula(z=f"z/2 + {shift}", probability=p) for shift, p in shifts.items()])
    for scene in (affine, formulas):
        assert dimension(scene).dimension == pytest.approx(GASKET, abs=0.03)


def test_a_spiral_of_formulas_has_its_middle():
    scene = Scene([Formula(z="0.9*exp(0.7i)*z", probability=0.5), Formula(z="0.2*z + 1", probability=0.5)])
    found = dimension(scene).dimension
    assert 0.9**found + 0.2**found == pytest.approx(1, abs=0.01)


# The basilica and the rabbit.
@pytest.mark.parametrize(("c", "known"), [("-1", 1.268), ("-0.123+0.745i", 1.393)])
def test_julia_sets(c, known):
    assert dimension(gpuifs.load("julia").with_parameters(c=c)).dimension == pytest.approx(known, abs=0.03)


@pytest.mark.slow
def test_a_julia_set_that_the_game_barely_enters():
    assert 1.75 < dimension(gpuifs.load("julia").with_parameters(c="-0.8+0.156i")).dimension < 1.83


@pytest.mark.parametrize(
    ("xs", "ys", "scalings", "known"),
    [
        ([0, 0.5, 1], [0, 400, 0], [0.7, 0.7], 1 + np.log2(1.4)),
        ([0, 900, 1800], [0, 1, 0], [0.75, -0.75], 1 + np.log2(1.5)),
        ([0, 0.5, 1], [0, 501, 1000], [0.6, 0.8], 1 + np.log2(1.4)),
        ([1990, 2000, 2010, 2020], [5e3, 9e3, 6e3, 8e3], [0.5] * 3, 1 + np.log(1.5) / np.log(3)),
        ([0, 0.5, 1], [0, 100, 0], [0.3, 0.3], 1),
    ],
    ids=["tall", "flat", "steep trend", "years", "smooth"],
)
def test_graphs(xs, ys, scalings, known):
    scene = graph(xs, ys, scalings)
    found, facts = dimension(scene), gpuifs.info(scene)
    assert found.dimension == pytest.approx(known, abs=0.04)
    assert (found.exact, facts["affinity_dimension"]) == pytest.approx((known, known), abs=1e-6)
    assert facts["dimension_is_exact"]


def test_a_straight_graph_and_a_broken_one_have_only_a_bound():
    assert not gpuifs.info(graph([0, 0.5, 1], [0, 50, 100], [0.7, 0.7]))["dimension_is_exact"]
    assert not gpuifs.info(table(".5 0 3 .7 0 0", ".5 0 -3 .7 .5 1"))["dimension_is_exact"]


def test_the_affinity_dimension_does_not_depend_on_the_axes():
    matrices = np.array([[[0.6, 0.2], [-0.1, 0.4]], [[0.5, -0.1], [0.3, 0.5]], [[0.3, 0.1], [0.1, 0.6]]])
    axes = np.array([[1, 0.5], [3e4, -2e4]])
    moved = axes @ matrices @ np.linalg.inv(axes)
    assert affinity_dimension(moved) == pytest.approx(affinity_dimension(matrices), abs=0.01)


@pytest.mark.parametrize("name", ["levy", "dragon"])
def test_a_rising_slope_is_told_with_the_exact_value(cli, name):
    _, output, _ = cli("dimension", name)
    assert "still rising" in output
    assert float(output.splitlines()[-1].split()[1]) == pytest.approx(2, abs=0.07)
    assert output.endswith("the exact value is 2.000\n")


@pytest.mark.parametrize(("name", "known"), [("koch", 1.262), ("sierpinski", GASKET), ("cantor", 0.631)])
def test_magnified_counts_grow_as_the_dimension_says(name, known):
    start = Series([1, 2, 4], [9, 3, 1], [0, 0, 0], {})
    series = magnified(start, theory_of(gpuifs.load(name)).similarities)
    assert box_fit(series.sizes[:-2], series.counts[:-2]).slope == pytest.approx(known, abs=0.03)


def test_pieces_that_coincide_give_only_a_bound(cli):
    # Map 1 after map 3 is map 2 after map 1.
    gpuifs.save(table(".5 0 0 .5 0 0", ".5 0 0 .5 1 0", ".5 0 0 .5 2 0"), "a.toml")
    found = json.loads(cli("dimension", "a.toml", "--json")[1])
    assert (found["exact"], found["upper_bound"]) == (None, pytest.approx(GASKET))
    assert found["dimension"] == pytest.approx(1, abs=0.01)
