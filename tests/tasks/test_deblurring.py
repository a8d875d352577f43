import cvxpy as cp
import numpy as np
import pytest
from scenes import damaged, photo, psnr
from scipy import ndimage
from skimage import restoration

import admmimage as ai

BLUR = ai.psf.gaussian(1.5)


@pytest.mark.parametrize("solver", ["admm", "douglas-rachford", "linearized"])
def test_the_textbook_model_is_tv_l1(solver):
    kernel = ai.psf.gaussian(0.6)
    b = 0.2 + 0.5 * damaged(photo(side=16), kernel, impulses=0.2)[0] / 255
    units = np.eye(b.size).reshape(-1, *b.shape)
    K = np.array([ndimage.convolve(unit, kernel, mode="wrap").ravel() for unit in units]).T
    D = [(np.roll(units, -1, axis) - units).reshape(b.size, -1).T for axis in (1, 2)]
    x = cp.Variable(b.size)
    objective = cp.norm1(K @ x - b.ravel()) + 0.3 * cp.sum(cp.norm(cp.vstack([d @ x for d in D]), 2, axis=0))
    best = cp.Problem(cp.Minimize(objective), [x >= 0, x <= 1]).solve()

    model = {"noise": "impulse", "prior": "tv", "weight": 0.3, "boundary": "periodic"}
    x.value = ai.deblur(b, kernel, **model, solver=solver, tol=1e-5, max_iter=5000).image.ravel()
    assert objective.value == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("name", ["camera", "astronaut"])
def test_beats_median_and_wiener_under_salt_and_pepper(name):
    pixels, truth = damaged(photo(name), BLUR, impulses=0.5)
    channels = np.moveaxis(np.atleast_3d(pixels), 2, 0) / 255
    peer = np.dstack([restoration.wiener(ndimage.median_filter(c, 7), BLUR, 0.1) for c in channels]).squeeze()
    result = ai.deblur(pixels, BLUR)
    assert psnr(result.image, truth) > psnr(peer, truth) + 5
    assert result.impulses == pytest.approx(0.5, abs=0.03)
    assert result.converged
    assert len(result.history["primal"]) == result.iterations


@pytest.mark.parametrize(("prior", "ratio"), [("classic", 1.3), ("learned", 1.5)])
def test_borders_are_as_good_as_the_middle(prior, ratio):
    scene = ndimage.gaussian_filter(np.random.default_rng(0).random((140, 140)), 2) + np.linspace(-0.3, 0.3, 140)
    pixels, truth = damaged(scene, ai.psf.motion(9, 30), 0.002)
    error = (ai.deblur(pixels, "motion:9,30", prior=prior).image / 255 - truth) ** 2
    assert error.mean() < ratio * error[12:-12, 12:-12].mean()


@pytest.mark.parametrize(("kernel", "family"), [(ai.psf.gaussian(2), "gaussian"), (ai.psf.disk(3.5), "disk")])
@pytest.mark.parametrize("impulses", [0, 0.4])
def test_finds_the_blur(kernel, family, impulses):
    pixels, truth = damaged(photo(side=190), kernel, 0.004, impulses)
    result = ai.deblur(pixels)
    assert result.blur.startswith(family)
    assert psnr(result.image, truth) > psnr(ai.deblur(pixels, kernel).image, truth) - 1


@pytest.mark.parametrize("name", ["camera", "astronaut"])
def test_a_sharp_photo_is_unharmed_and_its_impulses_go(name):
    pixels, truth = damaged(photo(name))
    assert np.array_equal(ai.deblur(pixels).image, pixels)
    assert psnr(ai.deblur(damaged(photo(name), impulses=0.3)[0]).image, truth) > 29


def test_an_even_kernel_does_not_shift_the_picture():
    kernel = np.random.default_rng(1).random((4, 6)) ** 4
    pixels, truth = damaged(photo(), kernel / kernel.sum())
    assert psnr(ai.deblur(pixels, kernel, prior="classic").image, truth) > 35


@pytest.mark.parametrize("untidy", [np.rint(BLUR * 9e5).astype(np.uint16), 7 * BLUR, np.pad(BLUR, 400)])
def test_untidy_kernels_give_the_same_result(untidy):
    pixels, _ = damaged(photo(side=64), BLUR, 0.01)
    assert abs(ai.deblur(pixels, untidy).image.astype(int) - ai.deblur(pixels, BLUR).image).max() <= 1


@pytest.mark.parametrize(
    ("dtype", "gain", "shift"),
    [("f4", 1, 0), ("f8", 235, 0), ("f4", 1e-9, 0), ("f8", 1, -300), ("u2", 16, 0), ("i8", 1, 0), (">i2", 8, -900)],
)
def test_every_scale_restores_equally_well(dtype, gain, shift):
    pixels, truth = damaged(photo(), BLUR, 0.005, 0.3)
    scaled = (gain * pixels.astype(float) + shift).astype(dtype)
    before = scaled.copy()
    result = ai.deblur(scaled, BLUR).image
    assert result.dtype == scaled.dtype
    assert np.array_equal(scaled, before)
    assert (
        psnr((result - shift) / gain / 255, truth) > psnr(ai.deblur(pixels, BLUR, prior="classic").image, truth) - 0.1
    )


@pytest.mark.parametrize("shape", [(1,), (37,), (1, 1), (1, 9), (2, 3), (31, 17), (5, 7, 3), (6, 11, 13), (40, 40, 4)])
@pytest.mark.parametrize("psf", [None, "gaussian:1"])
def test_any_shape_and_flat_images(shape, psf):
    result = ai.deblur(np.random.default_rng(0).random(shape), psf).image
    assert result.shape == shape
    assert np.isfinite(result).all()
    for level in (0.0, 0.4, -7.0):
        np.testing.assert_allclose(ai.deblur(np.full(shape, level), psf).image, level, atol=1e-6)


@pytest.mark.parametrize("prior", ["auto", "classic"])
def test_reported_settings_reproduce_the_result(prior):
    pixels, _ = damaged(0.3 * photo(), BLUR, 0.01)
    first = ai.deblur(pixels, BLUR, prior=prior)
    assert first.noise_level == pytest.approx(2.55, rel=0.1)
    again = ai.deblur(pixels, first.psf, prior=first.prior, weight=first.weight, gamma=first.gamma)
    assert abs(again.image.astype(int) - first.image).max() <= 1


def test_channel_axis_moves_nothing_else():
    pixels, _ = damaged(photo("astronaut", 48), BLUR, 0.01)
    moved = ai.deblur(np.moveaxis(pixels, 2, 0), BLUR, channel_axis=0).image
    assert np.array_equal(np.moveaxis(moved, 0, 2), ai.deblur(pixels, BLUR).image)


def test_a_conversion_that_clips_detail_warns():
    with pytest.warns(UserWarning, match="clipped"):
        ai.deblur(1000 * photo(side=32), BLUR, dtype="uint8")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"image": np.zeros((0, 4))}, "empty"),
        ({"image": np.full((4, 4), np.inf)}, "infinite"),
        ({"image": np.full((4, 4), np.nan)}, "nothing to restore"),
        ({"image": np.zeros((4, 4), complex)}, "real numbers"),
        ({"image": np.zeros((2, 2, 2, 2))}, "channel_axis"),
        ({"psf": np.zeros((3, 3))}, "zero"),
        ({"psf": "gaussian:1e7"}, "large"),
        ({"psf": np.ones((999, 999))}, "too large"),
        ({"psf": np.ones((3, 3, 3))}, "dimensions"),
        ({"psf": "blurry"}, "not a kernel"),
        ({"noise": "pink"}, "noise must be"),
        ({"prior": "tv+nice"}, "prior must be"),
        ({"weight": -1}, "weight must be"),
        ({"prior": "tv+hessian", "weight": [1, 2, 3]}, "each of the 2"),
        ({"boundary": "mirror"}, "boundary must be"),
        ({"bounds": (1, 0)}, "low < high"),
        ({"max_iter": 0}, "max_iter must be"),
        ({"solver": "newton"}, "solver must be"),
        ({"dtype": "colour"}, "dtype must"),
        ({"spacing": (1, 2, 3)}, "spacing"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        ai.deblur(**{"image": photo(side=16)} | arguments)
