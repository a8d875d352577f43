"""However the input and output folders overlap, a file that no run wrote is replaced only on request."""

import itertools
import os
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.usefixtures("no_processes")

FOLDERS = [
    "top",
    "top/in",
    "top/in/in",
    "top/in/best",
    "top/in/best/in",
    "top/in/.hidden",
    "top/aside",
    "far",
    "far/in",
]
OUTPUTS = {
    "inside": ("top/in/best", {}),
    "deep inside": ("top/in/best/in", {}),
    "hidden inside": ("top/in/.hidden", {}),
    "above": ("top", {}),
    "above, by dots": ("top/in/..", {}),
    "a link to the inside": ("link", {"link": "top/in/best"}),
    "a link to above": ("link", {"link": "top"}),
    "a link in the input": ("top/in/link", {"top/in/link": "far"}),
    "where a link in the input leads": ("far", {"top/in/link": "far"}),
    "above where a link in the input leads": ("far", {"top/in/link": "far/in"}),
    "below where a link in the input leads": ("far/in", {"top/in/link": "far"}),
    "with a subfolder that leads into the input": ("out", {"out/in": "top/in/.hidden"}),
    "with a file that leads into the input": ("out", {"out/a.png": "top/in/.hidden/b.png"}),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("overlap", OUTPUTS)
def test_no_original_is_replaced(bench, overlap, seed):
    (output, links), random = OUTPUTS[overlap], np.random.default_rng(seed)
    names = [f"{folder}/{name}" for folder, name in itertools.product(FOLDERS, ["a.png", "b.png"])]
    originals = [name for name in names if seed == 0 or name == "top/in/a.png" or random.random() < 0.6]
    bench.add(*originals)
    for folder in FOLDERS:
        os.makedirs(folder, exist_ok=True)
    for link, target in links.items():
        Path(link).parent.mkdir(exist_ok=True)
        Path(link).symlink_to(Path(target).absolute())
    before, role = [Path(name).read_bytes() for name in originals], ["{0}", "{0}", "apart --save-mask {0}"][seed]
    runs = [bench.run(f"top/in {role.format(output)} --missing {share}", status=None) for share in (0.2, 0.4)]
    assert [Path(name).read_bytes() for name in originals] == before
    if seed < 2:  # what the first run wrote is no input to the second, and may be replaced
        first, second = ({name: file["status"] for name, file in files.items()} for files in runs)
        assert first == second


def test_an_original_fails_only_its_own_image_until_overwrite_is_given(bench):
    bench.add("in/a.png", "in/b.png", "in/best/a.png")
    assert bench.named("failed", "in in/best --noise-level 9", status=1) == ["a.png"]
    assert "in/best/a.png" in bench.errors
    assert "--overwrite" in bench.errors
    assert bench.named("done", "in in/best --noise-level 9 --overwrite") == ["a.png", "b.png"]


def test_an_output_that_was_edited_has_become_an_original(bench):
    bench.add("in/a.png")
    bench.run("in in/out --noise-level 9")
    bench.add("in/out/a.png")
    assert bench.named("failed", "in in/out --noise-level 9", status=1) == ["a.png"]


def test_separate_folders_are_written_over_as_any_output_is(bench):
    bench.add("in/a.png", "out/a.png")
    assert bench.named("done") == ["a.png"]


def test_earlier_outputs_are_no_inputs(bench):
    bench.add("in/a.png", "in/first/mine.png", "in/fixed/b.png")
    bench.run("in/fixed in/fixed --noise-level 9 --overwrite")
    bench.run("in in/first --save-mask in/masks")  # plain copies, so that content alone cannot tell them apart
    assert list(bench.run("in in/second")) == ["a.png", "first/mine.png", "fixed/b.png"]
    assert "4 passed over (an earlier output: 4)" in bench.errors
    assert len(bench.run("in in --overwrite")) == len(bench.contents("in"))


def test_a_folder_of_nothing_but_outputs_is_restored(bench):
    bench.add("clean/a.png")
    bench.run("clean sets/low --noise-level 3")
    bench.run("clean sets/high --noise-level 9")
    assert list(bench.run("sets out")) == ["high/a.png", "low/a.png"]


def test_an_account_replaces_only_an_account(bench):
    bench.add("in/a.png")
    Path("in/index.html").write_text("<title>My photos</title>")
    bench.run("in out --report in/index.html", status=2)
    assert Path("in/index.html").read_text() == "<title>My photos</title>"
    for _ in range(2):
        bench.run("in out --report in/report.html")
