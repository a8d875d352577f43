"""A scene's own small things, which look like damage and are rare in a few dozen photos."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from scenes import colour
from sensor import log_uniform, smoothed

FINER = 3


def starry_sky(random: Generator, side: int) -> np.ndarray:
    """Round stars, most of them faint, which all have the lens's width."""
    count, light = int(log_uniform(random, 8, 500)), np.zeros((side, side, 3), np.float32)
    rows, columns = random.integers(side, size=(2, count))
    tints = 1 + np.outer(random.normal(0, random.uniform(0, 0.25), count), [1, 0, -1])
    light[rows, columns] = tints * (random.random((count, 1)) + 1e-3) ** -random.uniform(0.6, 1.2)
    width = log_uniform(random, 0.45, 1.6)
    stars = (smoothed(light, width) + 0.15 * smoothed(light, 2.5 * width)) * width**2 * log_uniform(random, 0.3, 2.5)
    glow = 1 + random.uniform(0, 8) * smoothed(random.standard_normal((side, side, 1), np.float32), 8)
    return 1 - np.exp(-stars - (glow * log_uniform(random, 0.01, 0.2) * random.uniform([0.4, 0.6, 0.8], 1.2)).clip(0))


def wires(pen: ImageDraw.ImageDraw, random: Generator, side: int) -> None:
    """Dark, even and taut, and side by side or meeting at a mast."""
    meeting = side / 2 * (1 + 1j) + side * log_uniform(random, 0.3, 8) * np.exp(1j * random.uniform(0, 7))
    shade, sag = colour(random, 0, 70), random.normal(0, 0.04) * random.integers(2) / side
    for _ in range(random.integers(1, 7)):
        through = random.uniform(0, side, 2) @ [1, 1j]
        along = np.linspace(-min(abs(through - meeting), 1.5 * side), 1.5 * side, 24)
        points = through + (along + 1j * sag * along**2) * (through - meeting) / abs(through - meeting)
        pen.line(np.stack([points.real, points.imag], 1).ravel().tolist(), shade, int(random.integers(2, 7)))


def birds(pen: ImageDraw.ImageDraw, random: Generator, side: int) -> None:
    span, shade = FINER * log_uniform(random, 3, 11), colour(random, 10, 70)
    for _ in range(random.integers(2, 12)):
        lift, tips = random.uniform(-0.7, 0.4), random.uniform(-0.2, 0.5)
        wings = np.array([-1 + 1j * (lift + tips), -0.5 + 1j * lift, 0, 0.5 + 1j * lift, 1 + 1j * (lift + tips)])
        outline = np.concatenate([wings, wings[::-1] + 1j * np.array([0, 0.22, 0.4, 0.22, 0])])
        points = random.uniform(0, side, 2) @ [1, 1j] + span * outline * np.exp(random.normal(0, 0.2, 2) @ [1, 1j])
        pen.polygon(np.stack([points.real, points.imag], 1).ravel().tolist(), shade)


def disc(pen: ImageDraw.ImageDraw, centre: np.ndarray, radius: float | np.ndarray, fill: tuple) -> None:
    pen.ellipse([*(centre - radius), *(centre + radius)], fill)


def beads(pen: ImageDraw.ImageDraw, random: Generator, side: int) -> None:
    """Pearls, buttons or lamps: alike, and evenly spaced on a curve."""
    radius, shade = FINER * log_uniform(random, 0.8, 4), colour(random, *[(190, 256), (0, 50)][random.random() < 0.25])
    step, place = radius * log_uniform(random, 2.1, 7), random.uniform(0.3, 0.7, 2) * side
    angles = random.uniform(0, 7) + np.arange(random.integers(5, 30)) * random.normal(0, 2) * step / side
    path = step * np.stack([np.cos(angles), np.sin(angles)], 1).cumsum(0)
    for centre in place + path - path.mean(0):
        disc(pen, centre, radius, shade)


def eyes(pen: ImageDraw.ImageDraw, random: Generator, side: int) -> None:
    """A pair, with the same catchlight in each."""
    iris, middle = FINER * log_uniform(random, 2.5, 14), random.uniform(0.3, 0.7, 2) * side
    glint, size = random.uniform(-0.5, 0.5, 2) * iris, max(iris * random.uniform(0.1, 0.3), 2)
    white, tone = (int(random.integers(90, 220)),) * 3, colour(random, 10, int(random.integers(30, 110)))
    opening, light = np.array([2.3, random.uniform(0.8, 1.1)]) * iris, (int(random.integers(170, 256)),) * 3
    for centre in middle + np.outer([-1, 1], [5.2 * iris, random.normal(0, 0.5) * iris]):
        disc(pen, centre, opening * 1.5, (60, 40, 30, 50))
        disc(pen, centre - [0, 0.25 * iris], opening * 1.08, (20, 15, 10, 220))
        disc(pen, centre, opening, (*white, 220))
        disc(pen, centre - [0, 0.1 * iris], iris, tone)
        disc(pen, centre - [0, 0.1 * iris], 0.45 * iris, (8, 8, 8))
        disc(pen, centre + glint, size * random.uniform(0.8, 1.3, 2), light)


def with_small_things(scene: np.ndarray, random: Generator) -> np.ndarray:
    side, draw = len(scene), random.choice([wires, wires, birds, beads, eyes, eyes, starry_sky])
    if draw is starry_sky:
        return starry_sky(random, side).astype(np.float32)
    if draw is not beads and random.random() < 0.7:  # on sky or skin
        scene = 0.35 * smoothed(scene, 5) + random.uniform(0.25, 0.6) + 0.1 * (scene - scene.mean())
    large = Image.fromarray(np.uint8(255 * scene.clip(0, 1))).resize((FINER * side,) * 2, Image.Resampling.NEAREST)
    plain = np.asarray(large.reduce(FINER), np.float32)
    draw(ImageDraw.Draw(large, "RGBA"), random, FINER * side)
    return scene + smoothed(np.asarray(large.reduce(FINER), np.float32) - plain, random.uniform(0.3, 0.9)) / 255
