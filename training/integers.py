"""A U-Net's inner layers in 8-bit integers, which a processor multiplies three to four times as fast as floats.

`trunk` states the layers once. `Rounding` runs them in PyTorch for training, and `integer_graph.py` exports them.
"""

from typing import Any

import torch
from network import HINT_GAIN, KINDS, Blocks, Prior, UNet
from torch import Tensor, nn
from torch.nn import functional as F

LARGEST_WEIGHT = 63  # of 127: without VNNI, x86 adds two products in 16 bits, and larger weights would overflow
SIGNED_ZERO = 128
UNIT = 0.03  # features are scaled as if the error's level, or a tenth of the contrast, were this
CALIBRATED = 0.998  # the share of the values that a first range holds
STEP_RATE = 15  # the logarithms of the steps learn so much faster than the biases


def trunk(ops: Any, net: UNet, fine: Any, tones: Any = None) -> tuple[Any, Any]:
    """`UNet.features`, in the operations of `ops`. The hints are constant, and have become biases."""

    def blocks(name: str, x: Any) -> Any:
        for number in range(len(getattr(net, name))):
            hidden = ops.conv(f"{name}.{number}.first", x, is_rectified=True)
            x = ops.add(f"{name}.{number}", x, ops.conv(f"{name}.{number}.second", hidden))
        return x

    fine = blocks("encode_fine", ops.rounded("fine", fine))
    middle = ops.conv("to_middle", fine)
    middle = blocks("encode_middle", middle if tones is None else ops.add("toned", middle, ops.rounded("tones", tones)))
    coarse = blocks("bottom", ops.conv("to_coarse", middle))
    middle = blocks("decode_middle", ops.add("middle", middle, ops.doubled("from_coarse", coarse)))
    return blocks("decode_fine", ops.add("decoded", fine, ops.doubled("from_middle", middle))), middle


class _Round(torch.autograd.Function):
    """With the gradients of Esser and others (2020), by which the step is learned too."""

    @staticmethod
    def forward(context: Any, x: Tensor, log_step: Tensor, zero: int) -> Tensor:
        step = float(log_step.exp())
        rounded = (x / step).round_().clamp_(-zero, 255 - zero).mul_(step)
        context.save_for_backward(x, rounded)
        context.limits = (-zero - 0.5 * bool(zero)) * step, (255.5 - zero) * step
        return rounded

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple:
        x, rounded = context.saved_tensors
        inside = torch.ops.aten.hardtanh_backward(gradient, x, *context.limits)
        return inside, (gradient * rounded).sum() - (inside * x).sum(), None


def whole_weights(weight: Tensor) -> tuple[Tensor, Tensor]:
    """The integers, and the step of each output channel."""
    steps = weight.detach().abs().amax((1, 2, 3), keepdim=True).clip(1e-8) / LARGEST_WEIGHT
    return (weight.detach() / steps).round(), steps


class Rounding(nn.Module):
    """Each named value has one step, which the first call sets from what it sees. A subclass gives `layers`."""

    def __init__(self, net: UNet) -> None:
        super().__init__()
        self.net, self.steps = net, nn.ParameterDict()

    def forward(self, *inputs: Tensor) -> Any:
        return self.layers(self, *inputs)

    def log_step(self, name: str) -> Tensor:
        return STEP_RATE * self.steps[name.replace(".", "_")][0]

    def rounded(self, name: str, x: Tensor, zero: int = SIGNED_ZERO) -> Tensor:
        if name.replace(".", "_") not in self.steps:
            sizes = (x.abs() if zero else x).detach().flatten()
            largest = sizes.kthvalue(int(CALIBRATED * len(sizes))).values.clip(1e-6)
            self.steps[name.replace(".", "_")] = nn.Parameter((largest / (255 - zero)).log()[None] / STEP_RATE)
        return _Round.apply(x, self.log_step(name), zero)

    def conv(self, name: str, x: Tensor, is_rectified: bool = False) -> Tensor:
        layer = self.net.get_submodule(name)
        whole, steps = whole_weights(layer.weight)
        weight = layer.weight + (whole * steps - layer.weight).detach()
        answer = F.conv2d(x, weight, layer.bias, layer.stride, layer.padding, layer.dilation)
        return self.rounded(name, answer, 0 if is_rectified else SIGNED_ZERO)

    def add(self, name: str, a: Tensor, b: Tensor) -> Tensor:
        return self.rounded(name, a + b)

    def doubled(self, name: str, x: Tensor) -> Tensor:
        return self.net.doubled(self.conv(name, x))

    def floats(self, x: Tensor) -> Tensor:
        return x


class QuickPrior(Rounding):
    """The prior for one kind of error. It scales with its input, so dividing by sigma makes its hints constant."""

    def __init__(self, net: Prior, kind: int) -> None:
        super().__init__(net)
        self.register_buffer("kind", torch.tensor(kind))
        hints = HINT_GAIN * UNIT * torch.eye(len(KINDS))[kind].view(1, -1, 1, 1)
        for block in (block for blocks in net.children() if isinstance(blocks, Blocks) for block in blocks):
            block.first.bias = nn.Parameter(block.hint(hints).detach().flatten())
            del block.hint

    def layers(self, ops: Any, image: Tensor, sigma: Tensor, guide: Tensor | None = None) -> Tensor:
        """`sigma` has half the resolution."""
        fine, gain = self.net.first_features(image), UNIT / sigma
        if guide is not None:
            fine = fine + F.conv2d(guide, self.net.guide.weight[:, :3], stride=2, padding=1)
        tones = self.net.tones((0.2 * F.avg_pool2d(image, 4) - 0.1) * F.avg_pool2d(gain, 2))
        fine, _ = trunk(ops, self.net, fine * gain, tones)
        return image + F.pixel_shuffle(ops.floats(ops.conv("tail", fine)) * (0.25 / gain), 2)


class QuickCritic(Rounding):
    def layers(self, ops: Any, trial: Tensor, photo: Tensor, contrast: Tensor) -> tuple[Tensor, ...]:
        """`contrast` is the trial's standard deviation."""
        net, gain = self.net, 10 * UNIT / contrast
        fine, middle = trunk(ops, net, net.first_features(gain * trial, gain * photo))
        change, sizes = ops.floats(ops.conv("tail", fine)), ops.floats(ops.conv("threshold", fine))
        middle = ops.floats(middle)
        merit = net.merit(middle / (middle.square().mean(1, keepdim=True) + 1e-8).sqrt())
        threshold = F.pixel_shuffle(sum(sizes.square().split(4, 1)) / gain**2, 2)
        uncertainty = net.uncertainty(middle).square().sum(1, keepdim=True) / gain**2
        return trial + F.pixel_shuffle(change * (0.25 / gain), 2), merit, threshold, uncertainty
