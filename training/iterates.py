"""Lessons from the loops that call the prior. The network's answer to one step makes the next step's lesson."""

from collections.abc import Generator as Course

import numpy as np
from lessons import Lesson
from network import DEBLURRED, FILLED
from numpy.random import Generator
from PIL import Image, ImageDraw
from scenes import LUMA, Scenes
from scipy import fft
from sensor import GAMMA, log_uniform, photographed
from shakes import blur_and_estimate, exposed

from admmimage.estimate import contrast, weight_for_squares
from admmimage.operators import Blur, Frame
from admmimage.tasks.inputs import Settings
from admmimage.tasks.methods import Model
from admmimage.tasks.methods.classic_start import classic_fill, classic_restoration
from admmimage.tasks.methods.data_fit import DataFit
from admmimage.tasks.methods.unrolled import hint_for

SPREADS = 0.09 * 0.88 ** np.arange(6)  # as the package's; each course scales them, so that other schedules work too
FROM_NOTHING = 0.17 / 0.09  # the most by which the package widens them where it has no classic start


def _planes(pixels: np.ndarray, is_grey: bool) -> np.ndarray:
    return np.ascontiguousarray((pixels @ LUMA)[None] if is_grey else np.moveaxis(pixels, -1, 0), np.float32)


def _pixels(planes: np.ndarray) -> np.ndarray:
    return np.moveaxis(np.broadcast_to(planes, (3, *planes.shape[1:])), 0, -1)


def _convolved(light: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Periodically, so that a small crop has no more border than a large photo."""
    shape, reach = light.shape[:2], len(kernel) // 2
    spectrum = fft.rfft2(light, axes=(0, 1)) * fft.rfft2(kernel.astype(np.float32), shape)[..., None]
    return np.roll(fft.irfft2(spectrum, shape, axes=(0, 1)), (-reach, -reach), (0, 1))


def _classic_start(photo: np.ndarray, kernel: np.ndarray, level: float) -> np.ndarray:
    scale, kernel = max(contrast(photo), 0.1), kernel.astype(np.float32)  # a small crop has less than its photo
    model = Model(kernel, "squares", [], [], (0, 1), (1, 1), scale, level)
    weight = weight_for_squares(level, scale, kernel, len(photo))
    return classic_restoration(photo, model, weight, Settings("deblur", boundary="periodic", max_iter=40))


def deblurring(
    scenes: Scenes, random: Generator, side: int, camera_share: float = 0.55
) -> Course[Lesson, np.ndarray, None]:
    """Some are a camera's shots, mostly with an imperfect kernel; the others are made as in a laboratory."""
    is_camera, is_grey = random.random() < camera_share, random.random() < 0.3
    gamma = GAMMA if is_camera and random.random() < 0.8 else 1.0
    light = scenes.crop(random, side, random.choice([1, random.uniform(0.6, 1.3), random.uniform(1, 2)])) ** gamma
    light = exposed(light, random) if is_camera else light
    error = random.uniform(0.05, 0.55) if random.random() < (0.8 if is_camera else 0.25) else 0
    blur, kernel = blur_and_estimate(random, random.choice([10, 16, 26]), error, 0.2 if is_camera else 0.5)
    clean, blurred = (x.clip(0, 1) ** (1 / gamma) for x in (light, _convolved(light, blur)))
    misfit = (_convolved(light, kernel).clip(0, 1) ** (1 / gamma) - blurred).std()
    if is_camera:
        noisy = photographed(blurred, random, log_uniform(random, 1e-5, 1e-3))
        photo, scatter = _planes(noisy, is_grey), 1.3 * _planes(noisy - blurred, is_grey).std()
    else:
        photo, scatter = _planes(blurred, is_grey), log_uniform(random, 0.001, 0.05)
        photo = photo + scatter * random.standard_normal(photo.shape, np.float32)
    if random.random() < (0.1 if is_camera else 0.6):
        photo[random.random(photo.shape) < random.choice([random.uniform(0.1, 0.7), random.uniform(0.4, 0.93)])] = (
            np.nan
        )

    level = float(np.hypot(scatter * np.exp(random.normal(0, 0.15)), min(misfit * log_uniform(random, 0.3, 1.2), 0.02)))
    level, frame = max(level, 0.001), Frame(photo.shape, kernel.shape, "periodic")
    data = DataFit(photo, Blur(kernel, frame.shape, 0), frame, gamma, level, 0.985)
    estimate = _classic_start(photo, kernel, level) if gamma == 1 else data.filled
    boldness, target, light = log_uniform(random, 0.7, 1.5), _pixels(_planes(clean, is_grey)), data.light_of(estimate)
    spreads = SPREADS[: random.choice([4, 6])] if gamma == 1 else SPREADS[:3] * random.uniform(1, FROM_NOTHING)
    for step, spread in enumerate(spreads.tolist()):
        light = data.fitted(light, estimate if step or gamma == 1 else None, (boldness * spread / level) ** 2)
        image = data.picture_of(light)
        answer = yield Lesson(_pixels(image), target, hint_for(level), DEBLURRED, _pixels(image - estimate))
        estimate = answer.mean(0, keepdims=True) if is_grey else answer


def _holes(random: Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Scattered values, scattered pixels, or scratches and small blots."""
    if random.random() < 0.7:
        drawn = random.random((random.choice([1, shape[0]]), *shape[1:]))
        return np.broadcast_to(drawn < random.uniform(0.05, 0.92), shape)
    sheet = Image.new("1", shape[1:])
    for _ in range(random.integers(2, 7)):
        start = random.uniform(0, shape[1], 2)
        is_blot = random.random() < 0.25
        end = start + random.normal(0, 6 if is_blot else 50, 2)
        ImageDraw.Draw(sheet).line([*start, *end], 1, int(random.integers(6, 16) if is_blot else random.integers(1, 8)))
    return np.broadcast_to(np.asarray(sheet), shape)


def inpainting(scenes: Scenes, random: Generator, side: int) -> Course[Lesson, np.ndarray, None]:
    is_grey = random.random() < 0.45
    clean = _planes(scenes.crop(random, side, random.choice([1, random.uniform(0.6, 1.8)])), is_grey)
    level = log_uniform(random, 0.005, 0.12) if random.random() < 0.25 else 0.0
    holes, known = _holes(random, clean.shape), clean + level * random.standard_normal(clean.shape, np.float32)
    start = np.where(holes, classic_fill(np.where(holes, np.nan, known), level), known)
    for turns in range(4):  # the fill costs more than the lesson, so it serves four times
        damaged, target, marks = (np.rot90(_pixels(planes), turns) for planes in (start, clean, holes))
        yield Lesson(damaged, target, level, FILLED, marks)


class Class:
    """Many courses at once, so that a batch's lessons have nothing to do with the last batch's."""

    def __init__(self, course, scenes: Scenes, random: Generator, side: int, size: int = 32) -> None:
        self._start = lambda: course(scenes, random, side)
        self._courses = [self._start() for _ in range(size)]
        self.lessons = [next(course) for course in self._courses]

    def answer(self, seat: int, answer: np.ndarray) -> None:
        try:
            self.lessons[seat] = self._courses[seat].send(answer)
        except StopIteration:
            self._courses[seat] = self._start()
            self.lessons[seat] = next(self._courses[seat])
