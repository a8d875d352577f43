"""An operator of your own

    minimise Σ huber((Ax − b)ᵢ) + 0.001 Σ‖(Dx)ᵢ‖₂,    (Ax)[p] = 0.6 x[p] + 0.4 x[p − shift]

A window adds a displaced reflection. `solve` tests the adjoint, and `gram` tells it that the FFT applies.
"""

import matplotlib.pyplot as plt
import numpy as np
from skimage import data, metrics, transform

import admmimage as ai
from admmimage.functions import L21, Huber
from admmimage.operators import Circulant, Gradient, Operator


class Reflection(Operator):
    shift = (5, 9)

    def forward(self, x):
        return 0.6 * x + 0.4 * np.roll(x, self.shift, (0, 1))

    def adjoint(self, y):
        return 0.6 * y + 0.4 * np.roll(y, np.negative(self.shift), (0, 1))

    def gram(self):
        impulse = np.zeros(self.in_shape)
        impulse[0, 0] = 1
        return Circulant(abs(np.fft.fftn(self.forward(impulse))) ** 2)


truth = transform.resize(data.camera()[40:296, 130:386] / 255, (128, 128), anti_aliasing=True)
A = Reflection(truth.shape)
b = A(truth) + 0.005 * np.random.default_rng(0).standard_t(3, truth.shape)

solution = ai.solve(Huber(0.01, b) @ A + 0.001 * L21() @ Gradient(truth.shape), tol=3e-3)

before, after = (metrics.peak_signal_noise_ratio(truth, image, data_range=1) for image in (b, solution.x))
print(f"{before:.1f} dB -> {after:.1f} dB in {solution.iterations} iterations; linear system: {solution.system}")

panels = {"Truth": truth, "With a reflection": b, "Restored": solution.x}
figure, axes = plt.subplots(1, len(panels), figsize=(2.4 * len(panels), 2.7), layout="constrained")
for ax, (title, image) in zip(axes, panels.items(), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("own_operator.png", dpi=80)
