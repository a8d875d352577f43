"""The papers' kinds of damage, with no settings, beside what the same code gives when it is told."""

import numpy as np
import pytest
from scenes import photo
from scipy import ndimage
from skimage import data, metrics, transform

import admmimage as ai
from admmimage.blind import best_blur

SHARP = np.uint8(255 * photo("astronaut", 160)[..., 1])


def damaged(sharp, psf, mode="reflect", **noise):
    return ai.degrade(np.uint8(np.rint(ndimage.convolve(sharp * 1.0, ai.psf.parse(psf, 2), mode=mode))), **noise)


def psnr(image, truth=SHARP):
    return metrics.peak_signal_noise_ratio(truth, image)


@pytest.mark.parametrize(
    ("psf", "mode", "noise"),
    [
        ("average:9", "reflect", {"salt_pepper": 0.3}),
        ("average:12", "wrap", {"salt_pepper": 0.5}),
        ("average:7", "reflect", {"impulse": 0.5}),
        ("average:5", "reflect", {"noise_level": 1.5}),
        ("gaussian:5,size=7", "wrap", {"salt_pepper": 0.6}),
        ("disk:4", "reflect", {"impulse": 0.25}),
        ("motion:11,20", "reflect", {"impulse": 0.3}),
    ],
)
def test_kernel_noise_and_border_are_found(psf, mode, noise):
    blurred, boundary = damaged(SHARP, psf, mode, **noise), "periodic" if mode == "wrap" else "open"
    result, told = ai.deblur(blurred), ai.deblur(blurred, psf, boundary=boundary, gamma=1)
    assert result.blur.partition(":")[0] == psf.partition(":")[0]
    assert result.choices["boundary"].value == boundary
    assert psnr(result.image) > psnr(told.image) - 1
    assert psnr(told.image) > psnr(damaged(SHARP, psf, mode)) + 3
    assert result.impulses == pytest.approx(noise.get("salt_pepper", noise.get("impulse", 0)), abs=0.03)


@pytest.mark.parametrize("noise", [{"salt_pepper": 0.3}, {"impulse": 0.3}])
def test_a_sharp_picture_only_loses_its_impulses(noise):
    assert ai.deblur(ai.degrade(SHARP, **noise)).psf.size == 1


def test_borders_that_are_alike_count_as_open():
    framed = np.pad(SHARP[:96, :96], 16, constant_values=90)
    assert ai.deblur(damaged(framed, "average:5", "wrap"), "average:5").choices["boundary"].value == "open"


def test_a_phantom_gets_total_variation_and_keeps_its_black():
    truth = np.uint8(255 * transform.resize(data.shepp_logan_phantom(), (200, 200)))
    blurred = damaged(truth, "gaussian:2,size=9", salt_pepper=0.2)
    result, learned = (ai.deblur(blurred, "gaussian:2,size=9", prior=prior) for prior in ("auto", "learned"))
    assert (result.prior, result.converged) == ("tv", True)
    assert psnr(result.image, truth) > psnr(learned.image, truth) + 2
    seen = np.mean(blurred != damaged(truth, "gaussian:2,size=9"))
    assert result.impulses == pytest.approx(seen, abs=0.03)


@pytest.mark.parametrize("psf", ["average:9", "disk:3", "gaussian:2"])
def test_faint_white_noise_is_measured_and_so_is_grain(psf):
    blurred = ndimage.convolve(SHARP / 255, ai.psf.parse(psf, 2))
    white = np.random.default_rng(0).normal(0, 0.6 / 255, SHARP.shape)
    result = ai.deblur(blurred + white, psf)
    assert (result.noise, 255 * result.noise_level) == ("gaussian", pytest.approx(0.6, rel=0.2))
    grain = 12 * ndimage.gaussian_filter(white, 1)
    assert ai.deblur(blurred + grain, psf).noise_level > 0.6 * grain.std()


@pytest.mark.parametrize("factor", [3, 8])
@pytest.mark.parametrize("share", [0, 0.3])
def test_an_enlarged_picture_is_no_square_blur(factor, share):
    blocks = np.kron(SHARP[::factor, ::factor], np.ones((factor, factor), np.uint8))
    assert ai.estimate_psf(ai.degrade(blocks, salt_pepper=share)).family != "average"


@pytest.mark.parametrize(
    ("blur", "found", "family"),
    [
        ("average:1", ai.BlurEstimate(ai.psf.motion(9, 0), "turning", 0.6, ""), "none"),
        ("gaussian:2.5", ai.BlurEstimate(ai.psf.disk(4.5), "shake", 0.95, ""), "gaussian"),
    ],
)
def test_hidden_pixels_overrule_a_weak_or_round_path(monkeypatch, blur, found, family):
    monkeypatch.setattr("admmimage.tasks.plan.blur.best_blur", lambda *given: best_blur(*given) if given[1] else found)
    assert ai.estimate_psf(damaged(SHARP, blur, noise_level=1.3, salt_pepper=0.5, seed=0)).family == family
