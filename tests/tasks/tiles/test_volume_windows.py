"""A stack's tiles fit in memory, however wide the kernel's haze."""

import math

import numpy as np
import pytest

from admmimage.operators import Frame
from admmimage.tasks.inputs.windows import tiles_for


@pytest.mark.parametrize("kernel", [(9, 9, 9), (17, 33, 33), (17, 83, 83), (64, 64, 64)])
def test_windows_are_small_and_their_cores_cover_the_stack_once(kernel):
    covered = np.zeros((64, 512, 512), np.uint8)
    for tile in tiles_for(covered.shape, kernel)[0]:
        covered[tile.window][tile.kept] += 1
        assert math.prod(Frame((1, *covered[tile.window].shape), kernel, "open").shape) < 16e6
    assert (covered == 1).all()
