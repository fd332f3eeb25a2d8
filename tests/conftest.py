import os

import pytest
from hypothesis import settings

from gpuifs.cli import run
from gpuifs.gpu import device

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    """A test of one path's own shaders is left to the run on that path."""
    path = "blending" if "MESA_GL_VERSION_OVERRIDE" in os.environ else "compute"
    others = [item for item in items if any(mark.args != (path,) for mark in item.iter_markers("only_on"))]
    items[:] = [item for item in items if item not in others]
    config.hook.pytest_deselected(items=others)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Runs a command in this process, and gives its status, output and messages."""

    def command(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def edit_shaders(monkeypatch):
    """Plants a fault in the shaders' text."""

    def edited(old, new):
        source = device.shader_source
        monkeypatch.setattr(device, "shader_source", lambda *arguments: source(*arguments).replace(old, new))
        with device.current_device() as current:
            monkeypatch.setattr(current, "_programs", {})

    return edited
