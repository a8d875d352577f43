"""The boundary "reflect", against SciPy's and against dense linear algebra."""

import numpy as np
import pytest
from scenes import photo
from scipy import ndimage

import admmimage as ai
from admmimage.functions import SquaredL2
from admmimage.operators import Blur, Gradient, Hessian, check_adjoint, dense_matrix

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize(
    ("shape", "sides"), [((9,), (4,)), ((7, 10), (3, 5)), ((6, 5), (4, 2)), ((4, 5), (7, 7)), ((4, 5, 6), (3, 2, 3))]
)
def test_a_blur_is_that_of_ndimage(shape, sides):
    x, kernel = RANDOM.random(shape), RANDOM.random(sides)
    blur = Blur(kernel, shape, None, "reflect")
    np.testing.assert_allclose(blur(x), ndimage.convolve(x, kernel, mode="reflect"), atol=1e-12)
    check_adjoint(blur)


def test_colour_and_second_differences_are_mirrored_too():
    x = RANDOM.random((8, 9, 3))
    rows = Hessian(x.shape, boundary="reflect")(x)[:3]
    np.testing.assert_allclose(
        np.moveaxis(rows, 0, -1), ndimage.convolve1d(x, [1, -2, 1], 0, mode="reflect"), atol=1e-12
    )


@pytest.mark.parametrize("differences", [Gradient, Hessian])
@pytest.mark.parametrize("shape", [(11,), (6, 7), (6, 5, 3), (3, 4, 5)])
@pytest.mark.parametrize("is_symmetric", [True, False])
def test_the_dct_solves_a_symmetric_kernel_and_others_are_still_solved(differences, shape, is_symmetric):
    D = differences(shape, boundary="reflect")
    kernel = ai.psf.gaussian(1, len(D.spacing), size=3)
    kernel = kernel if is_symmetric else kernel * RANDOM.random(kernel.shape)
    K, b = Blur(kernel, shape, boundary="reflect"), RANDOM.random(shape)
    found = ai.solve(SquaredL2(b) @ K + 0.1 * SquaredL2() @ D, tol=1e-10)
    k, d = dense_matrix(K), dense_matrix(D)
    np.testing.assert_allclose(found.x.ravel(), np.linalg.solve(k.T @ k + 0.1 * d.T @ d, k.T @ b.ravel()), atol=1e-6)
    assert (found.system == "dct") == is_symmetric
    assert (K.norm(), D.norm()) == pytest.approx((np.linalg.norm(k, 2), np.linalg.norm(d, 2)), rel=1e-3)
    check_adjoint(D)


@pytest.mark.parametrize(("psf", "prior"), [("average:9", "tv"), ("average:9", "auto"), ("motion:9,30", "classic")])
def test_a_task_gains_at_the_rim_from_knowing_the_mirror(psf, prior):
    sharp = photo("camera", 96)
    blurred = ai.degrade(sharp, psf, noise_level=0.002, boundary="reflect")
    rim = np.pad(np.zeros((88, 88), bool), 4, constant_values=True)
    mirrored, unknown = (ai.deblur(blurred, psf, prior=prior, boundary=b).image for b in ("reflect", "open"))
    assert np.std((mirrored - sharp)[rim]) < np.std((unknown - sharp)[rim])
