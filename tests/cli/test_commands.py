import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from admmimage_cli import deblur, degrade, denoise, inpaint, messages
from PIL import Image
from scenes import damaged, photo, psnr

import admmimage as ai

pytestmark = pytest.mark.usefixtures("fewest_steps")

PROGRAM = Path(sys.executable).with_name("admm-deblur")


@pytest.fixture
def truth(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pixels, truth = damaged(photo(side=160), ai.psf.gaussian(2), impulses=0.5)
    Image.fromarray(pixels).save("in.png")
    return truth


def test_two_names_restore_a_photo(truth):
    done = subprocess.run([PROGRAM, "in.png", "out.png"], capture_output=True, text=True, check=True)
    assert psnr(np.array(Image.open("out.png")), truth) > 25
    assert done.stdout == ""
    assert "gaussian" in done.stderr
    assert "50% salt and pepper" in done.stderr


def test_further_outputs(truth, capsys):
    assert deblur.main.run(["in.png", "a.tif", "--save-psf", "k.txt", "--plot", "figure.png", "--quiet"]) == 0
    assert capsys.readouterr().err == ""
    assert Image.open("figure.png").width > 1000
    assert deblur.main.run(["in.png", "b.png", "--psf", "k.txt"]) == 0
    assert psnr(np.array(Image.open("b.png")), np.array(Image.open("a.tif")) / 255) > 35


def test_options_are_the_functions_keywords(truth):
    flags = "--psf disk:2 --noise impulse --prior tv+hessian --weight 0.1,0.02 --bounds none --max-iter 4"
    assert deblur.main.run(["in.png", "out.png", *flags.split()]) == 0
    keywords = {"noise": "impulse", "prior": "tv+hessian", "weight": (0.1, 0.02), "bounds": None, "max_iter": 4}
    expected = ai.deblur(np.array(Image.open("in.png")), "disk:2", **keywords, dtype="float32").image
    assert abs(np.array(Image.open("out.png")) - expected.clip(0, 255)).max() < 0.51


def test_alpha_passes_through_and_degrade_copies(truth):
    pixels = np.random.default_rng(0).integers(0, 256, (20, 30, 4), np.uint8)
    Image.fromarray(pixels).save("rgba.png")
    assert (
        degrade.main.run(["rgba.png", "copy.png"]) == deblur.main.run(["rgba.png", "out.png", "--psf", "disk:1"]) == 0
    )
    assert np.array_equal(Image.open("copy.png"), pixels)
    assert np.array_equal(np.array(Image.open("out.png"))[..., 3], pixels[..., 3])


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("absent.png out.png", 1, "absent.png: no such file"),
        ("empty.png out.png", 1, "empty.png"),
        ("cut.png out.png", 1, "cut.png"),
        ("in.png nowhere/out.png", 1, "no folder"),
        ("in.png out.png --psf zero.txt", 1, "zero.txt"),
        ("in.png out.png --psf gaussian:400", 1, "too large"),
        ("in.png out.xyz", 2, "extension"),
        ("in.png out.png --plot figure.xyz", 2, "figure.xyz"),
        ("in.png out.png --save-psf kernel.xyz", 2, "kernel.xyz"),
        ("in.png out.png --dtype foo", 2, "dtype must"),
        ("in.png out.png --bounds 100,50", 2, "bounds"),
        ("in.png ./in.png", 2, "also an input"),
        ("in.png out.png --save-psf in.png --overwrite", 2, "also an input"),
        ("in.png out.png --plot out.png", 2, "same name"),
        ("in.png out.png --weight heavy", 2, "--weight"),
        ("in.png out.png --tol -1", 2, "tol must be"),
        ("in.png out.png --sharper", 2, "--sharper"),
        ("in.png", 2, "OUTPUT"),
    ],
)
def test_a_mistake_gets_one_sentence_and_leaves_nothing(truth, capsys, arguments, status, cause):
    Path("empty.png").touch()
    Path("cut.png").write_bytes(Path("in.png").read_bytes()[:2000])
    Path("zero.txt").write_text("0 0\n0 0\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert deblur.main.run(arguments.split()) == status
    (line,) = set(capsys.readouterr().err.splitlines()) - {messages.COMPILING}
    assert cause in line
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_terminal_gets_a_bar_and_names_stay_text(truth):
    pty = pytest.importorskip("pty")
    name = "[bold]\x1b[31m.png"
    os.rename("in.png", name)
    terminal, its_end = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    process = subprocess.Popen([PROGRAM, name, "out.png", "--psf", "gaussian:2"], stderr=its_end, env=environment)
    shown = b""
    while b"iterations" not in shown:
        shown += os.read(terminal, 65536)
    assert process.wait() == 0
    os.close(its_end)
    os.close(terminal)
    assert "━" in shown.decode()
    assert shown.count(rb"[bold]\x1b[31m.png") >= 2


def test_degrade_then_inpaint_and_denoise(truth):
    sharp = damaged(photo("astronaut"))[0]
    Image.fromarray(sharp).save("sharp.png")
    assert (
        degrade.main.run(
            ["sharp.png", "cut.png", "--scratches", "4", "--missing", "0.2", "--seed", "3", "--save-mask", "mask.png"]
        )
        == 0
    )
    assert inpaint.main.run(["cut.png", "filled.png", "--mask", "mask.png"]) == 0
    assert psnr(np.array(Image.open("filled.png")), sharp / 255) > 28

    Image.fromarray(np.dstack([Image.open("cut.png"), 255 - np.array(Image.open("mask.png"))])).save("erased.png")
    assert inpaint.main.run(["erased.png", "opaque.png"]) == 0
    assert np.array_equal(Image.open("opaque.png"), Image.open("filled.png"))

    assert degrade.main.run(["sharp.png", "noisy.png", "--photons", "100"]) == 0
    assert denoise.main.run(["noisy.png", "clean.png", "--noise", "poisson"]) == 0
    assert psnr(np.array(Image.open("clean.png")), sharp / 255) > 29


def test_a_sigma_for_each_axis(truth):
    assert degrade.main.run(["in.png", "out.png", "--psf", "gaussian:1,2"]) == 0
    assert np.array_equal(Image.open("out.png"), ai.degrade(np.array(Image.open("in.png")), psf="gaussian:1,2"))


@pytest.mark.parametrize("name", ["mask.jpg", "mask.tif"])
def test_jpeg_and_cmyk_masks_mean_what_they_show(truth, name):
    assert degrade.main.run(["in.png", "cut.png", "--missing", "0.3", "--save-mask", name]) == 0
    holes = ai.random_mask(truth.shape[:2], missing=0.3)
    if name == "mask.tif":
        rich_black = np.uint8([191, 173, 171, 230])
        Image.frombytes("CMYK", holes.shape, (~holes[..., None] * rich_black).tobytes()).save(name)
    assert degrade.main.run(["in.png", "again.png", "--mask", name, "--save-mask", "read.png"]) == 0
    assert np.array_equal(Image.open("read.png"), 255 * holes)


def test_a_figure_shows_paper_as_white_and_has_no_empty_panels(truth):
    Image.new("CMYK", (16, 16)).save("paper.tif")
    assert denoise.main.run(["paper.tif", "out.tif", "--plot", "figure.png"]) == 0
    assert np.mean(Image.open("figure.png").convert("L")) > 250
    figure = ai.denoise(np.zeros((8, 8))).plot("figure.svg")
    assert [panel.get_title() for panel in figure.axes] == ["Before", "After"]


def test_nothing_to_inpaint_points_to_the_mask(truth, capsys):
    Image.new("L", (8, 8)).save("whole.png")
    assert inpaint.main.run(["whole.png", "out.png"]) == 0
    assert "--mask" in capsys.readouterr().err
