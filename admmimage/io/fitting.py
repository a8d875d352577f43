"""Fitting a picture to a format of one page, and naming what does not fit."""

from dataclasses import dataclass, replace

import numpy as np

from .guards import Refused
from .metadata import lost_metadata
from .picture import CHANNELS, Array, Page, Picture, as_images, changed
from .samples import at_depth, full_scale, odd_depth, rgb_of_cmyk, unsigned


@dataclass(frozen=True)
class Capacity:
    """What a format holds. `metadata` names kinds, as for `lost_metadata`. With `any_depth`, 12 bits stay 12."""

    name: str
    metadata: tuple[str, ...]
    bits: int = 8
    longest_side: int = 2**31 - 1
    alpha: bool = True
    grey: bool = True
    cmyk: bool = False
    any_depth: bool = False


def fitted(picture: Picture, capacity: Capacity) -> tuple[Page, list[str]]:
    """The picture's only page, as uint8 or uint16 in a colour model that the format has, and what was dropped."""
    pages = [image for page in picture.pages for image in as_images(page)]
    if len(pages) > 1:
        raise Refused(f"{capacity.name} holds one page and the picture has {len(pages)}, so use .tif or .npy")
    page = pages[0]
    if max(page.pixels.shape[:2]) > capacity.longest_side:
        raise Refused(f"{capacity.name} holds at most {capacity.longest_side:,} pixels a side, so use .png or .tif")

    dropped = []
    if page.alpha is not None and not capacity.alpha:
        dropped += ["transparency"] if (page.alpha != full_scale(page.alpha.dtype)).any() else []
        page = replace(page, alpha=None)

    samples, colour = np.atleast_3d(page.pixels), page.details.colour or "grey"
    if colour == "grey" and samples.shape[-1] >= 3:
        colour = "rgb"
    if samples.shape[-1] > CHANNELS[colour]:
        dropped.append(f"the channels after the first {CHANNELS[colour]}")
    samples, bits, lost = _at_fitting_depth(
        page, samples[..., : CHANNELS[colour]], capacity, picture.holds_measurements
    )
    dropped += lost
    if colour == "cmyk" and not capacity.cmyk:
        samples, colour = rgb_of_cmyk(samples), "rgb"
        dropped.append("CMYK colour")
    if colour == "grey" and not capacity.grey:
        samples, colour = samples.repeat(3, axis=-1), "rgb"
    if colour != page.details.colour and page.details.icc:  # a profile describes one colour model
        page = changed(page, icc=None)
        dropped.append("the ICC profile")
    page = replace(changed(page, colour=colour, bits=bits), pixels=samples[..., 0] if colour == "grey" else samples)
    return page, dropped + lost_metadata(picture, capacity.metadata)


def _at_fitting_depth(page: Page, samples: Array, capacity: Capacity, are_counts: bool) -> tuple[Array, int, list[str]]:
    """The samples, their depth and what that lost. White stays white."""
    if bits := odd_depth(page, spare_bits=1):  # an overshoot at an edge must not turn the whole picture dark
        lost = [f"the values above {2**bits - 1}"] * bool(samples.max() >= 2**bits)
        if capacity.any_depth:
            return samples.clip(max=2**bits - 1), bits, lost
        scale = f"the scale of the values (0 to {2**bits - 1} became 0 to {2**capacity.bits - 1})"
        lost += [f"{bits}-bit depth"] * (capacity.bits < bits) + [scale] * are_counts
        return at_depth(samples, bits, capacity.bits), capacity.bits, lost
    samples, lost = unsigned(samples, capacity.bits)
    if coded := page.details.coded_bits:
        lost = [phrase.replace("16-bit", f"{coded}-bit") for phrase in lost]
    return samples, 16 if samples.itemsize == 2 else min(page.details.bits or 8, 8), lost
