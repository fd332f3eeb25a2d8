"""The benchmark's arithmetic and plumbing. Nothing here asserts a speed."""

import json
import math
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import gpuifs
from gpuifs.bench import flam3, noise, processes, space, suite, zoom
from gpuifs.cli import bench


def test_the_error_of_independent_points_matches_its_closed_form():
    pixels, samples = 100_000, 1e8
    error = math.sqrt(pixels / samples / (2 * math.pi))
    assert noise.independent_error(np.ones(pixels), samples) == pytest.approx(error, rel=0.01)
    assert noise.independent_points(np.ones(pixels), error) == pytest.approx(samples, rel=0.03)


def test_flam3_gets_the_same_maps_view_and_points(monkeypatch):
    monkeypatch.setattr(flam3, "time_process", lambda command, options, genome: genome)
    scene = gpuifs.load("fern").with_view(center=(1, 5), width=10)
    flame = ElementTree.fromstring(flam3.time_flam3(scene, 100, 10**6))
    assert [flame.get(key) for key in ("center", "scale", "quality")] == ["1.0 -5.0", "10.0", "100.0"]
    assert flame[2].get("coefs") == "0.2 -0.23 0.26 0.22 0 -1.6"


@pytest.mark.slow
def test_the_window_and_exports_are_measured():
    command = [
        sys.executable,
        "-m",
        "gpuifs",
        "bench",
        "--quick",
        "--only=window",
        "--only=exports",
        "--only=measuring",
        "--only=reading",
    ]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "drag a map" in output
    assert "entries a second" in output


def test_a_tiny_run_gives_json_a_table_and_a_plot(cli, monkeypatch, capsys):
    monkeypatch.setattr(suite, "QUICK", suite.Scale(32, 10**5, 1 << 18, 10**5))
    monkeypatch.setattr(processes, "REPEATS", 1)
    monkeypatch.setattr(zoom, "VIEWS", dict(list(zoom.VIEWS.items())[:2]))
    monkeypatch.setattr(space, "PRESETS", ["tetrahedron"])
    status, output, _ = cli(
        "bench",
        "--quick",
        "--json",
        "--plot",
        "a.svg",
        *(f"--only={part}" for part in suite.PARTS if part not in ("window", "exports", "measuring")),
    )
    report = json.loads(output)
    assert status == 0
    assert [method["name"] for method in report["noise"]["methods"]][:3] == ["gpuifs", "plain game", "numpy"]
    assert report["noise"]["gain"]["times"] > 1
    assert "<svg" in Path("a.svg").read_text()
    bench._show(report)
    assert "the whole fern" in capsys.readouterr().out
