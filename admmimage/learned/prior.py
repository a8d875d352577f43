"""A denoising network: the package's own, or a user's with the same inputs."""

import os
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np

from ..compute import Array
from .foreign import ForeignNetwork, by_slices, is_module
from .runtime import WEIGHTS, in_tiles, session_of

_INPUTS = "image", "sigma", "kind", "guide"
_CONTRACT = (
    "it must take float32 `image` of shape (1, channels, height, width) and perhaps `sigma` of shape "
    "(1, 1, height, width), at any size, and return the clean image"
)


class Kind(IntEnum):
    """What the error in an image is."""

    WHITE = 0
    CAMERA = 1  # correlated, with a standard deviation of sigma
    UNKNOWN = 2  # a camera's or JPEG's, at a level that the network judges
    DEBLURRED = 3  # left by a data step; the guide is what that step changed
    FILLED = 4  # in the holes, which the guide marks


_QUICK_KINDS = Kind.WHITE, Kind.CAMERA, Kind.DEBLURRED
_FAINTEST, _STRONGEST = 0.001, 0.15  # of the errors that the twins take


class Prior:
    """Calling it denoises an array of (channels, height, width) on [0, 1]."""

    UNKNOWN_SIGMA = 0.03  # what it was trained to be given with `Kind.UNKNOWN`

    def __init__(self, path: Path) -> None:
        self.path = path
        inputs = {entry.name: entry for entry in session_of(path).get_inputs()}
        if "image" not in inputs or not set(inputs) <= set(_INPUTS) or len(inputs["image"].shape) != 4:
            raise ValueError("its inputs are " + ", ".join(f"`{name}` {entry.shape}" for name, entry in inputs.items()))
        self._inputs, channels = set(inputs), inputs["image"].shape[1]
        self._channels = channels if isinstance(channels, int) else None

    @property
    def knows_kinds(self) -> bool:
        return "kind" in self._inputs

    def __call__(
        self, image: Array, sigma: Array | float, kind: Kind = Kind.WHITE, guide: Array | None = None
    ) -> Array:
        channels, guide = len(image), np.broadcast_to(0 if guide is None else guide, image.shape)
        wanted = self._channels or channels
        if channels not in (1, wanted):  # such as inks or spectral bands: each is taken for a grey picture
            return np.concatenate([self(image[[c]], sigma, kind, guide[[c]]) for c in range(channels)])
        shape = wanted, *image.shape[1:]
        planes = {
            "image": np.broadcast_to(image, shape),
            "sigma": np.broadcast_to(sigma, (1, *shape[1:])),
            "guide": np.broadcast_to(guide, shape),
        }
        constants = {"kind": np.eye(len(Kind), dtype=np.float32)[kind].reshape(1, -1, 1, 1)} if self.knows_kinds else {}
        given = {name: values for name, values in planes.items() if name in self._inputs}
        clean = in_tiles(session_of(self.path), given, constants)[0]
        if clean.shape != shape:
            raise ValueError(f"it was given shape {shape} and returned shape {clean.shape}")
        return (clean.mean(axis=0, keepdims=True) if channels < wanted else clean).astype(image.dtype, copy=False)


class QuickPrior(Prior):
    """The package's own network, with twins in 8-bit integers for three kinds of error, which are 2.5 times as fast."""

    def __call__(
        self, image: Array, sigma: Array | float, kind: Kind = Kind.WHITE, guide: Array | None = None
    ) -> Array:
        levels = np.broadcast_to(sigma, (1, *image.shape[1:]))[:, ::2, ::2]
        if (
            kind not in _QUICK_KINDS
            or len(image) not in (1, 3)
            or min(image.shape[1:]) < 8
            or np.max(sigma) > _STRONGEST
        ):
            return super().__call__(image, sigma, kind, guide)
        planes = {"image": np.broadcast_to(image, (3, *image.shape[1:])), "sigma": np.maximum(levels, _FAINTEST)}
        if kind == Kind.DEBLURRED:
            planes["guide"] = np.broadcast_to(0 if guide is None else guide, planes["image"].shape)
        clean = in_tiles(session_of(WEIGHTS / f"quick_{kind.name.lower()}.onnx"), planes)[0]
        return (clean.mean(axis=0, keepdims=True) if len(image) == 1 else clean).astype(image.dtype, copy=False)


def network_for(thing: Any) -> Callable[[Array, float], Array]:
    """A denoiser of (channels, *spatial), from a module or from what `is_network`."""
    if is_module(thing):
        return ForeignNetwork(thing)
    if follows_our_contract(thing):
        return partial(_in_any_dimensions, load_prior(thing))
    network, shape = ForeignNetwork(thing), session_of(Path(thing).resolve()).get_inputs()[0].shape
    network.takes_only_pairs(min(max(len(shape) - 2, 1), 3))  # tries it, so that a wrong one is refused at once
    return network


def _in_any_dimensions(prior: Prior, image: Array, sigma: float) -> Array:
    if image.ndim < 3:
        raise ValueError(f"this network takes a picture or a volume, not a signal of shape {image.shape[1:]}")
    return prior(image, sigma) if image.ndim == 3 else by_slices(prior, image, sigma)


def follows_our_contract(name: str | os.PathLike[str]) -> bool:
    """Whether `load_prior` is for it: its inputs have our names, or the file cannot be loaded, which that reports."""
    with suppress(Exception):
        inputs = session_of(Path(name).resolve()).get_inputs()
        return all(entry.name in _INPUTS and len(entry.shape) == 4 for entry in inputs)
    return True


def is_network(name: Any) -> TypeGuard[str | os.PathLike[str]]:
    """Whether this is a name that `load_prior` takes."""
    return isinstance(name, os.PathLike) or (
        isinstance(name, str) and (name == "learned" or name.lower().endswith(".onnx"))
    )


def load_prior(name: str | os.PathLike[str] = "learned", is_quick: bool = False) -> Prior:
    """The package's own network, or the one in an ONNX file, which is tried out at once."""
    if name == "learned":
        return (QuickPrior if is_quick else Prior)(WEIGHTS / "prior.onnx")
    if not os.path.isfile(name):
        raise ValueError(f"cannot use the network {os.fspath(name)}: there is no such file")
    try:
        prior = Prior(Path(name).resolve())
        for shape in (1, 32, 48), (1, 40, 24):
            prior(np.zeros(shape, np.float32), 0.1)
    except Exception as error:  # the runtime's errors share no other base
        cause = " ".join(str(error).split()).rpartition(" : ")[2].rstrip(".")
        raise ValueError(f"cannot use the network {os.fspath(name)} ({cause}): {_CONTRACT}") from None
    return prior
