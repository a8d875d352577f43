"""Cartoon plus texture

    minimise ½‖u + v − b‖² + 0.02 Σ‖(Du)ᵢ‖₂ + 0.025 ‖Cv‖₁

The cartoon u has few edges, and the texture v has few coefficients in the block DCT C.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, transform

import admmimage as ai
from admmimage.functions import L1, L21, SquaredL2
from admmimage.operators import BlockDCT, Gradient, Slice

truth = 0.15 + 0.7 * transform.resize(data.camera()[40:296, 130:386] / 255, (96, 96), anti_aliasing=True)
row, column = np.indices(truth.shape)
b = truth + 0.15 * np.where(column < 48, np.sin(1.2 * row + 0.4 * column), np.sin(0.9 * column - 0.7 * row))

u, v = (Slice((2, *b.shape), k) for k in range(2))
D, C = Gradient(b.shape), BlockDCT(b.shape, block=24, shifts=2)

solution = ai.solve(SquaredL2(b) @ (u + v) + 0.02 * L21() @ D @ u + 0.025 * L1() @ C @ v, tol=3e-3)

cartoon, texture = solution.x
before, after = (metrics.peak_signal_noise_ratio(truth, image, data_range=1) for image in (b, cartoon))
print(f"{before:.1f} dB -> {after:.1f} dB in {solution.iterations} iterations; linear system: {solution.system}")

panels = {"Picture": b, "Cartoon": cartoon, "Texture": 0.5 + texture}
figure, axes = plt.subplots(1, len(panels), figsize=(2.4 * len(panels), 2.7), layout="constrained")
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("cartoon_and_texture.png", dpi=80)
