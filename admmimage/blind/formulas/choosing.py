"""Whether to believe the hidden pixels' kernel, or the one that the search for a camera's blur finds."""

import math
from collections.abc import Callable

from ...compute import Array
from ..estimate import BlurEstimate, moments_of, no_blur
from .formula_kernels import Finalists
from .hidden_pixels import Trial
from .whiteness import is_white

# From simulated shots and from the development photos as they are.
_SIGNIFICANT, _TIED = 3.3, 1.5  # standard errors
_LEAST_WIDTH = 0.7  # pixels, as a standard deviation. A sharp photo's optics and pixels pass for a blur up to this
_LEAST_SMOOTH_WIDTH = 1.15  # the same for a kernel whose edge does not show
_DOUBTFUL = 0.7  # the search's confidence. It had 0.89 or more in true paths, and under 0.6 in false ones
_AT_THE_NOISE = 1.25  # the mean error over the noise's level. Streaks that were taken for Gaussians left more
_ROUND = 2.0  # the ratio of a kernel's variances along its two axes
_FAINT_NOISE, _NEAR_THE_NOISE = 0.6 / 255, 1.45  # under so little noise, paths left 1.9 times its level or more


def chosen_blur(finalists: Finalists, has_impulses: bool, search: Callable[[str | None], BlurEstimate]) -> BlurEstimate:
    """Impulses mark a picture that a program has damaged, so a formula is then believed on less evidence.

    `search(family)` is slow, and runs only if the formula is in doubt. A formula that is beyond doubt has a confidence
    of 1, and a gamma only if there are impulses."""
    (best, shows_edge), hidden = _best(finalists), finalists.hidden
    lead, explains_all = best.lead_over(finalists.sharp), best.error < _AT_THE_NOISE * hidden.level
    is_clean_fit = hidden.level < _FAINT_NOISE and best.error < _NEAR_THE_NOISE * hidden.level
    explains_all |= is_clean_fit
    family, confidence = best.form.partition(":")[0], 1.0 if shows_edge or explains_all else 1 - 1 / max(lead, 1)
    formula = BlurEstimate(best.kernel, family, confidence, best.form, 1.0 if has_impulses else None)
    # A piece of a camera's path passes for a streak, and under noise a whole path passes for a Gaussian.
    is_plain = shows_edge and (family != "motion" or (has_impulses and explains_all))
    is_plain |= has_impulses and is_clean_fit and _width(best.kernel) > _LEAST_SMOOTH_WIDTH
    if lead > _SIGNIFICANT and is_plain and (has_impulses or is_white(hidden.crop, best.kernel)):
        return formula
    found = search(None)
    if lead < _SIGNIFICANT or (has_impulses and not shows_edge and _width(best.kernel) <= _LEAST_SMOOTH_WIDTH):
        is_false = has_impulses and found.family != "none" and found.confidence < _DOUBTFUL
        return no_blur(2, 1 - found.confidence, "no blur found") if is_false else found
    # Hidden pixels favour any formula over an estimated path, and tell a Gaussian's width no better than the search.
    is_rival = found.family == "disk" and max(found.psf.shape) <= min(hidden.crop.shape[1:]) // 2
    over_rival = best.lead_over(hidden.trial(found.description, found.psf)) if is_rival else -math.inf
    if not has_impulses:
        is_smoother = family == "gaussian" and over_rival > _SIGNIFICANT and is_white(hidden.crop, best.kernel)
        return formula if is_smoother else found
    is_unopposed = found.family == "none" or found.confidence < _DOUBTFUL or (found.family == family and shows_edge)
    # A path can fill the whole width of a Gaussian, which is then the simpler answer.
    if not is_unopposed and explains_all and family == "gaussian" and found.family == "shake" and _is_round(found.psf):
        return search("gaussian")
    return formula if is_unopposed or over_rival > 0 else found


def _best(finalists: Finalists) -> tuple[Trial, bool]:
    """Also whether the data show that it has an edge."""
    smooth = finalists.smooth
    edged = [t for t in finalists.edged if not t.form.startswith("gaussian") or t.lead_over(smooth) > _TIED]
    least = min([smooth, *edged], key=lambda trial: trial.error)
    if finalists.is_streak and least.lead_over(edged[-1]) < _SIGNIFICANT:
        return edged[-1], True
    # A kernel that is too narrow leaves some blur, but one that is too wide rings.
    best = min((t for t in (smooth, *edged) if least.lead_over(t) < _TIED), key=lambda trial: _width(trial.kernel))
    return best, best.lead_over(smooth) > _SIGNIFICANT and _width(best.kernel) > _LEAST_WIDTH


def _width(kernel: Array) -> float:
    """The standard deviation along an axis, averaged over the two."""
    return math.sqrt(max(moments_of(kernel)[0].mean(), 0))


def _is_round(kernel: Array) -> bool:
    least, most = moments_of(kernel)[0]
    return bool(most < _ROUND * least)
