"""Known answers for code that both back ends run, in which `compare` can see no fault."""

import re

import numpy as np
import pytest

from gpuifs.color.spaces import linear_from_srgb, srgb_from_linear
from gpuifs.film.exposure import meter
from gpuifs.film.grids import total_variation
from gpuifs.film.point_filter import OWN_SIZE, spread
from gpuifs.film.surface import DepthScale, Surface, depth_scale, meter_haze
from tests.oracles import ROOT


class FlatLens:
    """An orthographic lens on a picture 100 pixels wide, which cuts nothing away."""

    span = 100
    is_orthographic = True
    nearest = -np.inf

    def pixel_size(self, depths):
        return np.ones_like(depths)


def test_the_srgb_curve_has_its_published_values():
    encoded = np.array([0, 0.04045, 0.5, 1])
    linear = np.array([0, 0.0031308, 0.2140411, 1])
    assert linear_from_srgb(encoded) == pytest.approx(linear, abs=1e-6)
    assert srgb_from_linear(linear) == pytest.approx(encoded, abs=1e-6)


def test_metering_finds_the_quantiles_of_a_known_spread():
    # With log(density) even on [0, L], the share of density^p below d is (d^p − 1) / (e^(pL) − 1).
    log_range = 12
    exposure = meter(np.exp(np.linspace(0, log_range, 100_000)).astype(np.float32))

    def quantile(share, power):
        return (1 + share * np.expm1(power * log_range)) ** (1 / power)

    assert exposure.knee == pytest.approx(quantile(0.14, 0.25) / 2, rel=0.02)
    assert exposure.white == pytest.approx(quantile(0.985, 0.5), rel=0.02)


def test_metering_scales_with_the_hits_and_ignores_empty_subpixels():
    density = np.random.default_rng(0).lognormal(0, 2, 1000).astype(np.float32)
    few = meter(density)
    many = meter(np.pad(1024 * density, 5000))
    assert (many.knee, many.white) == pytest.approx((1024 * few.knee, 1024 * few.white))


def test_total_variation_is_the_share_that_must_move():
    assert total_variation(np.array([1.0, 1, 0]), np.array([1.0, 2, 1])) == pytest.approx(0.25)


@pytest.mark.parametrize("diameter", [2, 5, 20])
def test_a_point_s_variance_grows_with_the_square_of_its_diameter(diameter):
    point = np.zeros((41, 41), dtype=np.float32)
    point[20, 20] = 1
    dot = spread(point, diameter)
    # A subpixel has a variance of 1/12 by itself, which is that of a point of the diameter OWN_SIZE.
    expected = ((diameter / OWN_SIZE) ** 2 - 1) / 12
    for axis in (0, 1):
        assert dot.sum(axis) @ np.arange(-20, 21) ** 2 == pytest.approx(expected, rel=1e-4)


def test_a_depth_scale_holds_its_depths_from_1_on():
    scale = depth_scale(FlatLens(), nearest=-300, farthest=700)
    assert 1 < (-300 - scale.origin) / scale.unit < 1.01
    assert scale.origin + scale.farthest * scale.unit == pytest.approx(700)


def test_the_haze_spans_the_bulk_of_an_even_slope():
    # Depths from 0 to 1000, of which the haze takes 2% to 80%, and 15% of the view's width more.
    values = np.linspace(1, 11, 501, dtype=np.float32)[None]
    slope = Surface(values, np.zeros(values.shape, np.uint16), DepthScale(origin=-100, unit=100, farthest=11))
    haze = meter_haze(slope, FlatLens())
    assert (haze.front, haze.depth) == pytest.approx((20, 780 + 15), abs=0.01)


def test_the_manual_names_every_folder_that_the_reference_imports():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "gpuifs/reference").glob("*.py"))
    imported = set(re.findall(r"^from gpuifs\.(\w+)", source, re.MULTILINE)) - {"reference", "errors"}
    section = (ROOT / "docs/checking.md").read_text("utf-8").split("## What both sides share")[1]
    second_column = re.findall(r"^\|.*?\|(.*?)\|", section.split("\n## ")[0], re.MULTILINE)
    assert imported <= set(re.findall(r"`(\w+)", " ".join(second_column)))
