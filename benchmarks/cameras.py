"""Hand-held shots of a known scene: blur in linear light, photon noise, gamma and JPEG."""

import io

import numpy as np
from PIL import Image
from scipy import ndimage

import admmimage as ai

GAMMA, MOMENTS = 2.2, 400


def tremor(random, extent, axes=2):
    """(moments, axes): a smoothed random walk of the speed, about its mean."""
    speeds = ndimage.gaussian_filter1d(random.normal(size=(MOMENTS, axes)).cumsum(0), MOMENTS / 20, axis=0)
    places = (speeds + random.normal(0, 8, axes)).cumsum(0)
    return (places - places.mean(0)) * extent / np.ptp(places, axis=0).max()


def kernel_of(path):
    reach = int(abs(path).max()) + 2
    shares = (1 - abs(np.arange(-reach, reach + 1)[:, None, None] - path)).clip(0)
    kernel = ndimage.gaussian_filter(shares[..., 0] @ shares[..., 1].T, 0.4)
    return kernel / kernel.sum()


def with_roll(light, path, sweep):
    """`sweep` is the pixels that the roll moves a corner by, at each moment."""
    spare, degrees = 40, np.degrees(sweep / np.hypot(*light.shape[:2]) * 2)
    poses = list(zip(degrees[5::10], path[5::10].tolist(), strict=True))
    planes = (Image.fromarray(np.pad(plane, spare, "reflect")) for plane in np.moveaxis(light.astype("f4"), 2, 0))
    means = [
        np.mean([plane.rotate(angle, Image.Resampling.BILINEAR, translate=shift) for angle, shift in poses], axis=0)
        for plane in planes
    ]
    return np.dstack(means)[spare:-spare, spare:-spare]


def as_jpeg(pixels, quality):
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=quality)
    return np.array(Image.open(file))


def stored(light, random, photons=5000):
    """`photons` reach a pixel at white. Demosaicing makes neighbours share their noise."""
    shape = light.shape
    grain = random.standard_normal((*shape[:2], 1), np.float32) + 0.7 * random.standard_normal(shape, np.float32)
    grain = ndimage.gaussian_filter(grain, (0.6, 0.6, 0))
    noisy = light + grain / grain.std() * np.sqrt(light.clip(1 / photons, 1) / photons)
    return as_jpeg(np.uint8(255 * noisy.clip(0, 1) ** (1 / GAMMA) + 0.5), 92)


def shot(scene, kind, random):
    """Of a scene on [0, 1]. `kind` is "shake", "roll" or "defocus"."""
    light, path = scene**GAMMA, tremor(random, random.uniform(10, 30))
    if kind == "roll":
        return stored(with_roll(light, path, tremor(random, random.uniform(10, 20), 1)[:, 0]), random)
    kernel = kernel_of(path) if kind == "shake" else ai.psf.disk(random.uniform(3, 7))
    return stored(ai.degrade(light, kernel), random)
