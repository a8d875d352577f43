"""What `inpaint(scan, "dust")` gains on drawn damage, and how little it changes clean photos: python check_dust.py

The photos are scikit-image's, which the network has not seen.
"""

import numpy as np
from scans import developed, scan_of
from skimage import data, img_as_ubyte
from skimage.metrics import peak_signal_noise_ratio

import admmimage as ai

NAMES = "astronaut", "chelsea", "rocket", "stereo_motorcycle", "camera", "coins", "brick", "gravel", "grass", "text"
AMOUNTS = 0.15, 1.0


def photos() -> dict[str, np.ndarray]:
    found = {name: getattr(data, name)() for name in NAMES} | {"stars": data.hubble_deep_field()}
    firsts = {name: np.atleast_3d(x[0] if isinstance(x, tuple) else x)[:512, :512] for name, x in found.items()}
    return {name: np.broadcast_to(x, (*x.shape[:2], 3)) / np.float32(255) for name, x in firsts.items()}


def psnr(picture: np.ndarray, truth: np.ndarray) -> float:
    with np.errstate(divide="ignore"):
        return min(peak_signal_noise_ratio(img_as_ubyte(truth), img_as_ubyte(picture)), 60)


if __name__ == "__main__":
    rows = []
    for number, (name, photo) in enumerate(photos().items()):
        rows.append([psnr(ai.inpaint(img_as_ubyte(photo), "dust").image, photo)])
        for amount in AMOUNTS:
            random = np.random.default_rng([number, round(100 * amount)])
            scan = scan_of(developed(photo, random, 1), random, 1, amount)
            cleaned = ai.inpaint(img_as_ubyte(scan.picture), "dust").image
            rows[-1].append(psnr(cleaned, scan.clean) - psnr(scan.picture, scan.clean))
        print(f"{name:18}" + "clean {:.1f} dB; gains {:.1f} with a little dust, {:.1f} with much".format(*rows[-1]))
    print("means", np.mean(rows, axis=0).round(1))
