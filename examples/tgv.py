"""Total generalised variation

    minimise ½‖u − b‖² + 0.1 Σ‖(Du − v)ᵢ‖₂ + 0.2 Σ‖(Ev)ᵢ‖₂

The field v takes up the image's slope and E is its symmetrised gradient, so ramps stay ramps where total variation
makes stairs. One array holds u and the two components of v, and slices pick them.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import metrics

import admmimage as ai
from admmimage.functions import L21, SquaredL2
from admmimage.operators import Gradient, Slice, Stack

row, column = np.indices((96, 96)) / 95
truth = np.where(np.hypot(row - 0.5, column - 0.5) < 0.3, 1.2 - 1.3 * row, 0.5 * np.sin(np.pi * column))
b = truth + np.random.default_rng(0).normal(0, 0.08, truth.shape)

D = Gradient(b.shape)
u, v0, v1 = (Slice((3, *b.shape), k) for k in range(3))
back0, back1 = (-(Slice(D.out_shape, k) @ D).T for k in range(2))  # backward differences
E = Stack([back0 @ v0, back1 @ v1, 0.5**0.5 * (back1 @ v0 + back0 @ v1)])

solution = ai.solve(SquaredL2(b) @ u + 0.1 * L21() @ (D @ u - Stack([v0, v1])) + 0.2 * L21() @ E, tol=3e-3)

stairs, ramps = ai.solve(SquaredL2(b) + 0.1 * L21() @ D, tol=3e-3).x, u(solution.x)
before, after = (metrics.peak_signal_noise_ratio(truth, image, data_range=1) for image in (stairs, ramps))
print(f"{before:.1f} dB -> {after:.1f} dB in {solution.iterations} iterations; linear system: {solution.system}")

panels = {"Noisy": b, "Total variation": stairs, "TGV": ramps}
figure, axes = plt.subplots(1, len(panels), figsize=(2.4 * len(panels), 2.7), layout="constrained")
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("tgv.png", dpi=80)
