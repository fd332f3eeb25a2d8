import errno
from pathlib import Path

import pytest

from gpuifs import RenderError
from gpuifs.formats.files import atomic_write, unused_path


@pytest.mark.parametrize(
    ("failure", "seen"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space left"), RenderError)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(failure, seen):
    Path("a.png").write_text("old")
    with pytest.raises(seen), atomic_write(Path("a.png")) as file:
        file.write(b"half")
        raise failure
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("a.png", "old")]


def test_writing_through_a_link_keeps_the_link():
    try:
        Path("link.png").symlink_to("real.png")
    except OSError:
        pytest.skip("Windows lets only some users make links")
    with atomic_write(Path("link.png")) as file:
        file.write(b"new")
    assert Path("real.png").read_text() == "new"


@pytest.mark.parametrize(
    ("name", "file"),
    [("../../etc/x", "etc-x.png"), ("..", "ifs.png"), ("-a b!", "a-b.png"), ("NUL", "NUL-ifs.png")],
)
def test_a_name_cannot_lead_elsewhere(name, file):
    assert unused_path(name, ".png") == Path(file)
