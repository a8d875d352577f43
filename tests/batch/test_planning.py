"""Substitutes, files that are passed over, and names that differ only in case."""

import os
from pathlib import Path

import numpy as np
import pillow_heif
import pydicom
import pytest
from PIL import Image

from admmimage.batch import planning

pytestmark = pytest.mark.usefixtures("no_processes")


def add_heic(*names):
    for name in names:
        pillow_heif.from_pillow(Image.new("RGB", (16, 16), "teal")).save(name, enc_params={"preset": "ultrafast"})


def test_a_substitute_is_stated_and_takes_no_others_name(bench):
    bench.add("in/a.png", "in/a.heic.png", "in/A.HEIC.2.PNG/b.gif", "in/c.avif", "in/d.tga", "in/e.pgm", "in/f.jp2")
    bench.add("in/jpeg.heic", kind="jpeg")
    add_heic("in/a.heic", "in/B.HEIC")
    scan = pydicom.Dataset()
    scan.SOPClassUID = pydicom.uid.CTImageStorage
    scan.set_pixel_data(np.ones((4, 4), np.uint16), "MONOCHROME2", 16)
    scan.save_as("in/1.2.840.7", enforce_file_format=True)
    files = bench.run()
    renamed = {name: file["output"] for name, file in files.items() if file["output"] != f"out/{name}"}
    assert renamed == {"a.heic": "out/a.heic.3.png", "B.HEIC": "out/B.HEIC.png", "1.2.840.7": "out/1.2.840.7.tif"}
    assert "out/B.HEIC.png: HEIC cannot be written" in bench.errors
    formats = {Image.open(file["output"]).format for file in files.values()}
    assert formats == {"PNG", "GIF", "AVIF", "TGA", "PPM", "JPEG2000", "JPEG", "TIFF"}
    assert bench.named("skipped") == list(files)


def test_the_summary_counts_what_was_passed_over(bench):
    bench.add("in/a.png", "in/.b.png", "in/._a.png")
    bench.add("in/c.NEF", "in/d.dng", kind="tiff")
    Path("in/e.mov").write_bytes(b"\0\0\0\x14ftypqt  " + bytes(8))
    Path("in/<f>.txt").write_text("P1 is the first")
    bench.run("in out --report report.html")
    summary = "1 done, 0 done earlier, 0 failed, 5 passed over (camera raw: 2; hidden: 1; not an image: 1; video: 1)"
    assert bench.errors == f"in: {summary}\n"
    assert summary in Path("report.html").read_text()
    assert bench.facts["passed_over"][-1] == {"name": "e.mov", "reason": "video"}


def test_in_place_an_original_that_cannot_be_written_is_left_alone(bench):
    os.mkdir("in")
    add_heic("in/a.heic")
    before = bench.contents("in")
    bench.run("in in --overwrite", status=1)
    assert "1 passed over (HEIC, which cannot be written in place: 1)" in bench.errors
    assert bench.contents("in") == before


def test_names_that_differ_in_case_clash_only_where_the_folder_ignores_it(bench, monkeypatch):
    bench.add("in/a.png", "in/A.PNG", "in/\u00e9.png", "in/e\u0301.png", "in/other.png")
    if len(os.listdir("in")) < 5:
        pytest.skip("this file system cannot hold such names side by side")
    assert len(bench.named("done")) == len(bench.contents("out")) == 5

    def exists_in_any_case(path):
        return Path(path).name.casefold() in map(str.casefold, os.listdir(Path(path).parent))

    monkeypatch.setattr(planning.os.path, "exists", exists_in_any_case)
    assert bench.named("failed", "in card", status=1) == ["a.png", "\u00e9.png"]
    assert "ignores letter case" in bench.errors
    assert sorted(bench.contents("card")) == ["A.PNG", "e\u0301.png", "other.png"]
