"""Damage of known kinds, to make test images."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks, io
from ..compute import Array, precision
from ..operators import Blur, ChannelAxis, Grid
from .inputs import (
    Given,
    Interval,
    Part,
    colour_axis,
    converted,
    extremes,
    kernel_for,
    missing_pixels,
    nominal_range,
    random_mask,
    stated_kernel,
    stated_range,
)


def degrade(
    image: ArrayLike,
    psf: Any = None,
    *,
    photons: float | None = None,
    noise_level: float = 0,
    salt_pepper: float = 0,
    impulse: float = 0,
    mask: ArrayLike | None = None,
    boundary: str = "open",
    data_range: Interval | None = None,
    channel_axis: ChannelAxis = "auto",
    seed: int = 0,
) -> Array:
    """Return b = impulses(Poisson(photons · k ∗ x) / photons + noise_level · N(0, 1)), black where `mask` is nonzero.

    Args:
        image: The clean x: a signal, picture or volume.
        psf: The kernel k, as for `deblur`, or None for no blur.
        photons: The count at white, or None for no photon noise.
        noise_level: The standard deviation of the white noise, in the image's units.
        salt_pepper: The fraction of values that become black or white.
        impulse: The fraction of values that become uniformly random.
        mask: Nonzero where a pixel is to be cut out.
        boundary: "open" and "reflect" mirror the scene past the border, and "periodic" wraps it around.
        data_range: The values of black and white, as for `deblur`.
        channel_axis: The axis of colour, "auto" or None.
        seed: The same seed gives the same damage.

    Returns:
        The damaged image, with the shape and type of `image`.

    >>> photo = degrade(np.full((100, 100), 128, np.uint8), salt_pepper=0.2)
    >>> np.unique(photo), float(np.mean(photo != 128).round(1))
    (array([  0, 128, 255], dtype=uint8), 0.2)
    """
    pixels = checks.real_array("the image", image, allow_nan=psf is None and photons is None)
    grid = Grid.of(pixels.shape, channel_axis)
    checks.choice("boundary", boundary, ("open", "periodic", "reflect"))
    checks.number("noise_level", noise_level, 0)
    checks.number("salt_pepper", salt_pepper, 0, 1)
    checks.number("impulse", impulse, 0, 1)
    random = np.random.default_rng(checks.count("seed", seed, 0))
    missing = missing_pixels(mask, grid)
    if psf is None and photons is None and missing is None and not (noise_level or salt_pepper or impulse):
        return pixels.copy()

    (black, white), confined = nominal_range(pixels.dtype, extremes(pixels), data_range)
    values = pixels.astype(precision(pixels.dtype))
    if psf is not None:
        values = grid.from_channels_first(blurred(grid.channels_first(values), kernel_for(psf, grid.spatial), boundary))
    if photons is not None:
        gain = (white - black or 1) / checks.number("photons", photons, 0, 1e15, strict=True)
        values = black + gain * random.poisson(((values - black) / gain).clip(0))
    if noise_level:
        values = values + random.normal(0, noise_level, values.shape)
    if impulse:
        values = np.where(random.random(values.shape) < impulse, random.uniform(black, white, values.shape), values)
    if salt_pepper:
        draw = random.random(values.shape)
        values = np.where(draw < salt_pepper / 2, black, np.where(draw < salt_pepper, white, values))
    if missing is not None:
        values = np.where(missing, black, values)
    return converted(np.ascontiguousarray(values.clip(black, white) if confined else values), pixels.dtype)


def degraded_pages(
    picture: io.Picture, mask: io.Picture | None, keywords: dict[str, Any]
) -> tuple[io.Picture, list[Array]]:
    """The damaged file, and the holes in each page. `keywords` are `degrade`'s and `random_mask`'s."""
    given, kernel, count = Given.of(picture, mask), stated_kernel(keywords.get("psf")), len(picture.pages)
    as_volumes = count > 1 and kernel is not None and kernel.ndim == 3 and len(kernel) > 1
    cuts = {name: value for name, value in keywords.items() if name in ("missing", "scratches", "hole")}
    damaged, holes = dict[int, Array](), dict[int, Array]()
    for pages in picture.volumes() if as_volumes else [[index] for index in range(count)]:
        page, seed = picture.pages[pages[0]], keywords.get("seed", 0) + pages[0]
        own: dict[str, Any] = (
            {"channel_axis": colour_axis(page), "data_range": stated_range(page)} | keywords | {"seed": seed}
        )
        source = Part(() if count == 1 else pages if as_volumes else pages[0], own["channel_axis"]).source(given)
        cut = random_mask(source.grid.spatial, **cuts, seed=seed)
        if source.missing is not None:
            cut |= source.grid.channels_first(source.missing).any(axis=0)
        pixels = degrade(source.pixels, mask=cut, **{name: value for name, value in own.items() if name not in cuts})
        damaged.update(zip(pages, pixels if as_volumes else [pixels], strict=True))
        holes.update(zip(pages, cut if as_volumes else [cut], strict=True))
    return picture.with_pixels([damaged[index] for index in range(count)]), [holes[index] for index in range(count)]


def blurred(planes: Array, kernel: Array, boundary: str) -> Array:
    return Blur(kernel, planes.shape, 0, "periodic" if boundary == "periodic" else "reflect")(planes)
