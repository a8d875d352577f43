"""Whatever way an image comes in, it gets one plan and one result."""

import json
import pickle
import warnings

import numpy as np
import pytest
import tifffile
import xarray
from admmimage_cli import deblur, denoise, inpaint
from PIL import Image
from scenes import photo

import admmimage as ai
from admmimage.io import OUTPUT_SUFFIXES

pytestmark = pytest.mark.usefixtures("fewest_steps")

NOISY = ai.degrade(np.uint8(255 * photo("astronaut", 48)), noise_level=12)
COUNTS = np.random.default_rng(0).poisson(20 + 300 * photo("camera", 40), (3, 2, 40, 40)).astype(np.uint16)
NO_DATA = [(42113, "s", 0, "0", True)]
TIFFS = {
    "12 bits": (COUNTS[0, 0] * 8, {"bitspersample": 12}),
    "ImageJ": (COUNTS, {"imagej": True, "metadata": {"axes": "TCYX"}}),
    "OME": (COUNTS, {"ome": True, "metadata": {"axes": "ZCYX"}}),
    "pages": (COUNTS[:, 0], {"photometric": "minisblack"}),
    "no data": (COUNTS[0, 0] * (np.arange(40) > 9).astype(np.uint16), {"extratags": NO_DATA}),
}


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_alike(capsys, source, target, command=denoise, options="", **keywords):
    assert command.main.run([source, f"command{target}", "--json", "-", *options.split()]) == 0
    recorded = json.loads(capsys.readouterr().out)["files"][0]["results"][0]["choices"]
    result = getattr(ai, command.main.name.removeprefix("admm-"))(source, **keywords)
    with warnings.catch_warnings(action="ignore", category=ai.LossWarning):
        result.save(f"python{target}")
    ours, theirs = ai.io.read(f"python{target}"), ai.io.read(f"command{target}")
    np.testing.assert_array_equal(ours.pixels, theirs.pixels, strict=True)
    assert not np.array_equal(ours.pixels, ai.io.read(source).pixels)
    assert json.loads(json.dumps({name: vars(choice) for name, choice in result.choices.items()})) == recorded
    return result


@pytest.mark.parametrize("suffix", sorted(OUTPUT_SUFFIXES))
def test_python_and_the_command_agree_in_every_format(capsys, suffix):
    ai.io.write(f"in{suffix}", NOISY[..., 1] if suffix in (".pbm", ".pgm") else NOISY)
    assert_alike(capsys, f"in{suffix}", suffix)


@pytest.mark.parametrize("kind", TIFFS)
def test_python_and_the_command_agree_on_what_a_tiff_says(capsys, kind):
    tifffile.imwrite("in.tif", TIFFS[kind][0], **TIFFS[kind][1])
    choices = assert_alike(capsys, "in.tif", ".tif").choices
    told = {"12 bits": "data_range", "ImageJ": "prior", "OME": "prior", "pages": "axes", "no data": "blanks"}
    assert choices[told[kind]].source == "file"
    assert tifffile.imread("python.tif").shape == TIFFS[kind][0].shape


def test_masks_kernels_and_counts_agree_too(capsys):
    ai.io.write("in.png", NOISY)
    ai.io.write("mask.png", ai.random_mask(NOISY.shape[:2], scratches=1))
    assert_alike(capsys, "in.png", ".png", inpaint, "--mask mask.png", mask="mask.png")
    assert_alike(capsys, "in.png", ".png", deblur, "--psf disk:2 --noise poisson", psf="disk:2", noise="poisson")


def test_the_user_outranks_the_file_and_the_file_the_pixels():
    grey = NOISY[..., 1]
    tifffile.imwrite("in.tif", grey, imagej=True)
    found = [ai.denoise(grey), ai.denoise("in.tif"), ai.denoise("in.tif", prior="learned")]
    expected = [("learned", "pixels"), ("classic", "file"), ("learned", "user")]
    assert [(result.prior, result.choices["prior"].source) for result in found] == expected


def test_explain_prints_what_a_run_chooses_and_writes_nothing(capsys, tmp_path):
    ai.io.write("in.png", NOISY)
    assert denoise.main.run(["in.png", "out.png", "--explain", "--prior", "tv", "--json", "facts.json"]) == 0
    rows = [line.split(maxsplit=3) for line in capsys.readouterr().out.splitlines()[1:]]
    choices = ai.denoise("in.png", prior="tv").choices
    assert [(name, *rest) for name, _, *rest in rows] == [(name, c.source, c.reason) for name, c in choices.items()]
    assert [path.name for path in tmp_path.iterdir()] == ["in.png"]


@pytest.mark.parametrize("mode", ["RGB", "P", "L", "RGBA", "CMYK", "I;16", "F"])
def test_a_pillow_image_is_restored_by_what_it_shows(mode):
    image = Image.fromarray(NOISY).convert("L" if mode == "I;16" else mode).convert(mode)
    shown = np.asarray(image.convert("RGB") if mode in ("P", "RGBA") else image)
    np.testing.assert_array_equal(ai.denoise(image).image, ai.denoise(shown).image, strict=True)


def test_a_data_array_keeps_its_labels_and_its_names_give_the_axes():
    named = xarray.DataArray(COUNTS, {"time": [0, 5, 10]}, ("time", "channel", "y", "x"), attrs={"unit": "counts"})
    result = ai.denoise(named)
    xarray.testing.assert_identical(result.image, named.copy(data=ai.denoise(COUNTS, axes="TCYX").image))
    assert result.choices["axes"].value == "TCYX"
    assert result.residual.dims == named.dims


def test_axes_may_come_in_any_order_and_overrule_a_file():
    plain = ai.denoise(COUNTS, axes="TCYX")
    np.testing.assert_array_equal(
        ai.denoise(COUNTS.transpose(2, 3, 1, 0), axes="YXCT").image.transpose(3, 2, 0, 1), plain.image
    )
    tifffile.imwrite("in.tif", COUNTS, imagej=True, metadata={"axes": "ZCYX"})
    np.testing.assert_array_equal(ai.denoise("in.tif", axes="TCYX").image.reshape(COUNTS.shape), plain.image)
    plain.save("out.tif")
    with tifffile.TiffFile("out.tif") as file:
        assert file.series[0].axes == "TCYX"
        np.testing.assert_array_equal(file.asarray(), plain.image)


def test_a_mask_may_lack_the_axes_of_time_and_channels():
    holes = ai.random_mask((40, 40), missing=0.3)
    filled = ai.inpaint(np.where(holes, 0, COUNTS), holes, axes="TCYX").image
    np.testing.assert_array_equal(filled[..., ~holes], COUNTS[..., ~holes])
    assert filled[..., holes].min() > 0


def test_pages_that_differ_come_back_as_a_list():
    result = ai.denoise(ai.io.Picture((ai.io.Page(NOISY), ai.io.Page(NOISY[:20, :, 0]))))
    np.testing.assert_array_equal(result.image[1], ai.denoise(NOISY[:20, :, 0]).image)
    assert [page.shape for page in result.residual] == [NOISY.shape, (20, 48)]


@pytest.mark.parametrize(
    ("image", "keywords", "cause"),
    [
        (None, {}, "not a NoneType"),
        ({"image": NOISY}, {}, "not a dict"),
        ([[1, 2], [3]], {}, "makes no array"),
        ("absent.png", {}, "no such file"),
        (NOISY, {"axes": "YX"}, "names 2 axes, but the image has 3"),
        (NOISY, {"axes": "YXQ"}, "each axis once"),
        (NOISY, {"axes": "YXX"}, "each axis once"),
        (NOISY[0], {"axes": "TC"}, "no X, Y or Z"),
        (NOISY, {"axes": "YXC", "channel_axis": 2}, "not both"),
        (COUNTS, {}, "with axes"),
        (COUNTS, {"axes": "TCYX", "mask": np.ones((7, 7))}, "the mask has shape"),
    ],
)
def test_what_is_no_image_is_named(image, keywords, cause):
    with pytest.raises((ValueError, TypeError, ai.io.FileError), match=cause):
        ai.denoise(image, **keywords)


def test_stopped_says_why_and_an_idle_setting_is_named():
    assert ai.deblur(NOISY, "gaussian:1", prior="tv").stopped == "tolerance"
    assert ai.deblur(NOISY, "gaussian:1", prior="tv", max_iter=2).stopped == "max_iter"
    assert ai.deblur(NOISY, "gaussian:1", callback=lambda state: True).stopped == "callback"
    with pytest.warns(ai.SettingWarning, match="tol has no effect") as caught:
        result = ai.deblur(NOISY, "gaussian:1", tol=1e-9)
    assert (result.stopped, result.converged, result.choices["method"].value) == ("steps", True, "unrolled")
    assert caught[0].filename == __file__


def test_the_residual_is_the_data_less_the_blurred_result():
    from scipy import ndimage

    holes, kernel = ai.random_mask((40, 40), hole=5), ai.psf.gaussian(1)
    result = ai.deblur(COUNTS[0, 0] * 1.0, kernel, mask=holes)
    expected = np.where(holes, np.nan, COUNTS[0, 0] - ndimage.convolve(result.image, kernel))
    np.testing.assert_allclose(pickle.loads(pickle.dumps(result)).residual, expected, atol=1e-6)


def test_a_loss_in_saving_can_be_made_an_error():
    with (
        warnings.catch_warnings(action="error", category=ai.LossWarning),
        pytest.raises(ai.LossWarning, match="16-bit"),
    ):
        ai.denoise(COUNTS[0, 0]).save("out.jpg")


def test_one_plan_serves_all_time_points_and_clips_none_of_them():
    truth = 0.2 + 0.5 * photo("camera", 48) * np.where(np.arange(20) == 1, 4, 1)[:, None, None]
    noisy = truth + np.random.default_rng(0).normal(0, 0.03, truth.shape)
    result = ai.denoise(noisy, axes="TYX")
    assert [page.weight for page in result.pages] == 20 * [result.weight]
    assert (np.std(result.image - truth, (1, 2)) < np.std(noisy - truth, (1, 2)))[[0, 2, 19]].all()
    assert result.image[1].max() == pytest.approx(truth[1].max(), rel=0.05)
