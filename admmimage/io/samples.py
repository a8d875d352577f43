"""Conversions of sample values: between types, depths, palettes and colour models."""

import numpy as np
from numpy.typing import DTypeLike

from .picture import CHANNELS, Array, Page


def native(array: Array) -> Array:
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def c_ordered(array: Array) -> Array:
    """C order with regular strides even along axes of length 1, which imagecodecs insists on."""
    return array.ravel().reshape(array.shape)


def full_scale(dtype: DTypeLike) -> float:
    """The value of white, or of opaque."""
    return np.iinfo(np.dtype(dtype).name).max if np.dtype(dtype).kind in "iu" else 1


def cast(values: Array, dtype: DTypeLike) -> Array:
    """Floats as `dtype`, rounded and clipped if that is an integer type."""
    if np.dtype(dtype).kind in "iu":
        values = np.rint(values).clip(np.iinfo(np.dtype(dtype).name).min, full_scale(dtype))
    return values.astype(dtype, copy=False)


def rescaled(values: Array, dtype: DTypeLike) -> Array:
    """The same fractions of full scale in another type."""
    if values.dtype == dtype:
        return values
    return cast(values.astype(np.float64) / full_scale(values.dtype) * full_scale(dtype), dtype)


def at_depth(values: Array, bits: int, new_bits: int) -> Array:
    """Unsigned values whose white has `bits`, scaled so that it has `new_bits`."""
    if bits == new_bits:
        return values
    levels = cast(np.linspace(0, 2**new_bits - 1, 2**bits), np.uint8 if new_bits <= 8 else np.uint16)
    return levels.take(values, mode="clip")


def odd_depth(page: Page, spare_bits: int = 0) -> int | None:
    """The depth of 9 to 15 bits that the page came with, unless its pixels have outgrown it by over `spare_bits`."""
    bits = page.details.bits or 0
    is_odd = 8 < bits < 16 and native(page.pixels).dtype == np.uint16
    return bits if is_odd and int(page.pixels.max()) < 2 ** (bits + spare_bits) else None


def unmultiplied(colours: Array, alpha: Array) -> Array:
    """Colours that were stored times their opacity."""
    opacity = (alpha / full_scale(alpha.dtype)).reshape(alpha.shape + (1,) * (colours.ndim - alpha.ndim))
    return cast(colours / np.where(opacity > 0, opacity, 1), colours.dtype)


def interleaved(page: Page, bits: int | None = None) -> Array:
    """(H, W, S) samples, with alpha after the colour channels. `bits` is for 16-bit samples that use fewer."""
    samples = np.atleast_3d(page.pixels)
    if page.alpha is None:
        return samples
    alpha = rescaled(page.alpha, samples.dtype)
    alpha = at_depth(alpha, 16, bits) if bits and bits > 8 else alpha
    return np.insert(samples, CHANNELS[page.details.colour or "grey"], alpha, axis=-1)


def unsigned(pixels: Array, deepest: int) -> tuple[Array, list[str]]:
    """Pixels as uint8 or uint16, of at most `deepest` bits, and what that lost."""
    target = np.dtype(f"uint{deepest}")
    pixels = native(pixels)
    if pixels.dtype == np.uint8 or pixels.dtype == bool:
        return rescaled(pixels, np.uint8), []
    if pixels.dtype == np.uint16:
        return rescaled(pixels, target), [] if deepest == 16 else ["16-bit depth"]
    finite = np.isfinite(pixels)
    dropped = [] if finite.all() else ["NaN and infinite values"]
    known = pixels[finite] if dropped else pixels
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    if pixels.dtype.kind != "f" and low >= 0 and high <= full_scale(target):
        return pixels.astype(np.uint8 if high <= 255 else target), []
    if low >= 0 and high <= 1:
        low, high = 0.0, 1.0
    else:
        dropped.append(f"the scale of the values ({low:.6g} to {high:.6g} became 0 to {full_scale(target)})")
        if low == high:
            low, high = min(low, 0), max(high, 0)
    values = np.nan_to_num(pixels.astype(np.float64), copy=False, nan=low, neginf=low, posinf=high)
    values -= low
    values *= full_scale(target) / (high - low)
    return cast(values, target), dropped


def rgb_of_cmyk(inks: Array) -> Array:
    """R = (1 − C)(1 − K), and likewise G and B."""
    paper = 1 - inks.astype(np.float32) / full_scale(inks.dtype)
    return cast(paper[..., :3] * paper[..., 3:4] * full_scale(inks.dtype), inks.dtype)


def shallow_levels(samples: Array, bits: int | None) -> Array | None:
    """8-bit grey as levels of 1, 2 or 4 bits, if that loses nothing."""
    if bits not in (1, 2, 4) or samples.dtype != np.uint8 or samples.shape[-1] != 1:
        return None
    levels, remainders = np.divmod(samples[..., 0], 255 // (2**bits - 1))
    return None if remainders.any() else levels


def palette_indices(samples: Array, palette: Array | None) -> Array | None:
    """Each pixel's place in the palette, if all have one."""
    if palette is None or samples.dtype != np.uint8 or samples.shape[-1] != palette.shape[-1]:
        return None
    keys, first = np.unique(_colour_keys(palette), return_index=True)
    wanted = _colour_keys(samples)
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return first.astype(np.uint8)[places] if np.array_equal(keys[places], wanted) else None


def _colour_keys(colours: Array) -> Array:
    padded = np.zeros((*colours.shape[:-1], 4), np.uint8)
    padded[..., : colours.shape[-1]] = colours
    return padded.view(np.uint32)[..., 0]
