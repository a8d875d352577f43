"""Damage that a program did."""

import numpy as np
import tifffile
from scipy import signal
from skimage import restoration

import admmimage as ai

from .measures import decibels, photos_in

NONE = np.ones((1, 1))


def damaged(photo, kernel, seed, noise=0.0, impulses=0.0):
    """Rounded to 8 bits, and with only the pixels whose blur lay inside the photo; and the truth for those."""
    scene, reach = photo / 255, np.array(kernel.shape) // 2
    blurred = signal.convolve(scene, kernel.reshape(kernel.shape + (1,) * (scene.ndim - 2)), "valid")
    noisy = ai.degrade(blurred.clip(0, 1), noise_level=noise, salt_pepper=impulses, seed=seed, channel_axis="auto")
    return np.uint8(255 * noisy.clip(0, 1) + 0.5), scene[reach[0] :, reach[1] :][: len(noisy), : noisy.shape[1]]


def deblurring(folder):
    photos, shake, soft = photos_in(folder), np.loadtxt(folder.parent / "shake.txt"), ai.psf.gaussian
    for is_given, blur, kernel, noise, impulses in [
        (True, "Gaussian 2", soft(2), 0, 0.5),
        (True, "Gaussian 2", soft(2), 0.01, 0.5),
        (True, "Gaussian 2", soft(2), 0, 0.9),
        (True, "shake", shake, 0.01, 0.5),
        (True, "shake", shake, 0.03, 0),
        (False, "Gaussian 1.5", soft(1.5), 0.005, 0),
        (False, "Gaussian 3", soft(3), 0.005, 0.5),
        (False, "defocus 4", ai.psf.disk(4), 0.005, 0.5),
        (False, "none", NONE, 0, 0.5),
    ]:
        cases = (damaged(photo, kernel, seed, noise, impulses) for seed, photo in enumerate(photos))
        mean = np.mean([decibels(ai.deblur(b, kernel if is_given else None).image, x) for b, x in cases])
        yield f"{blur}, {'given' if is_given else 'found'}; {noise:.1%} noise, {impulses:.0%} salt and pepper", mean
    yield "undamaged, the worst", min(decibels(ai.deblur(photo).image, photo) for photo in photos)


def _axis(image):
    return -1 if image.ndim == 3 else None


def _inpainting_gain(scene, holes):
    broken = ai.degrade(scene, mask=holes)
    theirs = restoration.inpaint_biharmonic(broken, holes, channel_axis=_axis(scene))
    return decibels(ai.inpaint(broken, holes).image, scene) - decibels(theirs, scene)


def _denoising_gain(noisy, scene, level):
    weights = level * np.array([0.4, 0.6, 0.8, 1.1])
    tries = (restoration.denoise_tv_chambolle(noisy, weight, channel_axis=_axis(scene)) for weight in weights)
    return decibels(ai.denoise(noisy).image, scene) - max(decibels(theirs, scene) for theirs in tries)


def _photon_gain(photo, photons, seed):
    kernel = ai.psf.gaussian(2)
    light, spare = signal.convolve(photo / 255, kernel, "valid").clip(0), len(kernel) // 2
    counts, scene = np.random.default_rng(seed).poisson(photons * light), photo[spare:-spare, spare:-spare]
    wide = np.pad(counts / photons, 4 * spare, "reflect")
    tries = (
        restoration.richardson_lucy(wide, kernel, steps)[(slice(4 * spare, -4 * spare),) * 2]
        for steps in 2 ** np.arange(6)
    )
    ours = ai.deblur(counts.astype(np.float32), kernel, noise="poisson").image / photons
    return decibels(ours, scene) - max(decibels(theirs, scene) for theirs in tries)


def beside_scikit_image(folder):
    photos = list(enumerate(photos_in(folder)))
    for cuts in ({"missing": 0.5}, {"missing": 0.8}, {"scratches": 14}):
        gains = [_inpainting_gain(x / 255, ai.random_mask(x.shape[:2], **cuts, seed=seed)) for seed, x in photos]
        yield f"inpaint, {cuts}, over biharmonic", np.mean(gains)
    for level in (0.04, 0.1):
        gains = [_denoising_gain(*damaged(x, NONE, seed, level), level) for seed, x in photos]
        yield f"denoise, {level:.0%} noise, over TV", np.mean(gains)
    for photons in (50, 1000):
        gains = [_photon_gain(x, photons, seed) for seed, x in photos if x.ndim == 2]
        yield f"{photons} photons, over Richardson-Lucy", np.mean(gains)


def volume(folder):
    stacks = {path.stem: tifffile.imread(path) for path in (folder / "bars_synthetic").glob("*.tif")}
    restored = ai.deblur(stacks["data"], stacks["kernel"], noise="poisson").image
    for name, stack in (("as taken", stacks["data"]), ("restored", restored)):
        yield f"correlation with the truth, {name}", np.corrcoef(stack.ravel(), stacks["actual"].ravel())[0, 1]
