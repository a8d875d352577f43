"""Super-resolution

    minimise Σₖ ½‖Sₖ K x − bₖ‖² + 0.001 Σ‖(Dx)ᵢ‖₂

Three frames each keep every fourth pixel of a blurred scene, from a different offset. The engine moves the slices Sₖ
into the prox, so each iteration is solved by FFT.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, transform

import admmimage as ai
from admmimage.functions import L21, SquaredL2
from admmimage.operators import Blur, Gradient, Slice, Stack

truth = transform.resize(data.camera()[40:296, 130:386] / 255, (128, 128), anti_aliasing=True)
K = Blur(ai.psf.gaussian(1.2), truth.shape)
A = Stack([Slice(truth.shape, np.s_[row::4, column::4]) for row, column in [(1, 1), (3, 2), (2, 3)]]) @ K
b = A(truth) + np.random.default_rng(0).normal(0, 0.005, A.out_shape)

solution = ai.solve(SquaredL2(b) @ A + 0.001 * L21() @ Gradient(truth.shape), tol=3e-3)

cubic = transform.resize(b[0], truth.shape, order=3)
before, after = (metrics.peak_signal_noise_ratio(truth, image, data_range=1) for image in (cubic, solution.x))
print(f"{before:.1f} dB -> {after:.1f} dB in {solution.iterations} iterations; linear system: {solution.system}")

panels = {"Truth": truth, "One frame, cubic": cubic, "Three frames": solution.x}
figure, axes = plt.subplots(1, len(panels), figsize=(2.4 * len(panels), 2.7), layout="constrained")
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("super_resolution.png", dpi=80)
