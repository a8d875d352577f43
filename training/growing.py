"""Start a network from exported weights. A wider or deeper one computes the same function (Chen and others 2016)."""

from pathlib import Path

import onnx
import torch
from onnx import numpy_helper
from torch import nn


@torch.no_grad()
def start_from(exported: Path, network: nn.Module) -> None:
    """New features keep their random weights, and no old feature reads them yet. New blocks start as the identity."""
    stored = {
        entry.name.removesuffix(".half"): torch.tensor(numpy_helper.to_array(entry)).float()
        for entry in onnx.load(exported).graph.initializer
    }
    weights = network.state_dict()
    for name, old in stored.items():
        weights[name][: len(old)] = 0
        weights[name][tuple(map(slice, old.shape))] = old
