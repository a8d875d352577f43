import numpy as np
import tifffile

import admmimage as ai


def test_channels_are_found_among_axes_that_share_a_letter(tmp_path):
    stack = np.zeros((2, 3, 2, 5, 6), np.uint16)
    tifffile.imwrite(tmp_path / "stack.tif", stack, photometric="minisblack", metadata={"axes": "QQCYX"})
    assert ai.io.channels_of_pages(ai.io.read(tmp_path / "stack.tif")) == [0, 1] * 6
