"""What a sensor or a file format lays over a picture, and noise that a first guess gets wrong."""

import numpy as np
import pytest
from PIL import Image
from scenes import photo
from scipy import ndimage

import admmimage as ai

GREY, COLOUR = photo("camera", 128), photo("astronaut", 128)


def random(seed=0):
    return np.random.default_rng(seed)


def gain(before, after, truth):
    return 10 * np.log10(np.mean((before - truth) ** 2) / np.mean((after - truth) ** 2))


@pytest.mark.parametrize("axis", [0, -1])
def test_dyes_of_unlike_brightness_are_restored_as_if_alone(axis):
    counts = random().poisson(GREY * np.array([20, 3000, 300, 8])[:, None, None]).astype(np.uint16)
    result = ai.denoise(np.moveaxis(counts, 0, axis), channel_axis=axis)
    np.testing.assert_array_equal(np.moveaxis(result.image, axis, 0), [ai.denoise(dye).image for dye in counts])
    assert (result.choices["axes"].source, len(result.pages), np.ndim(result.noise_level)) == ("pixels", 1, 0)


@pytest.mark.parametrize(("count", "axis"), [(2, 0), (2, -1), (5, 0), (6, -1)])
def test_a_few_unlike_planes_are_no_volume_but_slices_are(count, axis):
    truth = np.moveaxis(np.float32([200 * np.roll(GREY, 37 * turn, (0, 1)) for turn in range(count)]), 0, axis)
    noise = np.float32(random().normal(0, 8, truth.shape))
    with pytest.warns(ai.SettingWarning, match="channel_axis"):
        assert gain(truth + noise, ai.denoise(truth + noise).image, truth) > 3
    slices = np.moveaxis(np.float32([200 * np.roll(GREY, turn, 0) for turn in range(count)]), 0, axis)
    assert ai.denoise(slices + noise).choices["axes"].value == "ZYX"


@pytest.mark.parametrize("psf", [None, "gaussian:1.5"])
def test_a_mosaic_keeps_its_colours(psf):
    light = ndimage.gaussian_filter((0.1 + COLOUR) * (500, 1000, 300), (1.5, 1.5, 0))
    truth = light[..., 1].copy()
    truth[::2, 1::2], truth[1::2, ::2] = light[::2, 1::2, 0], light[1::2, ::2, 2]
    raw = random().poisson(truth).astype(np.uint16)
    result = ai.deblur(raw, psf) if psf else ai.denoise(raw)
    for phase in np.s_[::2, ::2], np.s_[::2, 1::2], np.s_[1::2, ::2]:
        assert result.image[phase].mean() == pytest.approx(truth[phase].mean(), rel=0.01)
    assert "mosaic" in result.choices["axes"].reason
    assert abs(result.residual.mean()) < 0.05 * result.residual.std()


@pytest.mark.parametrize("task", [ai.denoise, ai.deblur])
def test_dithers_and_codes_are_left_alone(task):
    picture, greys = Image.fromarray(np.uint8(255 * COLOUR)), Image.new("P", (1, 1))
    greys.putpalette(np.repeat([0, 85, 170, 255], 3).tolist())
    bits = np.dstack([np.asarray(band.convert("1").convert("L")) for band in picture.split()])
    code = np.uint8(255 * random().integers(0, 2, (41, 41)))
    for pixels in (
        bits,
        bits[..., 0],
        np.asarray(picture.convert("L").convert("RGB").quantize(palette=greys).convert("L")),
        code,
    ):
        np.testing.assert_array_equal(task(pixels).image, pixels)


@pytest.mark.parametrize(
    ("lines", "shapes"), [("rows", [(128, 1)]), ("columns", [(1, 128)]), ("rows and columns", [(128, 1), (1, 128)])]
)
def test_offsets_of_lines_are_removed(lines, shapes):
    truth = 500 + 1000 * ndimage.gaussian_filter(GREY, 1)
    plain = random().normal(truth, 20)
    striped = plain + sum(random(1).normal(0, 30, shape) for shape in shapes)
    result, without = ai.denoise(np.uint16(striped)), ai.denoise(np.uint16(plain))
    assert (result.choices["offsets"].value, without.choices["offsets"].value) == (lines, None)
    assert gain(striped, result.image, truth) > gain(striped, ai.denoise(striped, noise="gaussian").image, truth) + 4


def test_a_scenes_own_lines_are_no_offsets():
    rows = np.arange(128)[:, None]
    for scene in 40 * np.sin(rows), 80.0 * (rows > 50), 200.0 * random().integers(0, 2, (128, 1)), 20.0 * (rows % 2):
        assert ai.denoise(random().normal(300 + scene, 3, (128, 128))).choices["offsets"].value is None


def test_peaks_that_outgrow_the_type_get_a_warning_whose_advice_works():
    spots = np.zeros((8, 24, 24))
    spots[4, 12, 12] = 1
    blurred = ndimage.gaussian_filter(spots, 1.5)
    stack = np.uint16(500 + 60000 * blurred / blurred.max())
    with pytest.warns(ai.LossWarning, match="clipped"):
        ai.deblur(stack, "gaussian:1.2")
    assert ai.deblur(stack, "gaussian:1.2", dtype="float32", bounds=(0, np.inf)).image.max() > 70000


@pytest.mark.parametrize("blank", [0, np.inf, -np.inf])
def test_empty_margins_and_infinities_stay_and_do_not_ring(blank):
    truth = np.float32(1000 + 500 * GREY)
    blurred = np.float32(random().normal(ndimage.gaussian_filter(truth, 1.5), 10))
    is_blank = np.add.outer(np.arange(128), 2 * np.arange(128)) < 90
    result = ai.deblur(np.where(is_blank, np.float32(blank), blurred), "gaussian:1.5")
    assert (result.image[is_blank] == blank).all()
    assert (result.choices["blanks"].source, result.holes, result.impulses) == ("pixels", 0, 0)
    rim = ndimage.binary_dilation(is_blank, iterations=4) & ~is_blank
    assert np.std((result.image - truth)[rim]) < 1.5 * np.std((ai.deblur(blurred, "gaussian:1.5").image - truth)[rim])


def test_a_dark_ground_is_no_margin():
    counts = random().poisson(30 * ndimage.gaussian_filter(np.pad(np.ones((40, 40)), 44), 3)).astype(np.uint16)
    assert ai.denoise(counts).choices["blanks"].value is None


@pytest.mark.parametrize("level", [0, 16, 128])
def test_flat_bars_take_no_part_in_measuring_the_noise(level):
    noisy = np.uint8(random().normal(40 + 170 * GREY, 10).clip(0, 255))
    framed = np.pad(noisy, [(70, 70), (10, 0)], constant_values=level)
    assert ai.denoise(framed).noise_level == pytest.approx(10, rel=0.15)


def test_photon_counts_in_a_signal_are_found_by_the_residual():
    places = np.arange(3000)
    truth = 5 + sum(
        height * np.exp(-(((places - at) / 60) ** 2)) for at, height in [(500, 2000), (1500, 700), (2400, 1500)]
    )
    counts = random().poisson(truth).astype(np.uint16)
    result = ai.denoise(counts)
    assert result.noise == "poisson"
    assert gain(counts, result.image, truth) > gain(counts, ai.denoise(counts, noise="gaussian").image, truth) + 3


@pytest.mark.parametrize(("radius", "sigma"), [(35, 20), (60, 10), (45, 12)])
def test_noise_that_is_clipped_at_black_is_restored_as_if_its_kind_were_known(radius, sigma):
    rows, columns = np.mgrid[-110:110, -110:110]
    truth = ndimage.gaussian_filter((np.hypot(rows, columns) < radius) * (150 + 25 * np.sin(rows / 6)), 1.2)
    noisy = np.uint8(np.rint(random().normal(truth, sigma)).clip(0, 255))
    assert (
        gain(noisy, ai.denoise(noisy).image, truth) > gain(noisy, ai.denoise(noisy, noise="gaussian").image, truth) - 1
    )


def test_dim_cells_are_cleaned_even_if_they_pass_for_stars():
    centres = np.zeros((160, 160))
    centres[*random(1).integers(0, 160, (2, 30))] = 500
    truth = 2 + ndimage.gaussian_filter(centres, 3)
    counts = random().poisson(truth).astype(np.uint16)
    clean = ai.denoise(counts, dtype=float).image
    assert gain(counts, clean, truth) > gain(counts, ndimage.gaussian_filter(counts * 1.0, 1), truth) - 1
    assert clean.sum() == pytest.approx(counts.sum(), rel=0.02)


def test_a_files_time_points_share_a_weight_for_each_dye(tmp_path):
    import tifffile

    bleached = GREY[:48, :48] * np.array([[[[100]], [[2000]]]]) * np.linspace(1, 0.3, 4)[:, None, None, None]
    tifffile.imwrite(
        tmp_path / "a.tif", random().poisson(bleached).astype(np.uint16), imagej=True, metadata={"axes": "TCYX"}
    )
    weights = [page.weight for page in ai.denoise(tmp_path / "a.tif").pages]
    assert weights == 4 * weights[:2]
    assert weights[0] != weights[1]
