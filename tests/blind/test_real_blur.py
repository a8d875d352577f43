"""Photos as a camera makes them: blurred in linear light, noisy, gamma-encoded and compressed."""

import warnings

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scenes import damaged, developed, photo, psnr, shake, shaken, shifted_psnr
from scipy import ndimage
from skimage import data

import admmimage as ai
from admmimage.blind import Pyramid
from admmimage.blind.choosing import scorer

SCENE = photo("astronaut", 196)


def gain(result, scene=SCENE):
    return shifted_psnr(result.image, scene) - shifted_psnr(result.before, scene)


def page():
    sheet = Image.new("L", (256, 200), 215)
    words = "the quick brown fox jumps over a lazy dog while five boxing wizards pack my jugs".split()  # noqa: SIM905
    for line in range(8):
        text = " ".join(np.random.default_rng(line).permutation(words))
        ImageDraw.Draw(sheet).text((2, 25 * line), text, 35, ImageFont.load_default(19))
    return np.asarray(sheet) / 255


def test_shake_is_undone_in_linear_light():
    result = ai.deblur(developed(shaken(SCENE**2.2, shake())))
    assert (result.gamma, result.noise, result.prior) == (2.2, "camera", "learned")
    assert "camera shake" in str(result)
    assert gain(result) > 3


@pytest.mark.parametrize("gamma", [1, 2.2])
def test_the_picture_tells_the_gamma_of_a_given_kernel(gamma):
    pixels = damaged(shaken(SCENE**gamma, shake()) ** (1 / gamma), sigma=0.004)[0]
    assert ai.deblur(pixels, shake(), max_iter=1).gamma == gamma


def test_strong_white_noise_speaks_against_a_camera(monkeypatch):
    """The trials are made to lean a little towards a camera's gamma, as they sometimes do by chance."""
    monkeypatch.setattr(scorer, "prediction", lambda features: (0.6 * (features["gamma"] > 0), 1.0))
    blurred = shaken(SCENE, shake())
    assert ai.deblur(damaged(blurred, sigma=0.03)[0], shake(), max_iter=1).gamma == 1
    assert ai.deblur(damaged(blurred, impulses=0.5)[0], shake(), max_iter=1).gamma == 1
    assert ai.deblur(developed(blurred**2.2, 0.03), shake(), max_iter=1).gamma == 2.2


@pytest.mark.parametrize("keywords", [{"prior": "classic"}, {"prior": "tv"}, {"weight": 0.002}])
def test_the_classic_models_stay_with_the_stored_values_unless_told(keywords):
    pixels = developed(shaken(SCENE[:96, :96] ** 2.2, shake()))
    stored, linear = (ai.deblur(pixels, shake(), **keywords, **more) for more in ({}, {"gamma": 2.2}))
    assert (stored.gamma, linear.gamma) == (1, 2.2)
    assert psnr(linear.image, SCENE[:96, :96]) > psnr(stored.image, SCENE[:96, :96])


@pytest.mark.parametrize("kernel", [ai.psf.disk(3.5), shake()], ids=["defocus", "shake"])
def test_print_becomes_readable(kernel):
    assert gain(ai.deblur(developed(shaken(page() ** 2.2, kernel))), page()) > 3


def test_a_roll_gives_a_field_of_kernels(tmp_path):
    scene, poses = data.astronaut()[130:480, 30:380, 1] / 255, np.linspace(-1, 1, 25)
    views = (ndimage.rotate(scene**2.2, 1.2 * t, reshape=False, order=1, mode="reflect") for t in poses)
    moved = [
        ndimage.shift(v, (4 * t * t - 1.4, 6 * t), order=1, mode="reflect") for v, t in zip(views, poses, strict=True)
    ]
    result = ai.deblur(pixels := developed(np.mean(moved, axis=0)), "turning")
    assert "roll of 2." in result.blur
    assert gain(result, scene) > 2
    # The roll adds to the sideways shift at one edge of the frame, and cancels it at the other.
    middle = result.kernels.shape[1] // 2
    top, bottom = (np.square(result.kernels[row, middle]).sum() for row in (0, -1))
    assert max(top, bottom) > 1.3 * min(top, bottom)

    ai.psf.save(tmp_path / "field.npz", result)
    again = ai.deblur(pixels, tmp_path / "field.npz", max_iter=1)
    assert again.gamma == result.gamma
    np.testing.assert_allclose(again.kernels, result.kernels, atol=1e-6)
    result.plot(tmp_path / "figure.png")


def test_lamps_draw_the_kernel_and_get_no_rings():
    lamps = np.zeros(SCENE.shape)
    lamps[35:180:55, 30:180:60] = 250
    light = 0.25 * SCENE**2.2 + ndimage.gaussian_filter(lamps, (1.1, 1.1, 0))
    result, scene = ai.deblur(developed(shaken(light, shake()))), light.clip(0, 1) ** (1 / 2.2)
    assert result.gamma == 2.2
    around = ndimage.maximum_filter(lamps, (31, 31, 1)) > ndimage.maximum_filter(lamps, (13, 13, 1))
    assert psnr(result.image[around], scene[around]) > psnr(result.before[around], scene[around]) + 4


def test_lamps_are_restored_even_where_the_photo_is_kept():
    lamps = np.zeros(SCENE.shape)
    lamps[35:180:55, 30:180:60] = 250
    light = 0.02 + ndimage.gaussian_filter(lamps, (1.1, 1.1, 0))
    with warnings.catch_warnings(action="ignore"):
        result = ai.deblur(developed(shaken(light, shake())), ai.BlurEstimate(shake(), "shake", 0.6, "", 2.2))
    assert gain(result, light.clip(0, 1) ** (1 / 2.2)) > 3


def test_a_gaussian_over_print_is_not_taken_for_a_disk():
    pixels, truth = damaged(page(), ai.psf.gaussian(1.4), sigma=0.008)
    result = ai.deblur(pixels)
    assert "gaussian" in result.blur
    assert psnr(result.image, truth) > psnr(pixels, truth) + 2


def test_the_blur_is_sought_in_fine_detail_and_not_at_strong_soft_edges():
    soft = ndimage.gaussian_filter(np.kron(np.indices((4, 4)).sum(axis=0) % 2, np.ones((49, 49))) * 0.9, 5)
    frame = np.hstack([soft, 0.3 + 0.3 * SCENE[..., 1]]).astype(np.float32)
    copy = Pyramid(frame.shape, lambda window: frame[window][None]).overview
    assert copy.busiest(150**2)[1].start > 170


def test_a_subject_that_moved_is_left_and_named():
    subject = ndimage.gaussian_filter(1.0 * (np.indices((196, 196))[1] > 115), 1)[..., None]
    pixels = damaged(subject * shaken(SCENE, ai.psf.motion(15, 0)) + (1 - subject) * SCENE)[0]
    result = ai.deblur(pixels)
    assert "only a part" in result.blur
    assert np.array_equal(result.image, pixels)


def test_a_wrong_kernel_is_applied_with_a_warning():
    with pytest.warns(UserWarning, match="the kernel may not be this photo's"):
        assert ai.deblur(damaged(SCENE)[0], "disk:9").psf.size > 1


def test_a_kernel_that_would_ruin_the_picture_leaves_it_and_warns():
    pixels = damaged(SCENE, sigma=0.004)[0]
    with pytest.warns(ai.RestorationWarning) as caught:
        ruined, spared = (ai.deblur(pixels, k, gamma=1) for k in (shake(), ai.BlurEstimate(shake(), "shake", 0.6, "")))
    assert any("doubtful" in str(warning.message) for warning in caught)
    assert psnr(spared.image, SCENE) > psnr(ruined.image, SCENE) + 10
    assert (ruined.kept, spared.kept > 0.7) == (None, True)


def test_the_sharp_half_of_a_frame_is_kept_and_shown(tmp_path):
    scene = np.tile(SCENE, (1, 2, 1))
    pixels = developed(np.hstack([shaken(SCENE**2.2, shake()), SCENE**2.2]), 0.004)
    with warnings.catch_warnings(action="ignore"):
        result = ai.deblur(pixels, ai.BlurEstimate(shake(), "shake", 0.9, "", 2.2))
        unblended = ai.deblur(pixels, shake(), gamma=2.2).image
    left, right = np.s_[:, :180], np.s_[:, 212:]
    assert psnr(result.image[left], scene[left]) > psnr(pixels[left], scene[left]) + 3
    assert psnr(result.image[right], scene[right]) > psnr(unblended[right], scene[right]) + 6
    assert result.kept_map.shape == (25, 49)
    assert result.kept_map[:, :22].mean() < 0.4 < 0.7 < result.kept_map[:, 27:].mean()
    assert f"{result.kept:.0%} of the frame left as it was" in str(result)
    assert "Left as it was (white)" in [axes.get_title() for axes in result.plot(tmp_path / "figure.png").axes]


@pytest.mark.parametrize("part", ["stamp", "border"])
def test_what_was_never_blurred_stays_and_does_not_ring(part):
    pixels, truth = damaged(0.8 * SCENE, ai.psf.gaussian(2), 0.004)
    marked = Image.fromarray(pixels)
    if part == "stamp":
        ImageDraw.Draw(marked).text((80, 155), "'98 7 14", (255, 170, 0), ImageFont.load_default(20))
    else:
        ImageDraw.Draw(marked).rectangle((0, 0, 183, 183), outline="white", width=12)
    added = (np.asarray(marked) != pixels).any(axis=2)
    near = ndimage.binary_dilation(added, iterations=10) & ~ndimage.binary_dilation(added, iterations=2)
    plain, result = (ai.deblur(image, "gaussian:2").image for image in (pixels, np.asarray(marked)))
    assert psnr(result[near], truth[near]) > psnr(plain[near], truth[near]) - 3
    assert np.mean(result[added] == np.asarray(marked)[added]) > 0.9


def test_channels_first_colour_is_pointed_out():
    planes = np.moveaxis(SCENE[:32, :32], -1, 0)
    with pytest.warns(UserWarning, match="channel_axis=0"):
        ai.denoise(planes)
    with warnings.catch_warnings(action="error"):
        ai.denoise(planes, channel_axis=0)


def test_a_doubtful_kernel_does_not_ring_into_the_dark():
    scene = np.full((96, 128), 0.1)
    scene[40:56, 20:34] = 1
    pixels, wrong = developed(shaken(scene**2.2, ai.psf.motion(11)), 0.002), ai.psf.motion(14)
    with warnings.catch_warnings(action="ignore"):
        trusted = ai.deblur(pixels, wrong, gamma=2.2).image
        doubted = ai.deblur(pixels, ai.BlurEstimate(wrong, "motion", 0.6, "", 2.2)).image
    assert doubted[40:56, 56:].std() < 0.3 * trusted[40:56, 56:].std()


@pytest.mark.parametrize("impulses", [0, 0.5])
def test_a_given_gaussian_is_undone_in_the_stored_values(impulses):
    kernel = ai.psf.gaussian(2)
    assert ai.deblur(damaged(SCENE, kernel, 0.003, impulses)[0], kernel, max_iter=1).gamma == 1


def test_softened_print_is_not_taken_for_shaken():
    pixels, truth = damaged(page(), ai.psf.gaussian(1.6), 0.008)
    result = ai.deblur(pixels)
    assert "gaussian" in result.blur
    assert psnr(result.image, truth) > psnr(pixels, truth) + 2


def test_blurred_colour_texture_is_not_taken_for_grain():
    kernel = ai.psf.gaussian(1.5)
    texture = ndimage.gaussian_filter(np.random.default_rng(0).normal(0.5, 0.12, (160, 160, 3)), (0.6, 0.6, 0))
    white = ai.deblur(damaged(0.5 * (texture + SCENE[:160, :160]), kernel, 0.005)[0], kernel, max_iter=1)
    assert white.noise == "gaussian"
    assert ai.deblur(developed(shaken(SCENE**2.2, kernel)), kernel, max_iter=1).noise == "camera"


def test_a_soft_subject_does_not_widen_the_gaussian():
    scene = data.camera()[40:296, 120:376] / 255
    blotches = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(100, 256)), 2)
    scene[156:] = (0.5 + 3 * blotches).clip(0, 1)
    found = ai.estimate_psf(damaged(scene, ai.psf.gaussian(1.5), 0.005)[0], "gaussian")
    assert float(found.description.split(":")[1].strip(")")) == pytest.approx(1.5, abs=0.15)
