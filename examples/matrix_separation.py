"""Matrix separation

    minimise ‖L‖* + ‖M − L‖₁ / √max(m, n)

Each row of M is a frame. The scene under a changing light has a low rank, and whatever moves across it is sparse.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, transform

import admmimage as ai
from admmimage.functions import L1, Nuclear

scene = transform.resize(data.camera() / 255, (48, 48), anti_aliasing=True)
clean = (0.85 + 0.15 * np.sin(np.arange(36) / 3))[:, None, None] * scene
frames = clean.copy()
for time, frame in enumerate(frames):
    frame[28:36, time : time + 6] = 1
M = frames.reshape(len(frames), -1)

solution = ai.solve(Nuclear() + max(M.shape) ** -0.5 * L1(M), tol=1e-3)

background = solution.x.reshape(frames.shape)
before, after = (metrics.peak_signal_noise_ratio(clean, video, data_range=1) for video in (frames, background))
print(f"{before:.1f} dB -> {after:.1f} dB in {solution.iterations} iterations")

panels = {"Frame 12": frames[12], "Low rank": background[12], "Sparse": abs(frames - background)[12]}
figure, axes = plt.subplots(1, len(panels), figsize=(2.4 * len(panels), 2.7), layout="constrained")
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("matrix_separation.png", dpi=80)
