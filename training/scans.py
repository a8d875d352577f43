"""Simulated scans of film and prints: a scene, its grain, damage over that, and what age and the scanner add."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from damage import drawn_damage
from numpy.random import Generator
from PIL import Image
from scenes import LUMA, Scenes
from scipy import ndimage
from sensor import compressed, log_uniform, smoothed
from small_things import with_small_things

SPOTS_A_PHOTO, SMALLEST_SIDES = 60, (220, 400, 700, 1100)


class Scan(NamedTuple):
    """picture = clean + opacity · (tone − clean), up to the scanner's own noise."""

    picture: np.ndarray
    clean: np.ndarray
    opacity: np.ndarray


def spots_in(photo: Image.Image) -> np.ndarray:
    """The columns and rows of its small bright and dark marks that stand out most from a calm surrounding."""
    grey = np.asarray(photo.convert("L"), np.float32)
    marks = np.maximum(ndimage.white_tophat(grey, 5), 0.7 * ndimage.black_tophat(grey, 5))
    marks /= np.sqrt(ndimage.uniform_filter(marks, 25).clip(0) + 6)
    peaks = np.argwhere((marks == ndimage.maximum_filter(marks, 21)) & (marks > 0))
    return peaks[np.argsort(-marks[tuple(peaks.T)])[:SPOTS_A_PHOTO], ::-1]


class Views:
    """Crops of photos at many sizes. Half are about the spots that could be taken for dust."""

    def __init__(self, files: list[Path], seed: int) -> None:
        self.scenes, self.reduced = Scenes(files, seed), []
        for photo in self.scenes.photos:
            for scale in {min(side / min(photo.size), 1) for side in SMALLEST_SIDES}:
                copy = photo.resize([round(scale * side) for side in photo.size], Image.Resampling.LANCZOS)
                self.reduced += [(copy, spots)] if len(spots := spots_in(copy)) else []

    def crop(self, random: Generator, side: int, zoom: float) -> np.ndarray:
        if random.random() < 0.4:
            return self.scenes.crop(random, side, zoom * log_uniform(random, 0.6, 1))
        photo, spots = self.reduced[random.integers(len(self.reduced))]
        span = min(side / zoom, *photo.size)
        corner = spots[int(len(spots) * random.random() ** 2)] - span * random.uniform(0.15, 0.85, 2)
        corner = np.floor(corner.clip(0, np.array(photo.size) - span))
        view = photo.resize((side, side), Image.Resampling.BICUBIC, (*corner, *(corner + span)))
        pixels = np.asarray(view, np.float32)[:, :: random.choice([-1, 1])] / 255
        pixels = np.rot90(pixels, random.integers(4) * random.integers(2))
        return pixels[..., random.permutation(3)] if random.random() < 0.3 else pixels


def grain_of(random: Generator, shape: tuple[int, ...], level: float, size: float) -> np.ndarray:
    grain = random.standard_normal((*shape[:2], 1), np.float32)
    if random.random() < 0.4:
        grain = grain + random.uniform(0.2, 1.2) * random.standard_normal(shape, np.float32)
    grain = smoothed(grain, size)
    return grain * (level / grain.std())


def developed(scene: np.ndarray, random: Generator, scale: float) -> np.ndarray:
    """With any contrast, often in grey, and mostly with grain."""
    scene = (scene.clip(0, 1) ** log_uniform(random, 0.65, 1.5) - 0.4) * log_uniform(random, 0.8, 1.45) + 0.4
    if random.random() < 0.35:
        scene = scene + random.uniform(0.2, 1.3) * (scene - smoothed(scene, random.uniform(0.6, 1.5)))
    if random.random() < 0.7:
        size = log_uniform(random, 0.35, 0.9) * scale**0.7
        scene = scene + grain_of(random, scene.shape, log_uniform(random, 0.004, 0.05), size)
    if random.random() < 0.3:
        scene = np.repeat(scene @ LUMA[:, None], 3, 2)
    return scene.clip(0, 1)


def scan_of(photo: np.ndarray, random: Generator, scale: float, amount: float) -> Scan:
    """Damage is mostly all light, as on a negative's print, or all dark, as on a slide."""
    picture, opacity, side = photo, np.zeros((*photo.shape[:2], 1), np.float32), max(photo.shape[:2])
    polarities = [[True], [False], [True, False]][random.choice(3, p=[0.6, 0.28, 0.12])] if amount else []
    for is_light in polarities:
        cover = drawn_damage(random, side, scale, amount / len(polarities), is_light or random.random() < 0.3)
        cover = cover[: photo.shape[0], : photo.shape[1], None]
        dullness = (
            random.integers(2) * random.uniform(0, 0.25) * (1 + random.uniform(-0.4, 0.4, 3) * random.integers(2))
        )
        picture = picture + cover * (np.float32(abs(is_light - dullness)) - picture)
        opacity = opacity + cover * (1 - opacity)
    if random.random() < 0.4:  # toned, and as faded as a scan can be after the finder has stretched its levels
        tint = random.normal(0, 0.02, 3) + random.uniform(0, 0.09) * np.array([1, 0, -1.5])
        black, white = random.uniform(0, 0.08) + tint / 2, random.uniform(0.85, 1) + tint
        picture, photo = (np.float32(black + x * (white - black)).clip(0, 1) for x in (picture, photo))
    if random.random() < 0.15:  # deeply, as by sepia
        powers = np.exp(random.uniform(0.1, 0.7) * np.array([-0.5, 0, 1]) + random.normal(0, 0.08, 3))
        picture, photo = (np.float32((x.clip(0, 1) @ LUMA[:, None]) ** powers) for x in (picture, photo))
    if random.random() < 0.4:  # the scanner sharpens the damage too, which gives it a halo
        amount, width = log_uniform(random, 0.4, 2.5), random.uniform(0.5, 1.3)
        picture, photo = (x + amount * (x - smoothed(x, width)) for x in (picture, photo))
        halo = abs(picture.clip(0, 1) - photo.clip(0, 1)).mean(axis=2, keepdims=True)
        opacity = np.maximum(opacity, (6 * (halo - 0.02)).clip(0, 0.6))
    if random.random() < 0.3:
        noise = grain_of(random, photo.shape, log_uniform(random, 0.002, 0.015), 0.3)
        picture, photo = picture + noise, photo + noise
    if random.random() < 0.3:
        quality = int(random.integers(65, 97))
        picture, photo = compressed(picture, quality), compressed(photo, quality)
    return Scan(np.float32(picture.clip(0, 1)), np.float32(photo.clip(0, 1)), opacity)


def any_scan(views: Views, random: Generator, side: int) -> Scan:
    """A fifth have no damage. At a high resolution, the scene, the grain and the damage are all larger."""
    scale = log_uniform(random, 0.5, 1.3) if random.random() < 0.9 else log_uniform(random, 1.3, 2)
    scene = views.crop(random, side, max(scale * log_uniform(random, 0.6, 1.3), 1) if random.random() < 0.4 else 1)
    if random.random() < 0.12:
        scene = with_small_things(scene, random)
    amount = log_uniform(random, 0.7, 7) * (random.random() < 0.8)
    return scan_of(developed(scene, random, scale), random, scale, amount)
