"""Drawn damage on film and prints: specks, hairs, scratches and cracks. Each is a map of its opacity."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from sensor import log_uniform, smoothed

FINER = 3  # the drawing's pixels in one of the scan's, along each axis


def wandering(random: Generator, length: float, bend: float, jitter: float = 0) -> np.ndarray:
    """Points about the origin, on a curve whose direction turns by about `bend` radians in all."""
    count = int(np.clip(length / 1.5, 4, 120))
    turns = smoothed(random.normal(size=(count, 1)), count / random.uniform(4, 14))[:, 0]
    turns = bend * (turns / (turns.std() + abs(turns.mean())) + random.normal(0, 0.5)) / count
    angles = random.uniform(0, 2 * np.pi) + turns.cumsum() + jitter * random.normal(size=count)
    points = np.stack([np.cos(angles), np.sin(angles)], 1).cumsum(0) * length / count
    return points - points[count // 2]


class Sheet:
    """Sizes are in pixels of the scan, and grow with `scale`."""

    def __init__(self, random: Generator, side: int, scale: float) -> None:
        self.random, self.side, self.scale = random, side, scale
        self.image = Image.new("L", (FINER * side, FINER * side))
        self.pen, self.faintest = ImageDraw.Draw(self.image), random.uniform(0.35, 1)

    def place(self) -> np.ndarray:
        return self.random.uniform(0, self.side, 2)

    def opacity(self) -> float:
        return self.random.uniform(self.faintest, 1.05)

    def blob(self, centre: np.ndarray, radius: float, opacity: float) -> None:
        random, angles = self.random, np.linspace(0, 2 * np.pi, 16, endpoint=False)
        waves = sum(random.normal() / k * np.cos(k * angles + random.uniform(0, 7)) for k in range(2, 7))
        outline = np.exp(random.uniform(0, 0.55) * waves) * radius * np.exp(1j * angles)
        stretch = log_uniform(random, 1, 1.9)
        outline = (outline.real * stretch + 1j * outline.imag / stretch) * np.exp(1j * random.uniform(0, 7))
        corners = FINER * (centre + np.stack([outline.real, outline.imag], 1))
        self.pen.polygon(corners.ravel().tolist(), int(255 * min(opacity, 1)))

    def stroke(self, points: np.ndarray, width: float, opacity: float, unevenness: float) -> None:
        """Its width and opacity vary along it, and it breaks where they fall far."""
        swings = smoothed(self.random.normal(size=(len(points), 1)), log_uniform(self.random, 0.7, 5))[:, 0]
        swings = unevenness * (swings / np.sqrt(np.mean(swings**2))).clip(-2, 2)
        for start, end, swing in zip(FINER * points, FINER * points[1:], swings, strict=False):
            if swing > -0.8:
                shade, thick = int(255 * min(opacity * (1 + 0.4 * swing), 1)), FINER * width * np.exp(swing)
                self.pen.line([*start, *end], shade, max(round(thick), 1))
                if thick > 4:
                    self.pen.ellipse([*(end - thick / 2), *(end + thick / 2 - 1)], shade)

    def speck(self) -> None:
        radius, centre = self.scale * min(0.6 * self.random.random() ** -0.62, 5), self.place()
        self.blob(centre, radius, opacity := self.opacity())
        for _ in range(self.random.integers(1, 5) if self.random.random() < 0.15 else 0):
            self.blob(centre + self.random.normal(0, 1.5 * radius, 2), radius * self.random.uniform(0.3, 0.8), opacity)

    def grit(self) -> None:
        """Finer than a pixel or two, and so faint."""
        random = self.random
        points = self.place() + wandering(random, log_uniform(random, 0.8, 6), 1.5)
        self.stroke(points, log_uniform(random, 0.5, 1.3), self.opacity() * random.uniform(0.4, 1), 0.2)

    def hair(self) -> None:
        random = self.random
        length = self.scale * log_uniform(random, 5, 110)
        points = self.place() + wandering(random, length, log_uniform(random, 0.8, 7), random.uniform(0, 0.2))
        self.stroke(points, self.scale * log_uniform(random, 0.7, 2.8), self.opacity(), random.uniform(0, 0.35))

    def scratch(self) -> None:
        random = self.random
        points = wandering(random, log_uniform(random, 25, 400), log_uniform(random, 0.02, 0.8), random.uniform(0, 0.1))
        if random.random() < 0.3:  # along the film
            along = points[-1, 0] + 1j * points[-1, 1]
            turned = (points @ [1, 1j]) * abs(along) / along * np.exp(1j * random.normal(0, 0.02))
            points = np.stack([turned.real, turned.imag][:: random.choice([-1, 1])], 1)
        width = self.scale * log_uniform(random, 0.6, 2.2)
        self.stroke(self.place() + points, width, 0.9 * self.opacity(), random.uniform(0.15, 0.6))

    def crack(self) -> None:
        """With branches, and flakes that fell off beside it."""
        random, opacity = self.random, self.opacity()
        width, length = self.scale * log_uniform(random, 0.8, 3.5), random.uniform(40, 220)
        points = self.place() + wandering(random, length, random.uniform(0.2, 2), random.uniform(0.2, 0.7))
        self.stroke(points, width, opacity, random.uniform(0.25, 0.6))
        for root in random.choice(points, random.integers(5)):
            branch = wandering(random, length * log_uniform(random, 0.05, 0.5), 1.0, 0.5)
            self.stroke(root + branch - branch[0], width * random.uniform(0.3, 0.9), opacity * 0.85, 0.45)
        for root in random.choice(points, random.integers(8)):
            self.blob(root + random.normal(0, width, 2), width * log_uniform(random, 0.4, 1.6), opacity)

    def opacities(self) -> np.ndarray:
        """As a scanner sees them: sharp or out of focus, and solid or crumbly."""
        random = self.random
        cover = np.asarray(self.image.reduce(FINER), np.float32) / 255
        if random.random() < 0.25:  # as a scanner that aliases
            cover = np.asarray(self.image, np.float32)[1::FINER, 1::FINER] / 255
        if random.random() < 0.3:
            cover *= (1 + 0.5 * smoothed(random.standard_normal(cover.shape, np.float32), 0.7)).clip(0.4, 1.1)
        return smoothed(cover.clip(0, 1), log_uniform(random, 0.3, 0.85) * max(self.scale, 1) ** 0.8)


def drawn_damage(random: Generator, side: int, scale: float, amount: float, has_lines: bool) -> np.ndarray:
    """An `amount` of 1 is about seven marks in 128 × 128 pixels."""
    sheet, amount = Sheet(random, side, scale), amount * (side / 128) ** 2 / scale
    rates = {sheet.speck: 5, sheet.hair: 1.6, sheet.grit: 12 * (random.random() < 0.35)}
    if has_lines:
        rates |= {sheet.scratch: 0.7 * (random.random() < 0.4), sheet.crack: 1.0 * (random.random() < 0.35)}
    for draw, rate in rates.items():
        for _ in range(random.poisson(amount * rate * log_uniform(random, 0.4, 2))):
            draw()
    return sheet.opacities()
