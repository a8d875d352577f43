"""Every script in examples/ runs in an empty folder, improves its picture and writes its figure."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda script: script.stem)
def test_an_example(script, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names = runpy.run_path(str(script), run_name="__main__")
    plt.close("all")
    assert (tmp_path / f"{script.stem}.png").exists()
    assert names["after"] > names["before"] + 1 if "after" in names else names["solution"].converged
    assert (ROOT / f"docs/images/gallery/{script.stem}.png").exists()
    assert script.name in (ROOT / "docs/gallery.md").read_text("utf-8")
