"""Simulated shots: blurred in every way that should be undone, and soft in the ways that should be left."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image
from scenes import LUMA, Scenes, drawing, page
from scipy import signal
from sensor import GAMMA, compressed, log_uniform, photographed, smoothed
from shakes import drawn, exposed, round_blur, track, with_lamps

from admmimage import psf
from admmimage.blind import Pyramid

BLURRED = {"shake": 20, "mild": 16, "turning": 7, "print": 10, "linear": 12, "laboratory": 5, "night": 6, "defocus": 6}
LEFT_ALONE = {"sharp": 8, "soft background": 5, "moved subject": 2, "fog": 1, "drawing": 2}
KINDS = BLURRED | LEFT_ALONE  # with their shares, in percent
AS_TAKEN = {"mild": 0.8, "sharp": 0.6, "soft background": 0.5}  # the share of scenes that are a camera's own pixels
FINISHED = 0.5  # the share of a camera's shots that have a `_look`
POINT = np.ones((1, 1))


class Shot(NamedTuple):
    """`wanted` is the best answer to the `photo`, which has NaN for impulses. `kernel_at(place)` is the blur at a place
    that is counted from the centre, and `share` how much of that blur each pixel has.
    `quiet` is the photo without noise."""

    kind: str
    photo: np.ndarray
    wanted: np.ndarray
    kernel_at: Callable[[np.ndarray], np.ndarray]
    share: np.ndarray
    gamma: float
    quiet: np.ndarray | None = None


def pyramid_of(pixels: np.ndarray) -> Pyramid:
    return Pyramid(pixels.shape[:2], lambda window: np.moveaxis(pixels[window], -1, 0).astype(np.float32))


def convolved(light: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    wide = np.pad(light, [*((side // 2,) * 2 for side in kernel.shape), (0, 0)], "symmetric")
    return signal.fftconvolve(wide, kernel[..., None].astype(np.float32), "valid", axes=(0, 1))


def turned(light: np.ndarray, random: Generator, extent: float) -> tuple[np.ndarray, Callable]:
    """Under shake with a roll that moves the corners about as far as the shake does; and the kernel at any place."""
    (height, width), spare = light.shape[:2], int(2 * extent)
    shifts = track(random, extent)
    rolls = track(random, extent * log_uniform(random, 0.2, 1.3), 1) / (np.hypot(height, width) / 2)
    planes = [Image.fromarray(np.pad(plane, spare, "symmetric")) for plane in np.moveaxis(light, -1, 0)]
    step, total = max(int(120 / extent), 2), np.zeros_like(light)
    poses = list(zip(shifts[step // 2 :: step], rolls[step // 2 :: step, 0], strict=True))
    for (down, right), roll in poses:
        source = 1, -roll, spare - right + roll * height / 2, roll, 1, spare - down - roll * width / 2
        views = (
            p.transform((width, height), Image.Transform.AFFINE, source, Image.Resampling.BILINEAR) for p in planes
        )
        total += np.dstack(list(views)) / len(poses)
    return total, lambda place: drawn(shifts + rolls * [-place[1], place[0]], spare, 0.3)


def _kernel(kind: str, random: Generator, side: int) -> np.ndarray:
    draw, extent = (
        random.random(),
        log_uniform(random, *{"mild": (3, 12), "linear": (10, min(30, side / 5))}.get(kind, (7, side / 5.5))),
    )
    if kind in ("defocus", "soft background") or draw < {"print": 0.3, "laboratory": 0.6}.get(kind, 0):
        is_disk = random.random() < {"laboratory": 0.4, "print": 0.8}.get(kind, 1)
        radius = log_uniform(random, 2.2, max(min(side / 35, 16), 5))
        return round_blur(int(2 * radius) + 1, radius, is_disk)
    if draw > 0.9 or kind in ("moved subject", "laboratory"):
        return psf.motion(extent, random.uniform(0, 180))
    return drawn(track(random, extent), int(extent) + 2, log_uniform(random, 0.25, 0.9 if draw > 0.7 else 0.5))


def _depth(random: Generator, shape: tuple[int, ...], share: float, ramp: float) -> np.ndarray:
    """1 on a blob that covers this share of the frame, and falling to 0 round it over the `ramp`."""
    heights = np.asarray(Image.fromarray(random.standard_normal((4, 4), np.float32)).resize(shape[::-1]))
    return ((heights - np.quantile(heights[::8, ::8], 1 - share)) / ramp).clip(0, 1)[..., None]


def _look(random: Generator) -> Callable[[np.ndarray], np.ndarray]:
    """What cameras and editors add to gamma: a curve of contrast, deeper blacks, and an unsharp mask."""
    bend, black, white = random.uniform(0, 0.7), random.uniform(0, 0.1), random.uniform(0.85, 1)
    crispness, radius = random.uniform(0, 0.9), random.uniform(0.7, 1.6)

    def finished(x: np.ndarray) -> np.ndarray:
        x = x + bend * (x * x * (3 - 2 * x) - x)
        return ((x + crispness * (x - smoothed(x, radius)) - black) / (white - black)).clip(0, 1)

    return finished


def any_kind(random: Generator, kinds: dict[str, int] = KINDS) -> str:
    return random.choice(list(kinds), p=np.array(list(kinds.values())) / sum(kinds.values()))


def scene_for(kind: str, lossless: Scenes, cameras: Scenes, random: Generator, side: int) -> np.ndarray:
    if kind in ("print", "drawing"):
        made = page if kind == "print" or random.random() < 0.3 else drawing
        sheet = made(random, int(side * random.uniform(1, 1.5))).resize((side, side), Image.Resampling.LANCZOS)
        return np.asarray(sheet, np.float32) / 255
    if random.random() < AS_TAKEN.get(kind, 0.2):
        return cameras.crop(random, side)
    if random.random() < 0.25:
        return cameras.crop(random, side, random.uniform(0.25, 0.7))
    return lossless.crop(random, side, random.choice([1, random.uniform(0.5, 1), random.uniform(1, 1.9)]))


def shot(scene: np.ndarray, random: Generator, kind: str, kernel: np.ndarray | None = None) -> Shot:
    shape = scene.shape[:2]
    if kind == "fog":
        haze = np.linspace(0.95, random.uniform(0.3, 0.8), len(scene))[:, None, None]
        scene = scene + (random.uniform(0.5, 0.85) - scene) * haze
    if kind == "linear":
        scene = (scene @ LUMA)[..., None] ** random.uniform(1, 2)
    is_camera = kind not in ("laboratory", "linear") and (kind in BLURRED or random.random() < 0.5)
    gamma = GAMMA if is_camera and random.random() < 0.88 else 1.0
    light = (scene**gamma).astype(np.float32)
    light = with_lamps(light, random) if kind == "night" else exposed(light, random) if is_camera else light
    kernel = _kernel(kind, random, min(shape)) if kernel is None else kernel
    share = np.full((*shape, 1), kind in BLURRED, np.float32)

    def kernel_at(place: np.ndarray) -> np.ndarray:
        return kernel

    if kind == "turning":
        extent = log_uniform(random, 6, min(min(shape) / 14, 40))
        blurred, kernel_at = turned(light.astype(np.float32), random, extent)
    elif kind == "soft background":
        share = _depth(random, shape, random.uniform(0.5, 0.9), log_uniform(random, 0.02, 0.8))
        halfway = convolved(light, round_blur(len(kernel) // 2, len(kernel) / 8, True))
        blurred = light + np.minimum(2 * share, 1) * (halfway - light)
        blurred += (2 * share - 1).clip(0) * (convolved(light, kernel) - halfway)
    else:
        share = _depth(random, shape, random.uniform(0.1, 0.5), 0.02) if kind == "moved subject" else share
        blurred = light + share * (convolved(light, kernel) - light) if share.any() else light
    sharp, quiet = (x.clip(0, 1).astype(np.float32) ** (1 / gamma) for x in (light, blurred))
    if is_camera and random.random() < FINISHED:
        sharp, quiet = map(_look(random), (sharp, quiet))
    photo = _recorded(quiet, random, kind, is_camera)
    return Shot(kind, photo, sharp if kind in BLURRED else quiet, kernel_at, share[..., 0], gamma, quiet)


def _recorded(quiet: np.ndarray, random: Generator, kind: str, is_camera: bool) -> np.ndarray:
    shape = *quiet.shape[:2], random.choice([1, quiet.shape[2]])
    if is_camera:
        photo = photographed(quiet, random, log_uniform(random, 1e-5, 1e-3 if kind == "night" else 4e-4))
    else:
        level = log_uniform(random, 0.001, 0.01 if kind == "linear" else 0.04)
        level *= kind in BLURRED or random.random() < 0.3
        photo = np.round(255 * (quiet + level * random.standard_normal(shape, np.float32)).clip(0, 1)) / 255
        photo = compressed(photo, int(random.integers(30, 95))) if shape[2] == 3 and random.random() < 0.2 else photo
    if random.random() < (0.2 if kind == "laboratory" else 0.02):
        photo = np.where(random.random(shape) < random.uniform(0.1, 0.7), np.nan, photo)
    return photo.astype(np.float32)
