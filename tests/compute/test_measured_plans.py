import numpy as np
import pytest

from admmimage.compute import RealFFT, aligned_zeros, empty_spectrum, fft


def test_measuring_a_plan_keeps_the_data(monkeypatch):
    """The other tests never measure."""
    pytest.importorskip("pyfftw")
    measured = []
    monkeypatch.delenv("ADMMIMAGE_FFT", raising=False)
    monkeypatch.setattr(fft, "_SECONDS_BEFORE_MEASURING", -1)
    monkeypatch.setattr(fft, "save_wisdom", measured.append)
    real = aligned_zeros((1, 1, 22, 26), np.float64)
    real[...] = given = np.random.default_rng(0).random(real.shape)
    RealFFT(real, spectrum := empty_spectrum(real.shape, real.dtype)).forward()
    assert measured
    np.testing.assert_allclose(spectrum[..., :14], np.fft.rfft2(given), atol=1e-10)
