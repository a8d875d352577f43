"""How near a picture is to the truth."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...compute import Array
from ..inputs import type_range

_WINDOW = 7  # SSIM's, in pixels


class Score(NamedTuple):
    """What `Restoration.score` returns: PSNR in dB and SSIM, as scikit-image computes them by default.

    Args:
        psnr: The result's, 10 log₁₀(range² / mean squared error).
        ssim: The result's structural similarity. It is NaN for a picture under 7 pixels a side.
        psnr_before: The input's.
        ssim_before: The input's.

    >>> print(Score(31.024, 0.9, 11.5, 0.1))
    PSNR 11.50 to 31.02 dB, SSIM 0.100 to 0.900
    """

    psnr: float
    ssim: float
    psnr_before: float
    ssim_before: float

    def __str__(self) -> str:
        if math.isnan(self.psnr_before):
            return f"PSNR {self.psnr:.2f} dB, SSIM {self.ssim:.3f}"
        return f"PSNR {self.psnr_before:.2f} to {self.psnr:.2f} dB, SSIM {self.ssim_before:.3f} to {self.ssim:.3f}"


def score_of(after: Array, before: Array | None, truth: Array, channel_axis: int | None) -> Score:
    """`after` is on the scale of `before`, whatever its type. The truth may be on that of another type."""
    if truth.shape != after.shape:
        raise ValueError(f"the truth has shape {truth.shape}, but the picture has shape {after.shape}")
    factor, span = _scales((after if before is None else before), truth)
    scores = [
        (math.nan, math.nan) if image is None else _measures(factor * image.astype(float), truth, span, channel_axis)
        for image in (after, before)
    ]
    return Score(*scores[0], *scores[1])


def _scales(image: Array, truth: Array) -> tuple[float, float]:
    """The factor that puts the image on the truth's scale, and the range of that scale."""
    white, (low, high) = type_range(image.dtype)[1], type_range(truth.dtype)
    if truth.dtype.kind == "f" and np.nanmax(abs(truth)) > 1:  # in the image's own units
        return 1.0, white if image.dtype.kind in "iu" else float(np.nanmax(truth) - np.nanmin(truth))
    is_on_own_scale = image.dtype.kind == "f" and np.nanmax(image) > 2  # noise strays past 1, but not so far
    span = high if np.nanmin(truth) >= 0 else high - (-1.0 if truth.dtype.kind == "f" else low)
    return 1.0 if is_on_own_scale else high / white, span


def _measures(image: Array, truth: Array, span: float, channel_axis: Any) -> tuple[float, float]:
    from skimage import metrics

    truth, sides = truth.astype(float), np.delete(truth.shape, [] if channel_axis is None else channel_axis)
    with np.errstate(divide="ignore"):
        psnr = float(metrics.peak_signal_noise_ratio(truth, image, data_range=span))
    if min(sides) < _WINDOW:
        return psnr, math.nan
    return psnr, float(metrics.structural_similarity(image, truth, data_range=span, channel_axis=channel_axis))


def mean_score(scores: list[Score]) -> Score:
    return Score(*np.mean(scores, axis=0).tolist())
