"""Kernels as MATLAB names and saves them."""

import numpy as np
import pytest
from scipy import io, sparse

import admmimage as ai


def test_the_forms_are_those_of_fspecial():
    corner, side, middle = 0.0113, 0.0838, 0.6193  # its manual's default Gaussian
    expected = [[corner, side, corner], [side, middle, side], [corner, side, corner]]
    np.testing.assert_allclose(ai.psf.parse("gaussian:0.5,size=3", 2), expected, atol=1e-4)
    np.testing.assert_allclose(ai.psf.parse("average:4", 2), np.full((4, 4), 1 / 16))
    assert ai.psf.parse("Average: 3x5", 2).shape == ai.psf.parse("gaussian:1,2, size=3,5", 2).shape == (3, 5)
    even = ai.psf.parse("gaussian:2,size=4", 2)
    np.testing.assert_allclose(even, even[::-1, ::-1])


@pytest.mark.parametrize("form", ["average:0", "average:2.5", "average:1e9", "gaussian:1,size=-3", "disk:2,size=3"])
def test_a_bad_size_is_refused(form):
    with pytest.raises(ValueError, match=r"size|too large|not a kernel"):
        ai.psf.parse(form, 2)


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
@pytest.mark.parametrize("stored", [np.array, sparse.csc_array])
def test_the_one_array_of_a_mat_file_is_the_kernel(tmp_path, options, stored):
    kernel = np.arange(1.0, 7).reshape(2, 3)
    io.savemat(tmp_path / "h.mat", {"sigma": 2.0, "name": "box", "h": stored(kernel)}, **options)
    np.testing.assert_allclose(ai.psf.load(tmp_path / "h.mat"), kernel / 21)


def test_a_mat_file_that_gives_no_one_kernel_says_why(tmp_path):
    io.savemat(tmp_path / "two.mat", {"h": np.ones((3, 3)), "image": np.ones((8, 8))})
    io.savemat(tmp_path / "none.mat", {"settings": {"h": np.ones((3, 3))}})
    (tmp_path / "new.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(500))
    for name, cause in {"two": r"several arrays, h \(3×3\), image", "none": "no array", "new": "7.3.*-v7"}.items():
        with pytest.raises(ai.io.FileError, match=cause):
            ai.psf.load(tmp_path / f"{name}.mat")
