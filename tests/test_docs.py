"""The commands, code and scenes that the manual shows all work, and its links lead somewhere."""

import pkgutil
import re
import shlex
from pathlib import Path

import pytest

import gpuifs
from tests.oracles import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    pattern = re.compile(rf"```{language}\n(.*?)```", re.DOTALL)
    return [pytest.param(text, id=page.name) for page in PAGES for text in pattern.findall(page.read_text())]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```sh" in page.read_text()], ids=lambda page: page.name
)
def test_commands(cli, page):
    """In order, beside the files that the page shows under their names."""
    for name, text in re.findall(r"```\w+\n# (\w+\.\w+)\n(.*?)```", page.read_text(), re.DOTALL):
        Path(name).write_text(text)
    for line in "".join(re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)).splitlines():
        status, _, messages = cli(*shlex.split(line, comments=True)[1:])
        assert status == 0, line
        assert "warning" not in messages, line


@pytest.mark.parametrize("text", blocks("python"))
def test_code(text):
    exec(text, {})
    assert list(Path().iterdir())


@pytest.mark.parametrize("text", blocks("toml") + blocks("text"))
def test_scenes(text):
    Path("scene").write_text(text)
    assert gpuifs.render(gpuifs.load("scene"), (64, 64), samples=1e5).picture.std() > 5


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, _, anchor in (link.partition("#") for link in re.findall(r"\]\((.*?)\)", page.read_text())):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or f"#-{anchor}\n" in path.read_text().lower().replace(" ", "-")


def test_the_architecture_page_names_what_is_there():
    text = (ROOT / "docs/architecture.md").read_text()
    functions = re.findall(r"`([a-z]+(?:\.\w+)+)`", text.partition("## Glossary")[0])
    assert len(functions) > 15
    for name in functions:
        assert callable(pkgutil.resolve_name(f"gpuifs.{name}")), name
    for path in re.findall(r"`((?:[a-z]+/)+[a-z_]+\.\w+)`", text):
        assert (ROOT / path).exists() or (ROOT / "gpuifs" / path).exists(), path
