import numpy as np
import pytest
from scipy import ndimage

import admmimage as ai
from admmimage.operators import Warp

VIEW = np.array([[0.99, 0.05, 1.3], [-0.04, 1.02, -2.6], [1e-4, -2e-4, 1]])


@pytest.mark.parametrize("shape", [(9, 14), (9, 14, 3)])
def test_the_adjoint_is_exact_for_places_inside_and_outside(shape):
    random = np.random.default_rng(0)
    warp = Warp(random.uniform(-5, 19, (2, 7, 11)), shape)
    x, y = random.normal(size=shape), random.normal(size=(7, 11, *shape[2:]))
    assert np.vdot(warp(x), y) == pytest.approx(np.vdot(x, warp.T(y)), rel=1e-12)


def test_a_homography_agrees_with_scipy_on_a_smooth_picture():
    x = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(60, 70)), 3)
    places = np.tensordot(VIEW, [*np.indices(x.shape), np.ones(x.shape)], 1)
    expected, warp = ndimage.map_coordinates(x, places[:2] / places[2], mode="nearest"), Warp(VIEW, x.shape)
    assert abs(warp(x) - expected)[8:-8, 8:-8].max() < 0.01 * x.std()
    assert warp.inside[30, 30]
    assert not warp.inside[30, 0]


def test_views_half_a_pixel_apart_give_a_picture_of_twice_the_size():
    scene = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(24, 24)), 1)
    warps = [Warp(2 * np.indices((12, 12)) + np.reshape(s, (2, 1, 1)), scene.shape) for s in np.ndindex(2, 2)]
    terms = [ai.functions.SquaredL2(warp(scene)) @ warp for warp in warps]
    assert np.allclose(ai.solve(sum(terms[1:], terms[0]), tol=1e-8).x, scene, atol=1e-4)


@pytest.mark.parametrize(("places", "shape"), [(np.eye(2), (4, 4)), (np.eye(3), (9,)), (np.zeros((3, 3)), (4, 4))])
def test_bad_places_and_shapes_are_refused(places, shape):
    with pytest.raises(ValueError, match=r"places must|two spatial|infinity"):
        Warp(places, shape)
