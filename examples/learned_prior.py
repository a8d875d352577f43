"""A network in place of total variation

    x = argmin ½‖Ax − b‖² + ρ/2 ‖x − z + u‖²,    z = network(x + u, σ = √(weight/ρ))

The shipped network is the prior for tomography, MRI and super-resolution, at a weight of a quarter of the noise's
variance. Total variation gets the best of four weights, chosen with the truth in hand.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, transform

import admmimage as ai
from admmimage.functions import L21, Denoiser, SquaredL2
from admmimage.operators import Blur, Fourier, Gradient, Multiply, Radon, Slice

photo = transform.resize(data.camera()[40:296, 130:386] / 255, (96, 96), anti_aliasing=True)
shape, random = photo.shape, np.random.default_rng(0)
rows = (random.random(96) < 0.3) | (abs(np.fft.fftfreq(96)) < 0.05)
scans = {
    "Tomography": (Radon(shape, np.linspace(0, 180, 30, endpoint=False)), photo, 0.3),
    "MRI": (Multiply(rows[:, None], shape) @ Fourier(shape), photo * np.exp(1j * np.linspace(0, 2, 96)), 0.01),
    "Super-resolution": (Slice(shape, np.s_[::2, ::2]) @ Blur(ai.psf.gaussian(1), shape), photo, 0.005),
}

figure, axes = plt.subplots(2, len(scans), figsize=(7.2, 5.2), layout="constrained")
for column, (name, (A, truth, noise)) in zip(axes.T, scans.items(), strict=True):
    fit = SquaredL2(A(truth) + random.normal(0, noise, A.out_shape)) @ A
    variation = noise**2 * L21() @ Gradient(shape)
    tried = [ai.solve(fit + weight * variation, tol=5e-3, truth=truth) for weight in (2, 6, 18, 54)]
    tv = max(tried, key=lambda solution: solution.history["psnr"][-1])
    learned = ai.solve(fit + noise**2 / 4 * Denoiser("learned"), truth=truth)
    print(f"{name}: {tv.history['psnr'][-1]:.1f} dB -> {learned.history['psnr'][-1]:.1f} dB")
    for ax, title, solution in zip(column, (f"{name}, TV", "Learned"), (tv, learned), strict=True):
        ax.imshow(abs(solution.x), cmap="gray", vmin=0, vmax=1)
        ax.set(title=title, xticks=[], yticks=[])
figure.savefig("learned_prior.png", dpi=80)
