import numpy as np
import pytest
from scenes import developed, photo, planes, psnr, shake, shaken

import admmimage as ai
from admmimage.functions import SquaredL2
from admmimage.operators import Blur, Frame, VaryingBlur
from admmimage.tasks.methods.one_step_fit import OneStepFit
from admmimage.tasks.plan import method

SCENE = photo("astronaut", 160)


@pytest.mark.parametrize("varies", [False, True])
def test_the_step_is_the_minimiser(varies):
    scene, kernel = 0.8 * planes(255 * SCENE), shake()
    kernels = np.array([[kernel, 0.95 * kernel + 0.05 * kernel.T]] * 2)
    K = VaryingBlur(kernels, scene.shape, 0) if varies else Blur(kernel, scene.shape, 0)
    b, frame = K(scene), Frame(scene.shape, kernel.shape, "periodic")
    wanted = ai.solve(SquaredL2(b) @ K + 0.05 * SquaredL2(b), tol=1e-4).x
    found = OneStepFit(b, K, frame, 1, 0.01, np.inf).fitted(b, b, 20)
    assert np.std(found - wanted) < (0.1 if varies else 0.005) * np.std(wanted - b)


def test_the_ways_for_large_photos_restore_as_well(monkeypatch):
    pixels = developed(shaken(SCENE**2.2, shake()))
    usual = ai.deblur(pixels, shake(), gamma=2.2).image
    monkeypatch.setattr(method, "_LARGE", 0)
    quick, inside = ai.deblur(pixels, shake(), gamma=2.2).image, np.s_[20:-20, 20:-20]
    assert not np.array_equal(quick, usual)
    assert psnr(quick[inside], SCENE[inside]) > psnr(usual[inside], SCENE[inside]) - 0.3
    assert psnr(quick, SCENE) > psnr(pixels, SCENE) + 4
