"""Blurs of the kinds that cameras make, and the ways in which an estimate of one goes wrong."""

import numpy as np
from numpy.random import Generator
from scipy import ndimage
from sensor import log_uniform

POSES = 200
FINER = 3  # kernels are drawn on a grid this much finer, and binned


def track(random: Generator, extent: float, axes: int = 2) -> np.ndarray:
    """(poses, axes) about its mean: a drift, with a tremor of a few frequencies, and now and then a jolt or a rest."""
    time = np.linspace(0, 1, POSES)[:, None]
    path = random.normal(0, 1, axes) * time
    cycles = log_uniform(random, 0.15, 1.2)
    for multiple in (1, 2.1, 3.7):
        size = random.normal(0, random.uniform(0.1, 0.7), axes) / multiple**1.5
        path = path + size * np.sin(2 * np.pi * (cycles * multiple * time + random.random(axes)))
    if random.random() < 0.25:
        path = path + random.normal(0, 1, axes) * np.maximum(time - random.random(), 0)
    pace = np.exp(random.uniform(0, 1.2) * ndimage.zoom(random.normal(size=5), POSES / 5)).cumsum()
    path = np.stack([np.interp(pace / pace[-1], time[:, 0], line) for line in path.T], 1)
    return (path - path.mean(0)) * extent / np.ptp(path, axis=0).max()


def drawn(points: np.ndarray, reach: int, softness: float, dwell: np.ndarray | None = None) -> np.ndarray:
    """The kernel of a track, with a side of 2 · reach + 1."""
    side = 2 * reach + 1
    bins = np.linspace(-side / 2, side / 2, FINER * side + 1)
    fine = np.histogram2d(*points.clip(-reach, reach).T, (bins, bins), weights=dwell)[0]
    kernel = ndimage.gaussian_filter(fine, FINER * softness).reshape(side, FINER, side, FINER).sum((1, 3))
    return kernel / kernel.sum()


def round_blur(reach: int, radius: float, is_disk: bool) -> np.ndarray:
    distance = np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1])
    kernel = (radius + 0.5 - distance).clip(0, 1) if is_disk else np.exp(-2 * (distance / radius) ** 2)
    return kernel / kernel.sum()


def square_blur(reach: int, random: Generator) -> np.ndarray:
    """An average, or a Gaussian that is cut to a square, as the papers use."""
    offsets, half = np.arange(-reach, reach + 1), random.integers(1, 8)
    profile = (np.abs(offsets) <= half) * np.exp(-0.5 * (offsets / (half * log_uniform(random, 0.5, 10))) ** 2)
    return np.outer(profile, profile) / profile.sum() ** 2


def blur_and_estimate(random: Generator, reach: int, error: float, round_share: float = 0.2) -> tuple[np.ndarray, ...]:
    """A kernel, and an estimate of it that is right at an `error` of 0 and barely like it at 1."""
    if random.random() < round_share:
        if error == 0 and random.random() < 0.3:
            return (square_blur(reach, random),) * 2
        radius, is_disk = log_uniform(random, 1.2, reach / 2), random.random() < 0.55
        guess = min(radius * np.exp(0.35 * error * random.normal()), reach - 1)
        return round_blur(reach, radius, is_disk), round_blur(reach, guess, is_disk ^ (random.random() < error / 2))
    extent, softness = log_uniform(random, 3, 1.7 * reach), log_uniform(random, 0.2, 0.8)
    path = track(random, extent)
    astray = path * (1 - 0.5 * error * random.random()) + track(random, error * random.random() * (1 + 0.4 * extent))
    dwell = np.exp(1.5 * error * ndimage.zoom(random.normal(size=8), POSES / 8))
    estimate = drawn(astray, reach, softness * np.exp(error * random.normal(0.3, 0.6)), dwell)
    haze = ndimage.gaussian_filter(estimate, random.uniform(1, 4)) * random.exponential(size=estimate.shape) ** 2
    estimate = estimate + 0.4 * error * random.random() * haze / haze.sum()
    return drawn(path, reach, softness), estimate / estimate.sum()


def with_lamps(light: np.ndarray, random: Generator) -> np.ndarray:
    """The scene by night: dimmer, with a few small lights far brighter than white."""
    lamps = np.zeros_like(light)
    for _ in range(1 + random.poisson(light.shape[0] * light.shape[1] / 8000)):
        lamp = np.zeros(light.shape[:2], np.float32)
        lamp[tuple(random.integers(0, lamp.shape))] = log_uniform(random, 5, 2000)
        lamp = ndimage.gaussian_filter(lamp, log_uniform(random, 0.6, 2.5))
        lamps += lamp if light.ndim == 2 else lamp[..., None] * random.uniform(0.3, 1, 3)
    return np.float32(random.uniform(0.1, 0.7)) * light + lamps


def exposed(light: np.ndarray, random: Generator) -> np.ndarray:
    """Mostly as it is; else with lamps, or with highlights beyond white."""
    draw = random.random()
    return with_lamps(light, random) if draw < 0.13 else light * log_uniform(random, 1, 4) if draw < 0.22 else light
