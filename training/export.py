"""Write a checkpoint's weights as the ONNX file that the package loads, in half precision to keep the wheel small."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from integer_graph import IntegerGraph
from integers import QuickCritic, QuickPrior
from network import DEBLURRED, KINDS, Blender, Critic, DustFinder, Prior
from onnx import helper, numpy_helper
from torch import Tensor, nn

PLANE, IMAGE = torch.zeros(1, 1, 32, 32), torch.zeros(1, 3, 32, 32)
INPUTS = {
    Prior: {"image": IMAGE, "sigma": PLANE, "kind": torch.zeros(1, len(KINDS), 1, 1), "guide": IMAGE},
    Critic: {"trial": PLANE, "photo": PLANE},
    Blender: {"photo": PLANE, "restored": PLANE, "error": torch.zeros(1, 1, 1, 1)},
    DustFinder: {"scan": IMAGE},
}
OUTPUTS = {
    Prior: ["clean"],
    Critic: ["sharp", "merit", "threshold", "uncertainty"],
    Blender: ["share", "correction"],
    DustFinder: ["odds", "opacity", "tone"],
}
NO_PLANES = {"kind", "error", "contrast"}
LAYER_ONLY_OF = {"uncertainty.weight": Critic, "guide.weight": Prior, "shades.weight": DustFinder}


def halve(graph: onnx.GraphProto) -> None:
    """The runtime casts the weights back once, as it loads them."""
    for stored in graph.initializer:
        values, name = numpy_helper.to_array(stored), stored.name
        if values.dtype == np.float32 and values.size > 1000:
            stored.CopyFrom(numpy_helper.from_array(values.astype(np.float16), f"{name}.half"))
            graph.node.insert(0, helper.make_node("Cast", [stored.name], [name], to=onnx.TensorProto.FLOAT))


def floating(weights: dict[str, Tensor]) -> tuple[nn.Module, dict[str, Tensor], list[str]]:
    """The network, its inputs and the names of its outputs."""
    kind = next((kind for layer, kind in LAYER_ONLY_OF.items() if layer in weights), Blender)
    network = Prior(is_large="bottom.2.first.weight" in weights) if kind is Prior else kind()
    network.eval().load_state_dict(weights)
    return network, INPUTS[kind], OUTPUTS[kind]


def in_integers(weights: dict[str, Tensor]) -> tuple[nn.Module, dict[str, Tensor], list[str]]:
    if "net.uncertainty.weight" in weights:
        network, inputs = QuickCritic(Critic()), INPUTS[Critic] | {"contrast": torch.ones(1, 1, 1, 1)}
    else:
        network = QuickPrior(Prior(), kind := int(weights["kind"]))
        inputs = {"image": IMAGE, "sigma": PLANE[..., ::2, ::2] + 1} | ({"guide": IMAGE} if kind == DEBLURRED else {})
    network(*inputs.values())  # which gives it its steps
    network.load_state_dict(weights)
    return IntegerGraph(network), inputs, OUTPUTS[type(network.net)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkpoint", type=Path)
    parser.add_argument("output", type=Path)
    options = parser.parse_args()
    weights = torch.load(options.checkpoint)["average"]
    network, inputs, outputs = (in_integers if "steps.fine" in weights else floating)(weights)
    sides = {name: {2: f"{name} rows", 3: f"{name} columns"} for name in [*inputs, *outputs] if name not in NO_PLANES}
    names = {"input_names": list(inputs), "output_names": outputs, "dynamic_axes": sides}
    with warnings.catch_warnings(action="ignore", category=torch.jit.TracerWarning):  # of the integers, as constants
        torch.onnx.export(network, tuple(inputs.values()), options.output, opset_version=17, dynamo=False, **names)
    model = onnx.load(options.output)
    halve(model.graph)
    onnx.save(model, options.output)


if __name__ == "__main__":
    main()
