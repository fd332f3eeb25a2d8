"""An installed copy, far from the checkout, finds its shaders and presets."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.oracles import ROOT


def run(*command, **options):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def copy_of_checkout():
    ignored = shutil.ignore_patterns(".*", "__pycache__", "docs", "tests")
    return shutil.copytree(ROOT, Path("source").resolve(), ignore=ignored)


def wheel():
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", copy_of_checkout())
    return next(Path("dist").glob("*.whl"))


def git_url():
    source = copy_of_checkout()
    for command in ("init", "add .", "-c user.name=test -c user.email=test@example.com commit -m copy"):
        run("git", *command.split(), cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_an_installed_copy_renders(package):
    site = Path("site").resolve()
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--target",
        site,
        package(),
    )
    shutil.rmtree("source")
    environment = {**os.environ, "PYTHONPATH": str(site)}
    shaders = run(
        sys.executable, "-c", "from gpuifs.gpu.gl.shaders import FOLDER; print(FOLDER)", env=environment
    )
    assert Path(shaders.strip()) == site / "gpuifs" / "shaders"
    run(site / "bin" / "gpuifs", "render", "fern", "--size", "64x64", "--backend", "gpu", env=environment)
    assert Path("fern.png").stat().st_size > 1000
    assert (site / "gpuifs" / "py.typed").exists()
