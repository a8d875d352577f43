import json
import os
from contextlib import closing
from pathlib import Path

import pytest
from admmimage_cli import deblur, denoise, runs

from admmimage.batch import Job, whole_run
from admmimage.batch.journal import NAME, Journal
from admmimage.batch.one_file import process

pytestmark = pytest.mark.usefixtures("no_processes")
JOURNAL, ALL = Path("out", NAME), ["a.png", "b.png", "c.png", "d.png"]


@pytest.fixture(autouse=True)
def _inputs(bench):
    bench.add(*(f"in/{name}" for name in ALL))


def test_only_what_changed_is_done_again(bench):
    assert bench.named("done") == ALL
    os.utime("in/a.png", (5, 5))
    Path("in/b.png").write_bytes(Path("in/a.png").read_bytes())
    os.remove("out/c.png")
    Path("out/d.png").write_bytes(Path("out/d.png").read_bytes()[::-1])
    os.utime("out/d.png", (5, 5))
    assert bench.named("done") == ALL[1:]
    assert bench.named("done", "in out --workers 1 --quiet") == []
    assert bench.named("done", "in out --overwrite") == ALL
    assert bench.named("done", "in out --save-mask masks") == ALL
    assert bench.named("done", "in out --noise-level 1") == ALL


def test_kernels_and_masks_count_by_content(bench):
    bench.add("mask.png", "other.png")
    Path("k.txt").write_text("1 2 1")
    bench.run("in out --psf k.txt --mask mask.png")
    os.rename("k.txt", "moved.txt")
    arguments = "in out --psf moved.txt --mask mask.png"
    assert bench.named("done", arguments) == []
    Path("moved.txt").write_text("1 3 1")
    assert bench.named("done", arguments) == ALL
    os.replace("other.png", "mask.png")
    assert bench.named("done", arguments) == ALL


def test_skipped_files_keep_their_findings_and_get_pictures(bench):
    first = bench.run("in out --psf disk:1 --max-iter 2", deblur)
    second = bench.run("in out --psf disk:1 --max-iter 2 --report r.html", deblur)
    assert second == {name: file | {"status": "skipped"} for name, file in first.items()}
    page = Path("r.html").read_text()
    assert page.count('alt="Before"') == page.count('alt="Kernel"') == 4


def test_a_torn_line_costs_one_file_and_leftovers_go(bench):
    bench.run()
    JOURNAL.write_bytes(JOURNAL.read_bytes()[:-30])
    Path("out/.a.0123456789ab.partial.png").touch()
    Path("out/.mine.partial.png").touch()
    assert bench.named("done") == ["d.png"]
    assert bench.named("done") == []
    assert list(bench.contents("out", "*partial*")) == [".mine.partial.png"]


def test_files_of_an_older_release_are_skipped_and_counted(bench):
    arguments = "in out --prior tv --max-iter 1"
    bench.run(arguments, denoise)
    entries = [json.loads(line) for line in JOURNAL.read_text().splitlines()]
    del entries[0]["version"]  # as the first release wrote it
    entries[1]["version"], entries[2]["version"] = "0.10.2", "10.0.0rc1"
    JOURNAL.write_text("".join(json.dumps(entry) + "\n" for entry in entries))
    assert bench.named("skipped", arguments, denoise) == ALL
    assert "2 skipped files were restored by an older release" in bench.errors
    assert "--overwrite" in bench.errors
    for again in (f"{arguments} --overwrite", arguments):
        bench.run(again, denoise)
        assert "older" not in bench.errors


@pytest.mark.parametrize(("ending", "status"), [(KeyboardInterrupt(), 130), (ConnectionError("no scheduler"), 1)])
def test_an_interrupted_run_accounts_for_what_it_did(bench, monkeypatch, ending, status):
    def two_files(job, items, side, workers):
        yield from (process(job, item, side) for item in items[:2])
        raise ending

    monkeypatch.setattr(runs, "in_processes", two_files)
    assert bench.named("done", "in out --report r.html", status=status) == ALL[:2]
    assert bench.facts["unfinished"] == ALL[2:]
    page = Path("r.html").read_text()
    assert page.count('alt="Before"') == 2
    assert "2 left to do" in page
    assert "2 left to do" in bench.errors


def test_a_newer_journal_is_refused(bench):
    bench.run()
    JOURNAL.write_text('{"format": 2}\n')
    bench.run(status=1)
    assert "format 2, from a newer admmimage" in bench.errors


def test_two_runs_cannot_share_a_folder(bench):
    os.mkdir("out")
    with closing(Journal(Path("out"), Job("degrade", {}), in_place=False)):
        bench.run(status=1)
    assert "another run" in bench.errors


@pytest.mark.parametrize("is_renamed", [False, True])
def test_in_place_no_file_is_done_twice_wherever_the_run_is_cut(bench, monkeypatch, is_renamed):
    bench.run("in once --psf disk:2")
    Path("in/link.png").symlink_to("a.png")
    publish = whole_run.publish

    def interrupted(temporary, target):
        if is_renamed or target.name != "b.png":
            publish(temporary, target)
        if target.name == "b.png":
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(whole_run, "publish", interrupted)
        assert bench.named("done", "in in --psf disk:2 --overwrite", status=130) == ALL[: 1 + is_renamed]
    assert bench.named("skipped", "in in --psf disk:2 --overwrite") == ALL[: 1 + is_renamed]
    once = bench.contents("once")
    assert bench.contents("in") == once | {"link.png": once["a.png"]}
