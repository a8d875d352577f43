"""Impulses of any value."""

import numpy as np

from ...compute import Array
from ...compute.compiled import smooth
from .impulses import neighbourhoods

_GROSS, _FAR = 0.12, 0.32
_RAREST = 0.005


def has_outliers(image: Array) -> bool:
    """Whether pixels of many values stand far out from flat surroundings, where a scene hardly ever puts them."""
    centre, around = neighbourhoods(image, sites=60_000)
    if len(around) < 8:
        return False
    ordered = np.sort(np.reshape(around, (8, -1)), axis=0)
    whole = ~np.isnan(ordered[-1] + centre.ravel())
    if np.count_nonzero(whole) < 500:
        return False
    ordered, centre = ordered[:, whole], centre.ravel()[whole]
    roughness, span = ordered[5] - ordered[2], ordered[7] - ordered[0]
    flat = roughness <= np.quantile(roughness, 0.4)
    jumps = abs(centre - (ordered[3] + ordered[4]) / 2)
    # A thin line has two neighbours that agree with it.
    alone = (abs(ordered - centre) < _GROSS / 3).sum(axis=0) < 2
    outliers = flat & alone & (jumps > max(_GROSS, 7 * np.median(jumps[flat])))
    # Outliers strike even the blankest spots, unlike the dots of small print; and they reach far, unlike clipped noise.
    in_blanks = jumps[outliers & (span <= np.quantile(span, 0.15))]
    reach_far = len(in_blanks) > 0.15 * _RAREST * len(jumps) and np.quantile(in_blanks, 0.8) > _FAR
    return bool(reach_far and outliers[flat].mean() > _RAREST and len(np.unique(centre[outliers])) > 12)


def outlier_rate(residual: Array) -> float:
    """From the residual of a robust fit. About a third of uniform outliers land too near the truth to be counted."""
    sizes = abs(residual[~np.isnan(residual)])
    return float(np.clip(1.5 * np.mean(sizes > max(0.2, 3 * np.median(sizes))), 1e-4, 0.9))


def outlier_mask(residual: Array, fit: Array, rate: float, level: float, is_sharp: bool) -> Array:
    """Where a uniform outlier explains the residual better than Laplacian noise does.

    The fit to a sharp image misses fine detail, so there the noise is taken as wider, most of all near edges.
    """
    scale = 0.8 * level + (0.8 * smooth(abs(fit - smooth(fit))) + 0.008 if is_sharp else np.float32(0.001))
    return abs(residual) > scale * np.log((1 - rate) / (2 * scale * rate)).clip(1.5)
