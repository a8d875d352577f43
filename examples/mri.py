"""Parallel MRI

    minimise Σₖ ½‖P F Cₖ x − bₖ‖² + 0.003 Σ‖(Dx)ᵢ‖₂

The image x is complex. Each of four coils sees it through a sensitivity Cₖ, and P keeps about a third of the rows of
the spectrum.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, transform

import admmimage as ai
from admmimage.functions import L21, SquaredL2
from admmimage.operators import Fourier, Gradient, Multiply

truth = transform.resize(data.shepp_logan_phantom(), (128, 128), anti_aliasing=True)
random = np.random.default_rng(0)
u, v = np.indices(truth.shape) / len(truth)
coils = np.array([np.exp(-2 * (u - a) ** 2 - 2 * (v - c) ** 2 + 2j * (a * v - c * u)) for a in (0, 1) for c in (0, 1)])
coils /= np.linalg.norm(coils, axis=0)
rows = (random.random(len(truth)) < 0.25) | (abs(np.fft.fftfreq(len(truth))) < 0.05)
E = Multiply(rows[:, None], coils.shape) @ Fourier(coils.shape, axes=(1, 2)) @ Multiply(coils, truth.shape)
b = E(truth * np.exp(2j * (u + v * v)))

solution = ai.solve(SquaredL2(b) @ E + 0.003 * L21() @ Gradient(truth.shape), tol=1e-2)

zero_filled, found = abs(E.T(b)), abs(solution.x)
before, after = (metrics.peak_signal_noise_ratio(truth, image, data_range=1) for image in (zero_filled, found))
print(f"{before:.1f} dB -> {after:.1f} dB in {solution.iterations} iterations; linear system: {solution.system}")

panels = {"Truth": truth, "Zero-filled": zero_filled, "Total variation": found}
figure, axes = plt.subplots(1, len(panels), figsize=(2.4 * len(panels), 2.7), layout="constrained")
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("mri.png", dpi=80)
