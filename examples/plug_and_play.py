"""Plug and play

    x = argmin ½‖Kx − b‖² + ρ/2 ‖x − z + u‖²,    z = denoise(x + u, σ = √(weight/ρ))

Any function of an image and a noise level can take the place of a prox: here, non-local means. The engine lowers σ
step by step, and then stops.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, restoration, transform

import admmimage as ai
from admmimage.functions import Denoiser, SquaredL2
from admmimage.operators import Blur

truth = transform.resize(data.camera()[40:296, 130:386] / 255, (128, 128), anti_aliasing=True)
K, noise = Blur(ai.psf.gaussian(1.5), truth.shape), 0.02
b = K(truth) + np.random.default_rng(0).normal(0, noise, truth.shape)


def denoise(x, sigma):
    return restoration.denoise_nl_means(x, patch_size=5, patch_distance=4, h=0.8 * sigma, sigma=sigma)


solution = ai.solve(SquaredL2(b) @ K + noise**2 / 2 * Denoiser(denoise))

before, after = (metrics.peak_signal_noise_ratio(truth, image, data_range=1) for image in (b, solution.x))
print(f"{before:.1f} dB -> {after:.1f} dB in {solution.iterations} iterations; linear system: {solution.system}")

panels = {"Truth": truth, "Blurred": b, "Non-local means": solution.x}
figure, axes = plt.subplots(1, len(panels), figsize=(2.4 * len(panels), 2.7), layout="constrained")
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("plug_and_play.png", dpi=80)
