import numpy as np
import pytest
from PIL import Image
from skimage.transform import downscale_local_mean

from admmimage.compute.compiled import block_means, resized

PLANES = np.random.default_rng(0).random((2, 36, 48), np.float32)


@pytest.mark.parametrize("shape", [(18, 24), (7, 100), (72, 96), (36, 48), (1, 1)])
def test_resizing_is_pillows_bicubic(shape):
    wanted = [Image.fromarray(plane).resize(shape[::-1], Image.Resampling.BICUBIC) for plane in PLANES]
    np.testing.assert_allclose(resized(PLANES, shape), wanted, atol=1e-6)


@pytest.mark.parametrize("side", [1, 2, 3])
def test_block_means_are_scikit_images(side):
    np.testing.assert_allclose(block_means(PLANES, side), downscale_local_mean(PLANES, (1, side, side)), atol=1e-6)
