"""The settings for hardware, and other drivers than llvmpipe, agree with the reference too."""

import json
import os
import subprocess
import sys

import pytest

import gpuifs
from gpuifs.gpu.gl.current import current_device
from tests.oracles import GPU_PATH, ROOT

COMMANDS = [
    "fern --samples 4M",
    "fern --sampler plain",
    "julia",
    "tetrahedron",
    "sierpinski --method escape",
    "carpet --method escape",
    "julia --method escape --iterations 2000",
    "sierpinski --level 3",
    "menger --level 2",
]
DRIVERS = {
    "zink": {"GALLIUM_DRIVER": "zink", "LIBGL_ALWAYS_SOFTWARE": "1"},
    "softpipe": {"GALLIUM_DRIVER": "softpipe"},
}


def compare_command(command):
    plays = not {"--method", "--level"} & set(command.split())
    budget = ["--samples=300k"] if plays and ("--samples" not in command or GPU_PATH == "blending") else []
    return ["compare", *command.split(), "--size=48", *budget]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_method_is_right_with_the_settings_for_hardware(monkeypatch, cli, command):
    monkeypatch.setenv("GPUIFS_TUNING", "hardware")
    status, output, messages = cli(*compare_command(command))
    assert (status, messages) == (0, ""), output
    with current_device() as device:
        assert device.tuning.name == "hardware"


@pytest.mark.only_on("compute")
def test_more_walkers_than_one_range_holds_are_right(monkeypatch):
    monkeypatch.setenv("GPUIFS_TUNING", "hardware")
    assert gpuifs.compare(gpuifs.load("fern"), (48, 48), samples=2e6, walkers=300_000)


def test_only_the_table_tells_software_from_hardware():
    asking = [path.name for path in (ROOT / "gpuifs").rglob("*.py") if "SOFTWARE" in path.read_text("utf-8")]
    # The device only reports its kind to the doctor.
    assert sorted(asking) == ["device.py", "renderers.py", "tuning.py"]


def on_driver(driver, *arguments):
    command = [sys.executable, "-m", "gpuifs", *arguments]
    return subprocess.run(command, env=os.environ | DRIVERS.get(driver, {}), capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.only_on("compute")
@pytest.mark.parametrize("driver", DRIVERS)
def test_each_method_is_right_on_another_driver(driver):
    assert driver in json.loads(on_driver(driver, "doctor", "--json").stdout)["device"]
    for command in COMMANDS:
        done = on_driver(driver, *compare_command(command.replace("4M", "300k")))
        assert (done.returncode, "warning" in done.stderr) == (0, False), done


@pytest.mark.slow
@pytest.mark.only_on("compute")
def test_the_full_report_runs_every_shader_on_each_path(monkeypatch, cli, new_driver):
    from gpuifs.gpu.gl import device, shaders

    compiled = set()
    monkeypatch.setattr(
        device, "shader_source", lambda one, rest: compiled.add(one.name) or shaders.shader_source(one, rest)
    )
    new_driver()
    status, output, _ = cli("doctor", "--full", "--json")
    report = json.loads(output)
    assert (status, {check["path"] for check in report["checks"]}) == (0, {"compute", "blending"})
    stages = [path for path in shaders.FOLDER.rglob("*.*") if path.suffix != ".glsl"]
    assert compiled == {path.relative_to(shaders.FOLDER).as_posix() for path in stages}
