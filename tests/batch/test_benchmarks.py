"""--psf FOLDER and --truth."""

import json
from pathlib import Path

import numpy as np
import pytest
from admmimage_cli import deblur
from scenes import photo
from skimage import metrics

import admmimage as ai

TRUTH, KERNELS = np.uint8(255 * photo("astronaut", 48)), {"a": "average:5", "sub/b": "disk:2"}


@pytest.fixture(autouse=True)
def _folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in "in", "truth", "kernels":
        Path(folder, "sub").mkdir(parents=True)
    for name, form in KERNELS.items():
        ai.io.write(f"in/{name}.png", ai.degrade(TRUTH, form, salt_pepper=0.2))
        ai.io.write(f"truth/{name}.tif", TRUTH)
        ai.psf.save(f"kernels/{name}.txt", ai.psf.parse(form, 2))


def run(capsys, line, status=0):
    assert deblur.main.run([*line.split(), "--prior", "tv", "--json", "-"]) == status
    said = capsys.readouterr()
    return json.loads(said.out), said.err


def test_each_file_has_its_kernel_and_the_scores_are_scikit_images(capsys):
    facts, said = run(capsys, "in out --psf kernels --truth truth --workers 1 --report page.html")
    for (name, form), file in zip(KERNELS.items(), facts["files"], strict=True):
        before, after, found = (
            *(ai.io.read(f"{folder}/{name}.png").pixels for folder in ("in", "out")),
            file["results"][0],
        )
        result = ai.deblur(before, form, prior="tv")
        np.testing.assert_allclose(after, result.image, atol=1)
        psnr = [metrics.peak_signal_noise_ratio(TRUTH, image) for image in (after, before)]
        ssim = [metrics.structural_similarity(TRUTH, image, channel_axis=-1) for image in (after, before)]
        assert [found[key] for key in ("psnr", "psnr_before", "ssim", "ssim_before")] == pytest.approx(psnr + ssim)
        for truth in TRUTH, TRUTH / 255, TRUTH * 1.0, TRUTH * np.uint16(257), f"truth/{name}.tif":
            assert result.score(truth)[:2] == pytest.approx((psnr[0], ssim[0]), abs=0.01)
    mean = np.mean([file["results"][0]["psnr"] for file in facts["files"]])
    assert facts["means"]["psnr"] == pytest.approx(mean)
    assert all(f"to {mean:.2f} dB" in text for text in (said, Path("page.html").read_text("utf-8")))


def test_a_truth_redoes_nothing_and_a_changed_kernel_redoes_its_file(capsys):
    run(capsys, "in out --psf kernels --workers 1")
    ai.psf.save("kernels/a.txt", ai.psf.average(3))
    files = run(capsys, "in out --psf kernels --truth truth --workers 1")[0]["files"]
    assert [(file["status"], "psnr" in file["results"][0]) for file in files] == [("done", True), ("skipped", True)]


def test_a_truth_that_is_missing_or_does_not_fit_is_named_and_costs_no_picture(capsys):
    Path("truth/a.tif").unlink()
    ai.io.write("truth/sub/b.tif", TRUTH[:40])
    facts, said = run(capsys, "in out --psf kernels --truth truth --workers 1 --quiet")
    assert facts["counts"]["done"] == len(list(Path("out").rglob("*.png"))) == 2
    assert all(words in said for words in ("cannot find the truth for in/a.png", "b.tif: the truth has shape (40, 48"))


def test_a_file_without_a_kernel_fails_alone_and_a_truth_is_never_replaced(capsys):
    Path("kernels/a.txt").unlink()
    facts, said = run(capsys, "in out --psf kernels --workers 1", status=1)
    assert [file["status"] for file in facts["files"]] == ["failed", "done"]
    assert "cannot find the kernel for in/a.png" in said
    assert deblur.main.run(["in/a.png", "truth/a.tif", "--truth", "truth", "--overwrite"]) == 2
