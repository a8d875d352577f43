"""Redraw the manual's pictures, and the sample clip: python docs/make_pictures.py"""

import sys
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

import admmimage as ai
from admmimage.io.video import clip_writer

ROOT = Path(__file__).parents[1]


def sample(name):
    return ai.io.read(ROOT / "sample_images" / f"{name}.png").pixels


def side_by_side(name, *pictures):
    colour = [np.broadcast_to(np.atleast_3d(p), (*p.shape[:2], 3)).clip(0, 255).astype(np.uint8) for p in pictures]
    strip = np.hstack([np.pad(p, [(0, 0), (0, 6), (0, 0)], constant_values=255) for p in colour])[:, :-6]
    Image.fromarray(strip).save(ROOT / "docs/images" / f"{name}.jpg", quality=88, subsampling=0)


def shaken(random):
    """A random path, blurring in linear light; then photon noise."""
    path = ndimage.gaussian_filter1d(random.normal(size=(2, 600)).cumsum(1), 30).cumsum(1)
    path = (path - path.mean(1, keepdims=True)) * 19 / np.ptp(path, axis=1).max()
    kernel = ndimage.gaussian_filter(np.histogram2d(*path, [np.arange(-20.5, 21)] * 2)[0], 0.5)
    return ai.degrade((sample("astronaut") / 255) ** 2.2, kernel, photons=4000)


def burst():
    shots = [np.uint8(255 * shaken(np.random.default_rng(seed)) ** (1 / 2.2) + 0.5) for seed in range(5)]
    side_by_side("merge", (result := ai.merge(shots)).before, result.image)


def handheld():
    light = shaken(np.random.default_rng(0))
    Image.fromarray(np.uint8(255 * light ** (1 / 2.2) + 0.5)).save(
        file := ROOT / "sample_images/shaken.jpg", quality=92
    )
    photo = ai.io.read(file).pixels
    side_by_side("shake", photo, ai.deblur(photo).image)


def stills():
    side_by_side("deblur", sample("damaged"), ai.deblur(sample("damaged")).image)

    noisy = ai.degrade(sample("chelsea"), noise_level=20, impulse=0.1)
    side_by_side("denoise", noisy, ai.denoise(noisy).image)

    mask = ai.random_mask((300, 300), missing=0.5, scratches=8)
    broken = ai.degrade(sample("chelsea"), mask=mask)
    side_by_side("inpaint", broken, ai.inpaint(broken, mask).image)


def dust():
    """Drawn damage on a grainy photo that the network has not seen."""
    sys.path.insert(0, str(ROOT / "training"))
    from damage import drawn_damage

    random, photo = np.random.default_rng(0), sample("astronaut")
    grainy = photo + 10 * ndimage.gaussian_filter(random.normal(size=photo.shape[:2]), 0.6)[..., None]
    scan = grainy + drawn_damage(random, len(photo), 1.2, 2, True)[..., None] * (250 - grainy)
    Image.fromarray(np.uint8(scan.clip(0, 255))).save(file := ROOT / "sample_images/dusty.jpg", quality=92)
    side_by_side("dust", ai.io.read(file).pixels, ai.inpaint(file, "dust").image)


def volume():
    z, y, x = np.indices((40, 64, 64)) - np.reshape([20, 32, 32], (3, 1, 1, 1))
    shell = 3000.0 * (abs(np.sqrt(z**2 + y**2 + x**2) - 10) < 1)
    counts = np.random.default_rng(0).poisson(ndimage.gaussian_filter(shell, (4, 2, 2)))
    restored = ai.deblur(counts, "gaussian:4,2,2", noise="poisson").image
    side_by_side("volume", *((255 * v[:, 32] / v.max()).repeat(5, 0).repeat(5, 1) for v in (counts, restored)))


def clip():
    """A sample clip of three discs that drift across a scene as its light fades, and the parts found in it."""
    scene, sprite = sample("astronaut")[:360:2, 32:352:2].astype(float), sample("chelsea")[85:145:2, 90:150:2]
    disc, random = np.hypot(*np.indices((30, 30)) - 14.5) < 15, np.random.default_rng(0)
    frames = []
    for time in range(75):
        frame = np.pad(scene, [(0, 0), (30, 30), (0, 0)])
        for top, speed, start in ((20, 3, 0), (75, -2, 60), (130, 4, 110)):
            left = (start + speed * time) % 190
            frame[top : top + 30, left : left + 30][disc] = 255 - sprite[disc]
        lit = frame[:, 30:-30] * (1 - time / 300) + random.normal(0, 1.5, scene.shape)
        frames.append(lit.clip(0, 255).round().astype(np.uint8))
    with clip_writer(ROOT / "sample_images/clip.mp4") as write:
        for frame in frames:
            write(frame)
    video = ai.extract_background(frames)
    side_by_side("background", frames[30], video.background[30], video.foreground[30], 255 * video.mask[30])


if __name__ == "__main__":
    handheld()
    burst()
    stills()
    dust()
    volume()
    clip()
