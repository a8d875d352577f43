"""Reading photos, and comparing them."""

import numpy as np
from scipy import fft, ndimage, optimize
from skimage.util import img_as_float

import admmimage as ai


def photos_in(folder, pattern="*"):
    return [ai.io.read(path).pixels for path in sorted(folder.glob(pattern))]


def decibels(image, truth):
    """PSNR on [0, 1], up to 60."""
    return -10 * np.log10(max(np.square(img_as_float(image) - img_as_float(truth)).mean(), 1e-6))


def brightness(image):
    values = img_as_float(image)
    return values @ [0.2125, 0.7154, 0.0721] if values.ndim == 3 else values


def decibels_in_register(image, truth, border, fits_tones=False):
    """A kernel that was found does not say where the scene was, so the image is moved to where it fits best."""
    image, truth, inside = img_as_float(image), img_as_float(truth), (slice(border, -border),) * 2
    ours, theirs = (ndimage.gaussian_laplace(brightness(x), 2)[inside] for x in (image, truth))
    likeness = fft.fftshift(fft.irfft2(fft.rfft2(theirs) * fft.rfft2(ours).conj(), ours.shape))
    start = np.subtract(np.unravel_index(likeness.argmax(), ours.shape), np.array(ours.shape) // 2)

    def moved(pixels, shift):
        return ndimage.shift(pixels, (*shift, 0)[: pixels.ndim], order=1, mode="nearest")[inside]

    grey, wanted = brightness(image), brightness(truth)[inside]
    options = {"initial_simplex": start + np.array([[-0.3, -0.3], [0.5, 0], [0, 0.5]]), "xatol": 0.1, "fatol": 1}
    shift = optimize.minimize(lambda s: np.var(moved(grey, s) - wanted), start, method="Nelder-Mead", options=options).x
    found = moved(image, shift)
    if fits_tones:
        found = np.polynomial.Polynomial.fit(found.ravel(), truth[inside].ravel(), 1)(found)
    return decibels(found, truth[inside])
