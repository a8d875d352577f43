import numpy as np
import pytest
from scipy import ndimage

import admmimage as ai
from admmimage.blind import Pyramid
from admmimage.blind.choosing.proposals import Proposals


def streaks(peak):
    dots = np.zeros((200, 200), np.float32)
    dots[30::45, 30::45] = 1
    marks = ndimage.convolve(ndimage.gaussian_filter(dots, 1), ai.psf.motion(13, 30))
    pixels = 0.2 + (peak - 0.2) * marks / marks.max()
    return Pyramid(pixels.shape, lambda window: pixels[window][None])


@pytest.mark.parametrize(("peak", "is_cut_out"), [(0.94, True), (0.8, False)])
def test_streaks_are_hidden_from_the_search_only_if_they_glare(peak, is_cut_out):
    proposals = Proposals(streaks(peak), 1.0)
    assert proposals.lamps.count == 16
    assert (proposals.pyramid.overview.trusted[30, 30] < 0.5) == is_cut_out
