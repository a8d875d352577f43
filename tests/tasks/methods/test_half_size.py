"""Large photos with more pixels than detail."""

import numpy as np
import pytest
from scenes import developed, photo, planes, psnr, shake, shaken
from scipy import ndimage

import admmimage as ai
from admmimage.estimate import is_oversampled
from admmimage.tasks.methods import KernelField, Model
from admmimage.tasks.methods.half_size import at_half_size, doubled, halved
from admmimage.tasks.plan import method, subject

SOFT = ndimage.zoom(photo("astronaut", 101), (3, 3, 1), mode="mirror").clip(0, 1)


def waves(rows, columns):
    return np.float32(np.cos(0.5 * rows + 1) * np.sin(0.3 * columns))[None]


@pytest.mark.parametrize("shape", [(40, 51), (41, 50)])
def test_slow_waves_survive_both_ways(shape):
    whole, inside = waves(*np.indices(shape)), np.s_[:, 8:-8, 8:-8]
    np.testing.assert_allclose(halved(whole)[:, 4:-4, 4:-4], whole[:, ::2, ::2][:, 4:-4, 4:-4], atol=0.02)
    np.testing.assert_allclose(doubled(whole[:, ::2, ::2], whole.shape)[inside], whole[inside], atol=0.02)


@pytest.mark.parametrize("kernel", [shake(), shake()[1:, :-3]], ids=["odd", "even"])
def test_the_halved_kernel_blurs_the_halved_scene_alike(kernel):
    scene, kernel = waves(*np.indices((96, 96)))[0], kernel / kernel.sum()
    model = Model(
        kernel, "squares", [], [0.01], (0, 1), (1, 1), 1.0, field=KernelField.over((96, 96), kernel[None, None])
    )
    small = at_half_size(model, 1)
    wanted, found = ai.operators.Blur(kernel, (96, 96))(scene)[::2, ::2], ndimage.convolve(scene[::2, ::2], small.psf)
    np.testing.assert_allclose(found[10:-10, 10:-10], wanted[10:-10, 10:-10], atol=0.02)
    np.testing.assert_allclose(small.field.kernels[0, 0], small.psf)


def test_only_a_soft_photo_is_oversampled():
    assert is_oversampled(planes(developed(SOFT**2.2, 0.02)))
    assert not is_oversampled(planes(developed(photo("astronaut", 190) ** 2.2, 0.02)))
    assert not is_oversampled(np.zeros((1, 64, 64), np.float32))


@pytest.mark.parametrize("kernel", [None, shake()], ids=["denoise", "deblur"])
def test_half_the_size_loses_nothing(monkeypatch, kernel):
    monkeypatch.setattr(subject, "LARGEST_WHOLE", 1000)
    pixels = developed(SOFT**2.2, 0.03) if kernel is None else developed(shaken(SOFT**2.2, kernel))

    def restored():
        return (ai.denoise(pixels) if kernel is None else ai.deblur(pixels, kernel, gamma=2.2)).image

    monkeypatch.setattr(method, "is_oversampled", lambda _: True)
    small = restored()
    monkeypatch.setattr(method, "is_oversampled", lambda _: False)
    whole = restored()
    assert not np.array_equal(small, whole)
    assert psnr(small, SOFT) > max(psnr(whole, SOFT) - 0.5, psnr(pixels, SOFT) + 2)


def test_a_sharp_stamp_on_a_soft_photo_stays_sharp(monkeypatch):
    monkeypatch.setattr(subject, "LARGEST_WHOLE", 1000)
    monkeypatch.setattr(method, "is_oversampled", lambda _: True)
    scene = SOFT.copy()
    scene[200:216, 100:130] = 0.2
    scene[200:216, 100:130:3] = 0.8
    stamp = np.s_[202:214, 102:128]
    assert psnr(ai.denoise(developed(scene**2.2, 0.03)).image[stamp], scene[stamp]) > 27
