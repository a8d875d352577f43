"""Whole photos for the judge: blurred in every way that it should undo, and soft in the ways that it should leave."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image
from scenes import Scenes, drawing, page
from scipy import ndimage, signal
from sensor import GAMMA, compressed, log_uniform, photographed, smoothed
from shakes import drawn, exposed, round_blur, track, with_lamps

from admmimage import psf

BLURRED = {"shake": 22, "print": 6, "night": 5, "defocus": 7, "turning": 14, "laboratory": 20}
LEFT_ALONE = {"sharp": 9, "soft background": 6, "moved subject": 6, "fog": 2, "drawing": 3}
KINDS = BLURRED | LEFT_ALONE  # with their shares, in percent
FINISHED = 0.5  # the share of a camera's shots that have a `_look`


class Shot(NamedTuple):
    """The `photo` is the `quiet` one with noise, and NaN for impulses. `wanted` is the best answer."""

    kind: str
    photo: np.ndarray
    quiet: np.ndarray
    wanted: np.ndarray
    kernel: np.ndarray | None
    gamma: float


def convolved(light: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    wide = np.pad(light, [*((side // 2,) * 2 for side in kernel.shape), (0, 0)], "symmetric")
    return signal.fftconvolve(wide, kernel[..., None].astype(np.float32), "valid", axes=(0, 1))


def turned(light: np.ndarray, random: Generator, extent: float) -> np.ndarray:
    """Under shake with a roll that moves the corners up to as far as the shake does."""
    shifts, rolls = track(random, extent)[2::5], track(random, extent * random.uniform(0.15, 1.2), 1)[2::5, 0]
    angles, spare = np.degrees(rolls / (np.hypot(*light.shape[:2]) / 2)), int(2 * extent)
    planes = [Image.fromarray(np.pad(plane, spare, "symmetric")) for plane in np.moveaxis(light, -1, 0)]
    poses = list(zip(angles, map(tuple, shifts), strict=True))
    views = [sum(np.asarray(p.rotate(a, Image.Resampling.BILINEAR, translate=s)) for a, s in poses) for p in planes]
    return np.dstack(views)[spare:-spare, spare:-spare] / len(poses)


def _kernel(kind: str, random: Generator, side: int) -> np.ndarray:
    draw, extent = random.random(), log_uniform(random, 6, side / 6)
    if kind in ("defocus", "soft background") or draw < {"print": 0.35, "laboratory": 0.6}.get(kind, 0):
        radius, is_disk = log_uniform(random, 1.8, side / 35), random.random() < (0.4 if kind == "laboratory" else 0.85)
        return round_blur(int(2 * radius) + 1, radius, is_disk)
    if draw > 0.85 or kind == "moved subject":
        return psf.motion(extent, random.uniform(0, 180))
    return drawn(track(random, extent), int(extent) + 2, log_uniform(random, 0.25, 1))


def _patch(random: Generator, side: int, share: float) -> np.ndarray:
    """1 on a blob that covers this share of the frame."""
    heights = ndimage.zoom(random.normal(size=(4, 4)), side / 4)
    return smoothed((heights > np.quantile(heights, 1 - share)).astype(np.float32), 1)[..., None]


def _look(random: Generator) -> Callable[[np.ndarray], np.ndarray]:
    """What cameras and editors add to gamma: a curve of contrast, deeper blacks, and an unsharp mask."""
    bend, black, white = random.uniform(0, 0.7), random.uniform(0, 0.1), random.uniform(0.85, 1)
    crispness, radius = random.uniform(0, 0.8), random.uniform(0.7, 1.6)

    def finished(x: np.ndarray) -> np.ndarray:
        x = x + bend * (x * x * (3 - 2 * x) - x)
        return ((x + crispness * (x - smoothed(x, radius)) - black) / (white - black)).clip(0, 1)

    return finished


def shot(scenes: Scenes, random: Generator, kind: str, side: int) -> Shot:
    scene = scenes.crop(random, side, random.choice([1, random.uniform(0.4, 1), random.uniform(0.7, 1.4)]))
    if kind in ("print", "drawing"):
        made = page if kind == "print" or random.random() < 0.3 else drawing
        scene = (
            np.asarray(made(random, int(side * 1.5)).resize((side, side), Image.Resampling.LANCZOS), np.float32) / 255
        )
    if kind == "fog":
        scene = (
            scene
            + (random.uniform(0.5, 0.85) - scene) * np.linspace(0.95, random.uniform(0.3, 0.8), side)[:, None, None]
        )
    is_camera = kind != "laboratory" and (kind in BLURRED or random.random() < 0.5)
    gamma = GAMMA if is_camera and random.random() < 0.85 else 1.0
    light = (scene**gamma).astype(np.float32)
    light = with_lamps(light, random) if kind == "night" else exposed(light, random) if is_camera else light
    kernel = _kernel(kind, random, side)
    if kind == "turning":
        blurred = turned(light.astype(np.float32), random, random.uniform(side / 50, side / 16))
    else:
        shares = {"soft background": random.uniform(0.5, 0.9), "moved subject": random.uniform(0.1, 0.5)}
        share = _patch(random, side, shares[kind]) if kind in shares else kind in BLURRED
        blurred = light + share * (convolved(light, kernel) - light)
    sharp, quiet = (x.clip(0, 1) ** (1 / gamma) for x in (light, blurred))
    if is_camera and random.random() < FINISHED:
        sharp, quiet = map(_look(random), (sharp, quiet))

    if is_camera:
        photo = photographed(quiet, random, log_uniform(random, 1e-5, 1e-3))
    else:
        level = log_uniform(random, 0.001, 0.04) if kind == "laboratory" or random.random() < 0.3 else 0
        photo = (
            np.round(255 * (quiet + level * random.standard_normal((side, side, random.choice([1, 3])))).clip(0, 1))
            / 255
        )
        photo = compressed(photo, int(random.integers(30, 95))) if random.random() < 0.12 else photo
    if random.random() < (0.06 if is_camera else 0.3):
        photo = np.where(random.random((side, side, random.choice([1, 3]))) < random.uniform(0.1, 0.75), np.nan, photo)
    is_uniform = kind in BLURRED and kind != "turning"
    return Shot(kind, photo, quiet, sharp if kind in BLURRED else quiet, kernel if is_uniform else None, gamma)
