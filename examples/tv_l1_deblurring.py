"""TV-L1 deblurring

    minimise ‖Kx − b‖₁ + 0.08 Σ‖(Dx)ᵢ‖₂   subject to 0 ≤ x ≤ 1

Four pixels in ten of a blurred photo are black or white. The ℓ₁ fit ignores them without being told which they are.
The blur does not wrap around, so x is a little larger than b.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, transform

import admmimage as ai
from admmimage.functions import L1, L21, Box
from admmimage.operators import Blur, Gradient

truth = transform.resize(data.camera()[40:296, 130:386] / 255, (128, 128), anti_aliasing=True)
random = np.random.default_rng(0)
K = Blur(ai.psf.gaussian(1.5), truth.shape, boundary="open")
D = Gradient(truth.shape, boundary="open")
b = np.where(random.random(K.out_shape) < 0.4, random.integers(0, 2, K.out_shape), K(truth))

solution = ai.solve(L1(b) @ K + 0.08 * L21() @ D + Box(0, 1), tol=3e-3)

seen = np.pad(b, (len(truth) - len(b)) // 2, "edge")
before, after = (metrics.peak_signal_noise_ratio(truth, image, data_range=1) for image in (seen, solution.x))
print(f"{before:.1f} dB -> {after:.1f} dB in {solution.iterations} iterations; linear system: {solution.system}")

panels = {"Truth": truth, "Blur and impulses": b, "TV-L1": solution.x}
figure, axes = plt.subplots(1, len(panels), figsize=(2.4 * len(panels), 2.7), layout="constrained")
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("tv_l1_deblurring.png", dpi=80)
