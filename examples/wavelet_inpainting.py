"""Wavelet inpainting

    minimise ‖Wx‖₁   subject to Mx = b

Six pixels in ten are missing. W holds the detail bands of a shift-invariant wavelet transform. The coarsest
band is left free, since it is not sparse.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, transform

import admmimage as ai
from admmimage.functions import L1, Equal
from admmimage.operators import Mask, StationaryWavelet

truth = transform.resize(data.camera()[40:296, 130:386] / 255, (128, 128), anti_aliasing=True)
M = Mask(np.random.default_rng(0).random(truth.shape) < 0.4)
b = M(truth)
W = StationaryWavelet(truth.shape, "db2", levels=2, details=True)

solution = ai.solve(L1() @ W + Equal(b) @ M, tol=1e-2)

before, after = (metrics.peak_signal_noise_ratio(truth, image, data_range=1) for image in (b, solution.x))
print(f"{before:.1f} dB -> {after:.1f} dB in {solution.iterations} iterations; linear system: {solution.system}")

panels = {"Truth": truth, "Four pixels in ten": b, "Wavelets": solution.x}
figure, axes = plt.subplots(1, len(panels), figsize=(2.4 * len(panels), 2.7), layout="constrained")
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("wavelet_inpainting.png", dpi=80)
