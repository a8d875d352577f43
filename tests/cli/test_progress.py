import itertools
import sys

import pytest
from admmimage_cli import deblur
from PIL import Image
from scenes import damaged, developed, photo, shake, shaken

import admmimage as ai
from admmimage.compute import watched
from admmimage.tasks.inputs import windows
from admmimage.tasks.plan import subject


def stages_of(call):
    heard = []
    with watched(lambda *news: heard.append(news)):
        call()
    return {name: [share for _, share in news] for name, news in itertools.groupby(heard, lambda news: news[0])}


def test_the_search_and_the_solve_both_advance():
    stages = stages_of(lambda: ai.deblur(developed(shaken(photo() ** 2.2, shake())), "shake", max_iter=2))
    assert list(stages) == ["searching for the blur", "comparing kernels", "restoring"]
    for shares in stages.values():
        assert shares == sorted(shares)
        assert 0 == shares[0] < 0.5 < shares[-1] <= 1


def test_each_tile_counts(monkeypatch):
    monkeypatch.setattr(subject, "LARGEST_WHOLE", 1000)
    monkeypatch.setattr(windows, "_TILE_SIDES", (300, 200, 100))
    shares = stages_of(lambda: ai.denoise(damaged(photo(side=236).repeat(2, 0), sigma=0.05)[0], prior="tv"))[
        "restoring"
    ]
    assert sorted(shares) == pytest.approx([done / 4 for done in range(5)])


def test_a_terminal_is_shown_the_stage_and_the_name_as_text(tmp_path, monkeypatch, capsys):
    Image.fromarray(damaged(photo(side=48))[0]).save(source := tmp_path / "[red]a.png")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert deblur.main.run([str(source), str(tmp_path / "b.png"), "--psf", "gaussian:1"]) == 0
    assert "[red]a.png: restoring" in capsys.readouterr().err
