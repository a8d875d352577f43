"""Every script in examples/ runs in an empty folder, writes its figure, and prints what the gallery says."""

import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]
GALLERY = (ROOT / "docs/gallery.md").read_text("utf-8")
section = runpy.run_path(str(ROOT / "docs/make_gallery.py"))["section"]


def gains(text):
    return [(float(before), float(after)) for before, after in re.findall(r"([\d.]+) dB -> ([\d.]+) dB", text)]


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda script: script.stem)
def test_an_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    runpy.run_path(str(script), run_name="__main__")
    plt.close("all")
    assert (tmp_path / f"{script.stem}.png").exists()
    assert (ROOT / f"docs/images/gallery/{script.stem}.png").exists()

    opening = section(script, "").removesuffix("```\n")
    assert opening in GALLERY, "run docs/make_gallery.py"
    recorded, printed = GALLERY.partition(opening)[2].partition("```")[0], capsys.readouterr().out
    assert re.sub(r"[\d.]+", "", printed) == re.sub(r"[\d.]+", "", recorded)
    for (before, after), (_, then) in zip(gains(printed), gains(recorded), strict=True):
        assert after > max(before, min(then, 60) - 0.3)  # beyond 60 dB, rounding decides
