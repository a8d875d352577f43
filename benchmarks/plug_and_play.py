"""Plug-and-play deblurring with one network, here and in DeepInverse: python benchmarks/plug_and_play.py

The network is the shipped prior, and both sides take eight steps. DeepInverse runs it in PyTorch with its DPIR recipe,
half-quadratic splitting under a falling noise level. Ours runs it from the ONNX file, and then as the very same module.
Each side has the best of three weights. It needs deepinv and onnx.
"""

import sys
import time
from functools import partial
from pathlib import Path

import deepinv
import numpy as np
import torch

import admmimage as ai
from admmimage.functions import Denoiser, SquaredL2
from admmimage.learned import WEIGHTS
from admmimage.operators import Blur

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "training"))
from growing import start_from  # noqa: E402
from network import KINDS, WHITE, Prior  # noqa: E402

NOISE, STEPS = 0.01, 8


class WhiteNoise(torch.nn.Module):
    def __init__(self):
        super().__init__()
        self.prior = Prior(False)
        start_from(WEIGHTS / "prior.onnx", self.prior)

    def forward(self, x, sigma):
        kind = torch.eye(len(KINDS))[[WHITE], :, None, None]
        return self.prior(x, torch.as_tensor(sigma, dtype=x.dtype).reshape(1, 1, 1, 1), kind, 0 * x)


def deepinverse(network, b, kernel, weight):
    y = torch.tensor(b).permute(2, 0, 1)[None]
    physics = deepinv.physics.BlurFFT(y.shape[1:], torch.tensor(kernel, dtype=y.dtype)[None, None])
    sigmas = np.geomspace(49 / 255, NOISE, STEPS)
    settings = {"stepsize": list((sigmas / NOISE) ** 2 / weight), "g_param": list(sigmas), "lambda": 1.0}
    prior, fit = deepinv.optim.PnP(network), deepinv.optim.L2()
    model = deepinv.optim.optim_builder("HQS", STEPS, settings, fit, prior, early_stop=False, verbose=False)
    with torch.no_grad():
        return model.eval()(y, physics)[0].permute(1, 2, 0).numpy()


def ours(denoiser, b, kernel, weight):
    return ai.solve(SquaredL2(b) @ Blur(kernel, b.shape) + weight * NOISE**2 * denoiser, max_iter=STEPS).x


def timed(restore, truth):
    """The lesser of two times, and the PSNR."""
    times = []
    for _ in range(2):
        start, x = time.perf_counter(), restore()
        times.append(time.perf_counter() - start)
    return min(times), -10 * np.log10(np.mean((x - truth) ** 2))


if __name__ == "__main__":
    network, kernel = WhiteNoise().eval(), ai.psf.gaussian(1.6)
    truth = np.float32(ai.io.read(ROOT / "sample_images/astronaut.png").pixels / 255)
    b = np.float32(Blur(kernel, truth.shape)(truth) + np.random.default_rng(0).normal(0, NOISE, truth.shape))
    runs = [timed(partial(deepinverse, network, b, kernel, weight), truth) for weight in (0.12, 0.23, 0.5)]
    theirs = min(seconds for seconds, _ in runs)
    print(f"DeepInverse: {theirs:.2f} s, {max(psnr for _, psnr in runs):.2f} dB")
    for name, prior in {"the ONNX file": WEIGHTS / "prior.onnx", "the module": network}.items():
        runs = [timed(partial(ours, Denoiser(prior), b, kernel, weight), truth) for weight in (0.25, 0.35, 0.5)]
        seconds, psnr = min(seconds for seconds, _ in runs), max(psnr for _, psnr in runs)
        print(f"admmimage, {name}: {seconds:.2f} s, {psnr:.2f} dB; {theirs / seconds:.2f} times as fast")
