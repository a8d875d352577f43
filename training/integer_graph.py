"""The layers of `integers.py` as ONNX Runtime's own integer operators, with the channels last.

Its general quantiser leaves conversions between the layers, which cost all that the integers gain.
"""

from typing import Any, NamedTuple

import torch
from integers import SIGNED_ZERO, Rounding, whole_weights
from torch import Tensor, nn


class Integers(NamedTuple):
    """`step` · (`values` − `zero`)."""

    values: Tensor
    step: Tensor
    zero: Tensor


class _Node(torch.autograd.Function):
    """Tracing needs only the shape and the type of its answer."""

    @staticmethod
    def forward(_: Any, operator: str, attributes: dict, shape: tuple, *inputs: Tensor) -> Tensor:
        return torch.zeros(shape, dtype=torch.float32 if operator == "DequantizeLinear" else torch.uint8)

    @staticmethod
    def symbolic(graph: Any, operator: str, attributes: dict, shape: tuple, *inputs: Any) -> Any:
        answer = graph.op(operator, *inputs, **attributes)
        kind = torch.float32 if operator == "DequantizeLinear" else torch.uint8
        return answer.setType(inputs[0].type().with_dtype(kind).with_sizes([None] * 4))


class IntegerGraph(nn.Module):
    def __init__(self, trained: Rounding) -> None:
        super().__init__()
        self.trained = trained
        self._steps = {name: float(trained.log_step(name).detach().exp()) for name in trained.steps}
        self._layers = {
            name: (layer, *(x.numpy() for x in whole_weights(layer.weight)), _numbers(layer.bias, layer.out_channels))
            for name, layer in trained.net.named_modules()
            if isinstance(layer, nn.Conv2d)
        }

    def forward(self, *inputs: Tensor) -> Any:
        return self.trained.layers(self, *inputs)

    def rounded(self, name: str, x: Tensor) -> Integers:
        scale = self._scale(name)
        return Integers(_Node.apply("QuantizeLinear", {}, _shape(x), x, *scale).permute(0, 2, 3, 1), *scale)

    def floats(self, x: Integers) -> Tensor:
        planes = x.values.permute(0, 3, 1, 2)
        return _Node.apply("DequantizeLinear", {}, _shape(planes), planes, x.step, x.zero)

    def add(self, name: str, a: Integers, b: Integers) -> Integers:
        scale = self._scale(name)
        return Integers(_Node.apply("com.microsoft::QLinearAdd", {}, _shape(a.values), *a, *b, *scale), *scale)

    def conv(self, name: str, x: Integers, is_rectified: bool = False, order: Any = slice(None)) -> Integers:
        """With its output channels in that `order`."""
        layer, *numbers = self._layers[name]
        weights, steps, bias = (part[order] for part in numbers)
        scale, steps = self._scale(name, 0 if is_rectified else SIGNED_ZERO), steps.ravel()
        kernel = torch.tensor(weights, dtype=torch.int8), torch.tensor(steps), torch.tensor(0, dtype=torch.int8)
        bias = torch.tensor((bias / (steps * float(x.step))).round(), dtype=torch.int32)
        attributes = {"channels_last_i": 1, "strides_i": layer.stride, "pads_i": 2 * layer.padding}
        shape = 1, *(side // layer.stride[0] for side in _shape(x.values)[1:3]), len(weights)
        return Integers(_Node.apply("com.microsoft::QLinearConv", attributes, shape, *x, *kernel, *scale, bias), *scale)

    def doubled(self, name: str, x: Integers) -> Integers:
        channels = torch.arange(self._layers[name][0].out_channels)
        order = (channels.view(-1, 4).T.flatten() if self.trained.net.draws else channels.repeat(4)).tolist()
        wide, (_, height, width, _) = self.conv(name, x, order=order), x.values.shape
        rows = wide.values.reshape(height, width, 2, len(order) // 2).transpose(1, 2)
        return wide._replace(values=rows.reshape(1, 2 * height, 2 * width, len(order) // 4))

    def _scale(self, name: str, zero: int = SIGNED_ZERO) -> tuple[Tensor, Tensor]:
        return torch.tensor(self._steps[name.replace(".", "_")]), torch.tensor(zero, dtype=torch.uint8)


def _shape(x: Tensor) -> tuple[int, ...]:
    return tuple(map(int, x.shape))


def _numbers(bias: Tensor | None, count: int) -> Any:
    return (torch.zeros(count) if bias is None else bias.detach()).numpy()
