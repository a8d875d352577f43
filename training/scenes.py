"""Clean pictures to learn from: photos, and print and drawings that are made here."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

LUMA = np.array([0.299, 0.587, 0.114], np.float32)
FONT_FAMILIES = "DejaVuSans", "DejaVuSerif", "STIXGeneral", "cmr10", "cmss10", "cmtt10"
LETTERS = list("etaoinshrdlu" * 3 + "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.,-")
MADE_SHARE = 0.08  # of the crops, from print and drawings


def fonts() -> list[Path]:
    files = sorted(Path(matplotlib.get_data_path(), "fonts", "ttf").glob("*.ttf"))
    return [file for file in files if file.name.startswith(FONT_FAMILIES) and "Display" not in file.name]


def colour(random: Generator, low: int = 0, high: int = 256) -> tuple[int, ...]:
    return tuple(int(value) for value in random.integers(low, high, 3))


def page(random: Generator, side: int = 512) -> Image.Image:
    """Lines of random words, mostly dark on light, a little askew."""
    paper, ink = colour(random, 190, 256), colour(random, 0, 70)
    if random.random() < 0.2:
        paper, ink = colour(random, 0, 150), colour(random, 200, 256)
    size = int(np.exp(random.uniform(np.log(22), np.log(130))))
    font = ImageFont.truetype(random.choice(fonts()), size)
    sheet = Image.new("RGB", (2 * side, 2 * side), paper)
    for top in range(0, 2 * side, int(size * random.uniform(1.15, 1.8))):
        words = ("".join(random.choice(LETTERS, random.integers(1, 10))) for _ in range(30))
        ImageDraw.Draw(sheet).text((0, top), " ".join(words), ink, font)
    angle = random.normal(0, 5) * random.integers(2)
    return sheet.rotate(angle, Image.Resampling.BICUBIC, fillcolor=paper).reduce(2)


def drawing(random: Generator, side: int = 512) -> Image.Image:
    """Flat shapes of all sizes that hide each other, some with outlines."""
    sheet = Image.new("RGB", (2 * side, 2 * side), colour(random, 128))
    pen = ImageDraw.Draw(sheet)
    for radius in np.sort(12 / np.sqrt(random.uniform(0.002, 1, random.integers(100, 1500))))[::-1]:
        centre = random.uniform(0, 2 * side, 2)
        box = [*(centre - radius * random.uniform(0.4, 1, 2)), *(centre + radius)]
        corners = [tuple(point) for point in centre + radius * random.normal(size=(3, 2))]
        outline, width = colour(random, 0, 60) if random.random() < 0.3 else None, int(random.integers(1, 7))
        match random.integers(4):
            case 0:
                pen.ellipse(box, colour(random), outline, width)
            case 1:
                pen.rectangle(box, colour(random), outline, width)
            case 2:
                pen.polygon(corners, colour(random))
            case _:
                pen.line(corners, colour(random), width)
    return sheet.reduce(2)


class Made(Sequence):
    """Pages and drawings, each made when it is first asked for."""

    def __init__(self, seed: int) -> None:
        self._made = cache(lambda number: (page, page, drawing)[number // 25](np.random.default_rng([seed, number])))

    def __len__(self) -> int:
        return 75

    def __getitem__(self, number: int) -> Image.Image:
        return self._made(range(len(self))[number])


class Scenes:
    """Random crops, turned, rescaled and recoloured, so that a few dozen photos go a long way."""

    def __init__(self, files: list[Path], seed: int) -> None:
        self.photos = [Image.open(file).convert("RGB") for file in files]
        self.made = Made(seed)

    def crop(self, random: Generator, side: int, zoom: float = 1) -> np.ndarray:
        """Rows, columns and RGB in [0, 1]. A `zoom` above 1 enlarges, which gives a camera's softness."""
        pictures = self.made if random.random() < MADE_SHARE else self.photos
        # Of two places take the busier, mostly: sky teaches little.
        views = [self._view(pictures[random.integers(len(pictures))], random, side, zoom) for _ in range(2)]
        pixels = max(views, key=lambda view: np.diff(view[::2, ::2, 1]).std()) if random.random() < 0.7 else views[0]
        pixels = np.rot90(pixels[:: random.choice([-1, 1])], random.integers(4))
        if random.random() < 0.3:
            pixels = pixels[..., random.permutation(3)]
        if random.random() < 0.4:
            grey = (pixels @ LUMA)[..., None]
            pixels = (grey + random.uniform(0.7, 2.2) * (pixels - grey)) * random.uniform(0.6, 1.3)
        if random.random() < 0.15:  # halved photos have nearly the same detail in each channel, and others need not
            other = self._view(pictures[random.integers(len(pictures))], random, side, zoom) @ LUMA
            pixels = pixels + (other - other.mean())[..., None] * random.normal(0, 0.35, 3)
        return np.ascontiguousarray(pixels.clip(0, 1), np.float32)

    @staticmethod
    def _view(picture: Image.Image, random: Generator, side: int, zoom: float) -> np.ndarray:
        span = min(round(side / zoom), *picture.size)
        left, top = (int(random.integers(extent - span + 1)) for extent in picture.size)
        view = picture.resize((side, side), Image.Resampling.LANCZOS, (left, top, left + span, top + span))
        return np.asarray(view, np.float32) / 255
