import dask.array as da
import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage import data

import admmimage as ai
from admmimage.batch.job import Job, run_job
from admmimage.tasks.inputs import windows
from admmimage.tasks.plan import subject

GRASS = data.grass()[:128, :128]
DISC = np.hypot(*(np.indices(GRASS.shape) - 64)) < 20


def roughness(image):
    return ndimage.laplace(image.astype(float))[ndimage.binary_erosion(DISC, iterations=6)].std()


def test_grass_stays_grass_and_known_pixels_stay_exact():
    result = ai.inpaint(GRASS * ~DISC, DISC)
    assert result.prior == "texture"
    assert "texture prior" in str(result)
    assert result.holes == pytest.approx(DISC.mean())
    assert 0.6 < roughness(result.image) / roughness(GRASS) < 1.4
    assert np.array_equal(result.image[~DISC], GRASS[~DISC])
    assert np.array_equal(ai.inpaint(GRASS | 255 * DISC.astype(np.uint8), DISC).image, result.image)


@pytest.mark.parametrize("hole", [np.s_[30:62, 30:62], np.s_[:30, :30], np.s_[40:52]])
def test_a_pattern_is_continued(hole):
    y, x = np.indices((97, 101))
    pattern, mask = np.dstack([np.sin(x / 2 + y / 5 + shift) for shift in range(3)]), np.zeros(y.shape, bool)
    mask[hole] = True
    filled = ai.inpaint(np.where(mask[..., None], np.nan, pattern), prior="texture").image
    assert abs(filled - pattern)[mask].mean() < 0.15


def test_scratches_go_to_the_network_and_measurements_get_no_patches():
    scratch = np.zeros_like(DISC)
    scratch[10:14] = True
    assert ai.inpaint(GRASS, scratch).prior == "learned"
    both = ai.inpaint(GRASS, scratch | DISC)
    assert both.prior == "texture+learned"
    assert roughness(both.image) > 0.6 * roughness(GRASS)
    assert ai.inpaint(GRASS, DISC, spacing=(1, 1)).prior == "classic"
    assert ai.inpaint(GRASS, DISC, spacing=(1, 1), prior="texture").prior == "texture"


def test_what_is_transparent_is_no_source(tmp_path):
    alpha, outputs = np.full_like(GRASS, 255), []
    alpha[:, :40] = 0
    Image.fromarray(DISC).save(tmp_path / "mask.png")
    for secret in (GRASS, 255 - GRASS):
        Image.fromarray(np.dstack([np.where(alpha, GRASS, secret), alpha])).save(tmp_path / "in.png")
        run_job(Job("inpaint", {"prior": "texture"}), tmp_path / "in.png", tmp_path / "out.png", tmp_path / "mask.png")
        outputs.append(np.asarray(Image.open(tmp_path / "out.png"))[..., 0])
        assert np.array_equal(outputs[-1][:, :40], secret[:, :40])
    assert np.array_equal(outputs[0][:, 40:], outputs[1][:, 40:])


def test_large_and_lazy_pictures(monkeypatch):
    monkeypatch.setattr(subject, "LARGEST_WHOLE", 1000)
    monkeypatch.setattr(windows, "_TILE_SIDES", (300, 200, 100))
    picture, mask = data.grass()[:128, :300], np.zeros((128, 300), bool)
    mask[50:74, 20:280] = True
    filled = ai.inpaint(picture * ~mask, mask).image
    assert filled[mask].std() > 0.5 * picture[mask].std()
    assert np.array_equal(ai.inpaint(da.from_array(picture, 100), mask).image.compute(), filled)


def test_where_it_does_not_apply():
    for task in (ai.denoise, ai.deblur):
        with pytest.raises(ValueError, match="it is for inpaint"):
            task(GRASS, prior="texture")
    with pytest.raises(ValueError, match="it is for inpaint"):
        Job("denoise", {"prior": "texture"})
    with pytest.raises(ValueError, match="2 dimensions"):
        ai.inpaint(GRASS[64], DISC[64], prior="texture")
    with pytest.warns(UserWarning, match="classic prior was used"):
        assert ai.inpaint(GRASS[40:88, 40:88], DISC[40:88, 40:88], prior="texture").prior == "classic"
