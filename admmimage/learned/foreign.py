"""Other people's denoising networks: a PyTorch module or an ONNX file, in whichever of the usual conventions."""

import inspect
import itertools
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..compute import Array
from .runtime import session_of

_PROBE_SIDES = 256, 64, 32  # for 1, 2 and 3 dimensions: multiples of what networks need
_MULTIPLES = 1, 8, 16, 32, 64
_SMALLEST_SLICE = 16  # pixels a side


class _Convention(NamedTuple):
    """The noise level goes as a further channel, "plane"; as an argument, a "map" or one value in an array of the
    rank `sigma`, where −1 is a plain number; or with None not at all."""

    dimensions: int
    channels: int
    sigma: str | int | None


def is_module(thing: Any) -> bool:
    """Without importing PyTorch: whoever has a module has done so."""
    return "torch" in sys.modules and isinstance(thing, sys.modules["torch"].nn.Module)


class ForeignNetwork:
    """Calling it denoises (channels, *spatial). Its convention is found by trying each on a blank image."""

    def __init__(self, network: Any) -> None:
        self._network: Any = network if is_module(network) else Path(network).resolve()
        self._conventions: dict[tuple[int, int], _Convention] = {}
        self._multiples: dict[tuple[int, ...], int] = {}

    def __call__(self, image: Array, sigma: float) -> Array:
        convention = self.convention_for(image.ndim - 1, len(image))
        if convention.dimensions < image.ndim - 1:
            return by_slices(self, image, sigma)
        if convention.channels == len(image):
            return self._padded(image, sigma, convention)
        planes = (np.repeat(plane[None], convention.channels, 0) for plane in image)  # each as a grey picture
        return np.stack([self._padded(plane, sigma, convention).mean(axis=0) for plane in planes])

    def convention_for(self, dimensions: int, channels: int) -> _Convention:
        if (key := (dimensions, channels)) not in self._conventions:
            causes = []
            for convention in self._candidates(dimensions, channels):
                blank = np.full(
                    (convention.channels, *[_PROBE_SIDES[convention.dimensions - 1]] * convention.dimensions), 0.5
                )
                try:
                    self._once(blank, 0.1, convention)
                except Exception as error:  # the frameworks' errors share no other base
                    causes.append(" ".join(str(error).split()).rpartition(" : ")[2].rstrip("."))
                else:
                    self._conventions[key] = convention
                    break
            else:
                cause = next((cause for cause in causes if "returned shape" in cause), causes[0])
                need = "it must take a batch of (1, channels, *spatial) at any size, and return the clean one"
                raise ValueError(f"cannot use the network {self._name} ({cause}): {need}")
        return self._conventions[key]

    def takes_only_pairs(self, dimensions: int) -> bool:
        """Whether it has two channels, for the parts of a complex image."""
        try:
            self.convention_for(dimensions, 1)
        except ValueError:
            return self.convention_for(dimensions, 2).channels == 2
        return False

    @property
    def _name(self) -> str:
        return type(self._network).__name__ if is_module(self._network) else os.fspath(self._network)

    def _candidates(self, dimensions: int, channels: int) -> Iterator[_Convention]:
        sigmas: list[str | int | None] = [None, "plane"]
        if is_module(self._network):
            parameters = list(inspect.signature(self._network.forward).parameters.values())[1:2]
            takes_level = any(p.default is p.empty or "sigma" in p.name or "noise" in p.name for p in parameters)
            sigmas = [1, dimensions + 2, -1, *sigmas] if takes_level else sigmas
        elif len(inputs := session_of(self._network).get_inputs()) > 1:
            sigmas = [len(inputs[1].shape), "map"]
        ranks = (dimensions, 2) if dimensions == 3 else (dimensions,)
        return itertools.starmap(_Convention, itertools.product(ranks, dict.fromkeys((channels, 1, 3)), sigmas))

    def _padded(self, image: Array, sigma: float, convention: _Convention) -> Array:
        """Mirrored up to the least multiple that the network takes."""
        sides, failure = image.shape[1:], None
        for multiple in [self._multiples[sides]] if sides in self._multiples else _MULTIPLES:
            wide = np.pad(image, [(0, 0), *((0, -side % multiple) for side in sides)], "symmetric")
            try:
                clean = self._once(wide, sigma, convention)
            except Exception as error:
                failure = failure or error
            else:
                self._multiples[sides] = multiple
                return clean[:, *map(slice, sides)].astype(image.dtype, copy=False)
        raise ValueError(f"the network {self._name} failed on shape {image.shape}: {failure}") from failure

    def _once(self, image: Array, sigma: float, convention: _Convention) -> Array:
        plane = np.full((1, *image.shape[1:]), sigma)
        level: Any = None
        if convention.sigma == "map":
            level = plane[None]
        elif isinstance(convention.sigma, int):
            level = sigma if convention.sigma < 0 else np.full((1,) * convention.sigma, sigma)
        batch = (np.concatenate([image, plane]) if convention.sigma == "plane" else image)[None]
        clean = (_by_torch if is_module(self._network) else _by_onnx)(self._network, batch, level)
        if clean.shape != (1, *image.shape):
            raise ValueError(f"it was given shape {batch.shape} and returned shape {clean.shape}")
        return clean[0]


def by_slices(network: Callable[[Array, float], Array], volume: Array, sigma: float) -> Array:
    """A network for planes on (channels, depth, height, width): the mean over the ways of slicing it."""
    sides = volume.shape[1:]
    axes = [axis for axis in (1, 2, 3) if min(np.delete(sides, axis - 1)) >= _SMALLEST_SLICE] or [
        1 + int(np.argmin(sides))
    ]
    views = (np.stack([network(part, sigma) for part in np.moveaxis(volume, axis, 0)], axis) for axis in axes)
    return sum(views, np.zeros_like(volume)) / len(axes)


def _by_torch(module: Any, batch: Array, level: Any) -> Array:
    """On the module's own device and in its precision, in evaluation mode, which is then undone."""
    torch = sys.modules["torch"]
    like = next(
        (t for t in itertools.chain(module.parameters(), module.buffers()) if t.is_floating_point()), torch.ones(())
    )
    arguments = [
        torch.as_tensor(a).to(like) if isinstance(a, np.ndarray) else a for a in (batch, level) if a is not None
    ]
    modes = [(part, part.training) for part in module.modules()]
    try:
        with torch.no_grad():
            output = module.eval()(*arguments)
    finally:
        for part, was_training in modes:
            part.training = was_training
    output = output[0] if isinstance(output, tuple | list) else output
    return output.detach().to("cpu", torch.promote_types(output.dtype, torch.float32)).numpy()


def _by_onnx(path: Path, batch: Array, level: Any) -> Array:
    session, types = session_of(path), {"tensor(double)": np.float64, "tensor(float16)": np.float16}
    pairs = zip(session.get_inputs(), (batch, level), strict=False)
    return session.run(None, {entry.name: np.asarray(a, types.get(entry.type, np.float32)) for entry, a in pairs})[0]
