"""Time and peak memory of admm-inpaint --mask dust on a 16-bit colour TIFF: python benchmarks/dust.py [MEGAPIXELS]

The peer is OpenCV's Telea inpainting, which is given the mask, works on 8 bits, and reads and writes no file.
"""

import sys
import tempfile
import time

import cv2
import numpy as np
import size
import tifffile
from PIL import Image, ImageDraw

import admmimage as ai

MARKS = 3000


def scan(megapixels):
    """An enlarged photo with grain, and with white specks and hairs; and where those are."""
    random, width = np.random.default_rng(0), round((1.5e6 * megapixels) ** 0.5)
    photo = Image.open(size.SAMPLE).resize((width, 2 * width // 3), Image.Resampling.BICUBIC)
    cover = Image.new("L", photo.size)
    for centre in random.uniform(0, photo.size, (round(MARKS * megapixels / 24), 2)):
        if random.random() < 0.2:
            turns = random.uniform(0, 7) + random.normal(0, 0.25, random.integers(5, 30)).cumsum()
            path = centre + 4 * np.stack([np.cos(turns), np.sin(turns)], 1).cumsum(0)
            ImageDraw.Draw(cover).line(path.ravel().tolist(), 220, 3)
        else:
            ImageDraw.Draw(cover).ellipse([*centre, *(centre + random.uniform(3, 11, 2))], 220)
    photo.paste((255, 255, 255), mask=cover)
    grain = 3 * random.standard_normal((*photo.size[::-1], 1), np.float32)
    return np.uint16(257 * (np.asarray(photo) + grain).clip(0, 255)), np.asarray(cover)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for megapixels in 0.3, float(sys.argv[1] if len(sys.argv) > 1 else 24):  # the first only warms up
            pixels, cover = scan(megapixels)
            tifffile.imwrite(f"{folder}/in.tif", pixels)
            files = [f"{folder}/in.tif", f"{folder}/out.tif", "--save-mask", f"{folder}/found.png"]
            seconds, memory = size.measure(*files, "--mask", "dust", command="admm-inpaint")
        found = np.mean(ai.io.read(f"{folder}/found.png").pixels[cover > 0] > 0)
    start = time.perf_counter()
    cv2.inpaint(np.uint8(pixels >> 8), cover, 5, cv2.INPAINT_TELEA)
    peer = time.perf_counter() - start
    print(f"{megapixels:g} megapixels: {seconds:.1f} s, {memory:.2f} GB, {found:.0%} found; the peer {peer:.1f} s")
