"""The wait for a 256² picture under the papers' kinds of damage, with no settings: python benchmarks/papers.py

The peer is scikit-image's median filter and then its Richardson-Lucy, which is given the kernel.
"""

import time
from pathlib import Path

import numpy as np
from skimage import filters, metrics, restoration

import admmimage as ai

SHARP = ai.io.read(Path(__file__).parents[1] / "sample_images/astronaut.png").pixels[:256, 64:320]
DAMAGES = [
    ("average:9", {"salt_pepper": 0.3}),
    ("gaussian:5,size=7", {"salt_pepper": 0.6, "boundary": "periodic"}),
    ("gaussian:2,size=9", {"impulse": 0.4}),
    ("disk:3", {"impulse": 0.25}),
]


def timed(restore, photo, kernel):
    """Of the second run, in which nothing is compiled."""
    restore(photo, kernel)
    start = time.perf_counter()
    image = restore(photo, kernel)
    return time.perf_counter() - start, metrics.peak_signal_noise_ratio(SHARP, image)


def ours(photo, _):
    return ai.deblur(photo).image


def peer(photo, kernel):
    planes = (np.pad(filters.median(plane, np.ones((7, 7))) / 255, 16, "edge") for plane in np.moveaxis(photo, -1, 0))
    return np.uint8(255 * np.dstack([restoration.richardson_lucy(p, kernel, 5)[16:-16, 16:-16] for p in planes]))


if __name__ == "__main__":
    for form, noise in DAMAGES:
        damaged = ai.degrade(SHARP, form, **noise)
        figures = [figure for restore in (ours, peer) for figure in timed(restore, damaged, ai.psf.parse(form, 2))]
        print(f"{form:18} {noise}: " + "{:.1f} s and {:.1f} dB; the peer {:.1f} s and {:.1f} dB".format(*figures))
