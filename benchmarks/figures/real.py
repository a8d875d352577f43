"""What cameras did, or might have done."""

import cameras
import numpy as np

import admmimage as ai

from .measures import brightness, decibels, decibels_in_register, photos_in


def _pairs(folder, damaged, clean):
    return list(zip(photos_in(folder, f"*_{damaged}.*"), photos_in(folder, f"*_{clean}.*"), strict=True))


def levin(folder):
    pairs, kernels = _pairs(folder, "blurred", "sharp"), map(np.loadtxt, sorted(folder.glob("*_psf.txt")))
    given = [decibels_in_register(ai.deblur(b, k).image, x, 15) for (b, x), k in zip(pairs, kernels, strict=True)]
    yield "with the measured kernel", np.mean(given)
    found = [decibels_in_register(ai.deblur(b).image, x, 15) for b, x in pairs]
    yield from (("with none", np.mean(found)), ("with none, the worst", min(found)))


def kohler(folder):
    pairs = _pairs(folder, "blurred", "sharp")
    for name, restore in (("as taken", np.asarray), ("restored", lambda photo: ai.deblur(photo).image)):
        yield name, np.mean([decibels_in_register(brightness(restore(b)), brightness(x), 70, True) for b, x in pairs])


def handheld(folder):
    for seed, kind in enumerate(("shake", "roll", "defocus")):
        random, gains = np.random.default_rng(seed), []
        for scene in photos_in(folder):
            photo = cameras.shot(scene / 255, kind, random)
            gains.append(
                decibels_in_register(ai.deblur(photo).image, scene, 30) - decibels_in_register(photo, scene, 30)
            )
        yield from ((f"{kind}, mean gain", np.mean(gains)), (f"{kind}, least gain", min(gains)))


def white_noise(folder):
    for part in sorted(folder.iterdir()):
        random, scenes = np.random.default_rng(0), photos_in(part)
        noisy = (np.float32(random.normal(scene, 25) / 255) for scene in scenes)
        restored = (ai.denoise(photo).image.clip(0, 1) for photo in noisy)
        yield f"{part.name}, 25 grey levels", np.mean(list(map(decibels, restored, scenes)))


def camera_noise(folder):
    for part in sorted(folder.iterdir()):
        pairs = _pairs(part, "real", "mean")
        yield f"{part.name}, as taken", np.mean([decibels(*pair) for pair in pairs])
        yield f"{part.name}, denoised", np.mean([decibels(ai.denoise(photo).image, mean) for photo, mean in pairs])


def compression(folder):
    pairs = [(cameras.as_jpeg(scene, 20), scene) for scene in photos_in(folder)]
    yield "gain at quality 20", np.mean([decibels(ai.denoise(b).image, x) - decibels(b, x) for b, x in pairs])
    yield "uncompressed, the worst", min(decibels(ai.denoise(scene).image, scene) for _, scene in pairs)
