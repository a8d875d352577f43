"""The commands on other systems, and on one that is short of memory or disk."""

import errno
import os
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
import typer.core
from admmimage_cli import degrade, stills
from PIL import Image


@pytest.fixture(autouse=True)
def _picture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(np.eye(8, dtype=np.uint8)).save("in.png")


@pytest.mark.parametrize("name", ["scan[1].png", "$NAME.png"])
def test_windows_takes_a_name_as_it_is(monkeypatch, name):
    Path("scan1.png").write_text("mine")
    monkeypatch.setenv("NAME", "scan1")
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["admm-degrade", "in.png", name])
    assert degrade.main.run() == 0
    assert Path("scan1.png").read_text() == "mine"
    assert Path(name).exists()


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (MemoryError(), "there is not enough memory"),
        (RuntimeError("can't start new thread"), "there is not enough memory"),
        (OSError(errno.ENOSPC, "Error writing trailer"), "no space left on device"),
    ],
)
def test_a_shortage_anywhere_is_one_sentence(monkeypatch, capsys, error, cause):
    monkeypatch.setattr(stills, "check_distinct", Mock(side_effect=error))
    assert degrade.main.run(["in.png", "out.png"]) == 1
    assert capsys.readouterr().err == f"admm-degrade: cannot finish in.png: {cause}\n"


def test_a_log_on_a_full_disk_does_not_stop_the_work(monkeypatch):
    Image.fromarray(np.eye(8, dtype=np.uint16)).save("deep.png")
    log = Mock(**{"write.side_effect": OSError(errno.ENOSPC, "No space left on device")})
    monkeypatch.setattr(sys, "stderr", log)
    assert degrade.main.run(["deep.png", "out.jpg", "--quiet"]) == 0
    assert log.write.called
