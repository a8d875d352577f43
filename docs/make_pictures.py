"""Redraw the manual's pictures: python docs/make_pictures.py"""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

import admmimage as ai

ROOT = Path(__file__).parents[1]


def sample(name):
    return ai.io.read(ROOT / "sample_images" / f"{name}.png").pixels


def side_by_side(name, *pictures):
    colour = [np.broadcast_to(np.atleast_3d(p), (*p.shape[:2], 3)).clip(0, 255).astype(np.uint8) for p in pictures]
    strip = np.hstack([np.pad(p, [(0, 0), (0, 6), (0, 0)], constant_values=255) for p in colour])[:, :-6]
    Image.fromarray(strip).save(ROOT / "docs/images" / f"{name}.jpg", quality=88, subsampling=0)


def stills():
    side_by_side("deblur", sample("damaged"), ai.deblur(sample("damaged")).image)

    noisy = ai.degrade(sample("chelsea"), noise_level=20, impulse=0.1)
    side_by_side("denoise", noisy, ai.denoise(noisy).image)

    mask = ai.random_mask((300, 300), missing=0.5, scratches=8)
    broken = ai.degrade(sample("chelsea"), mask=mask)
    side_by_side("inpaint", broken, ai.inpaint(broken, mask).image)


def volume():
    z, y, x = np.indices((40, 64, 64)) - np.reshape([20, 32, 32], (3, 1, 1, 1))
    shell = 3000.0 * (abs(np.sqrt(z**2 + y**2 + x**2) - 10) < 1)
    counts = np.random.default_rng(0).poisson(ndimage.gaussian_filter(shell, (4, 2, 2)))
    restored = ai.deblur(counts, "gaussian:4,2,2", noise="poisson").image
    side_by_side("volume", *((255 * v[:, 32] / v.max()).repeat(5, 0).repeat(5, 1) for v in (counts, restored)))


if __name__ == "__main__":
    stills()
    volume()
