import errno
import os
from pathlib import Path

import pytest

from admmimage.io import FileError, check_output, file_error, whole_file


@pytest.mark.parametrize("name", ["out.png", "n" * 251 + ".png"])
def test_the_output_appears_only_at_the_end(tmp_path, name):
    with whole_file(tmp_path / name) as temporary:
        temporary.write_text("new")
        assert (temporary.parent, temporary.name[0], temporary.suffix) == (tmp_path, ".", ".png")
        assert not (tmp_path / name).exists()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "new")]
    (tmp_path / "ordinary").touch()
    assert (tmp_path / name).stat().st_mode == (tmp_path / "ordinary").stat().st_mode


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), FileError)],
)
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, failure, raised):
    def fail_halfway():
        with whole_file(tmp_path / "out.png") as temporary:
            temporary.write_text("ne")
            raise failure

    (tmp_path / "out.png").write_text("old")
    with pytest.raises(raised):
        fail_halfway()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (MemoryError("Unable to allocate 9 GiB"), "there is not enough memory"),
        (OSError(errno.ENOMEM, "Cannot allocate memory"), "there is not enough memory"),
        (RuntimeError("Status Message: std::bad_alloc"), "there is not enough memory"),
        (FileNotFoundError(errno.ENOENT, "No such file", "out of memory.png"), "no such file"),
    ],
)
def test_a_lack_of_memory_is_told_in_one_way(error, cause):
    assert str(file_error("use", "a.png", error)) == f"cannot use a.png: {cause}"


def test_a_file_that_windows_holds_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    held = PermissionError(errno.EACCES, "It is being used by another process")
    held.winerror, refusals, replace = 32, [held], Path.replace

    def replace_when_free(path, target):
        if refusals:
            raise refusals.pop()
        replace(path, target)

    monkeypatch.setattr(Path, "replace", replace_when_free)
    with whole_file(tmp_path / "out.png") as temporary:
        temporary.write_text("new")
    assert (tmp_path / "out.png").read_text() == "new"


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (tmp_path / "out.png").touch(0o600)
    with whole_file(tmp_path / "out.png") as temporary:
        temporary.write_text("new")
    assert (tmp_path / "out.png").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent/a.png", "no folder"),
        ("folder.png", "is a folder"),
        ("a.xyz", "extension"),
        ("n" * 300 + ".png", "long"),
    ],
)
def test_hopeless_outputs_are_refused_early(tmp_path, name, cause):
    (tmp_path / "folder.png").mkdir()
    check_output(tmp_path / "fine.PNG")
    with pytest.raises(FileError, match=f"{name}: .*{cause}"):
        check_output(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == ["folder.png"]
