import numpy as np
import pytest
import pywt
from scipy import fft

from admmimage.functions import shrunk
from admmimage.operators import BlockDCT, FourierSampling, StationaryWavelet, Wavelet, check_adjoint

RANDOM = np.random.default_rng(0)


@pytest.mark.parametrize("shape", [(1,), (37,), (16, 32), (13, 1), (11, 7, 3), (5, 6, 7)])
@pytest.mark.parametrize("make", [Wavelet, StationaryWavelet, lambda shape: StationaryWavelet(shape, "sym4"), BlockDCT])
def test_frames_are_tight_at_any_size(make, shape):
    A, x = make(shape), RANDOM.random(shape)
    assert check_adjoint(A) < 1e-12
    np.testing.assert_allclose(A.T(A(x)), x, atol=1e-10)
    assert A(x.astype(np.float32)).dtype == np.float32


def test_wavelets_are_those_of_pywavelets():
    x = RANDOM.random((32, 16))
    expected, _ = pywt.coeffs_to_array(pywt.wavedec2(x, "db2", "periodization", 2))
    np.testing.assert_allclose(Wavelet(x.shape, "db2", 2)(x)[0], expected, atol=1e-12)
    theirs = np.array(pywt.swt(x[0], "db2", 2, trim_approx=True, norm=True))[::-1]
    np.testing.assert_allclose(np.sort(StationaryWavelet(16, "db2", 2)(x[0])[0]), np.sort(theirs), atol=1e-12)


def test_a_continuous_wavelet_is_refused():
    with pytest.raises(ValueError, match="orthogonal"):
        Wavelet(8, "morl")


@pytest.mark.parametrize("shape", [(9,), (6, 7), (3, 4, 6)])
def test_fourier_sampling(shape):
    A, x = FourierSampling(RANDOM.random(shape) < 0.5), RANDOM.random(shape)
    assert check_adjoint(A) < 1e-12
    np.testing.assert_allclose(A.T(A(x)), fft.irfftn(A.gram().values * fft.rfftn(x), shape), atol=1e-12)


def test_one_grid_of_the_sliding_dct_is_a_thresholded_block_transform():
    x = RANDOM.random((1, 16, 24))
    coefficients = fft.dctn(x.reshape(2, 8, 3, 8), axes=(1, 3), norm="ortho")
    expected = fft.idctn(coefficients * (abs(coefficients) > 0.3), axes=(1, 3), norm="ortho")
    np.testing.assert_allclose(shrunk(x, 0.3, 8, shifts=1), expected.reshape(x.shape), atol=1e-12)


@pytest.mark.parametrize("shape", [(1, 5), (3, 170, 203), (2, 5, 9, 30)])
def test_the_sliding_dct_with_no_threshold_changes_nothing(shape):
    x = RANDOM.random(shape)
    np.testing.assert_allclose(shrunk(x, 0, 16, shifts=5, turn=3), x, atol=1e-12)
