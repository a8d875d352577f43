"""Sparse-view CT

    minimise ½‖Rx − b‖² + Σ‖(Dx)ᵢ‖₂   subject to x ≥ 0

Thirty views are too few for filtered back-projection. The sinogram is scikit-image's, whose geometry `Radon` shares.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, transform

import admmimage as ai
from admmimage.functions import L21, Box, SquaredL2
from admmimage.operators import Gradient, Radon

truth = transform.resize(data.shepp_logan_phantom(), (128, 128), anti_aliasing=True)
angles = np.linspace(0, 180, 30, endpoint=False)
b = transform.radon(truth, angles, circle=False)
b += np.random.default_rng(0).normal(0, 0.2, b.shape)
R, D = Radon(truth.shape, angles), Gradient(truth.shape)

solution = ai.solve(SquaredL2(b) @ R + L21() @ D + Box(0), tol=5e-3)

filtered = transform.iradon(b, angles, output_size=len(truth), circle=False)
before, after = (metrics.peak_signal_noise_ratio(truth, image, data_range=1) for image in (filtered, solution.x))
print(f"{before:.1f} dB -> {after:.1f} dB in {solution.iterations} iterations; linear system: {solution.system}")

panels = {"Truth": truth, "Filtered back-projection": filtered, "Total variation": solution.x}
figure, axes = plt.subplots(1, len(panels), figsize=(2.4 * len(panels), 2.7), layout="constrained")
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("sparse_view_ct.png", dpi=80)
