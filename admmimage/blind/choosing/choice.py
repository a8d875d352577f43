"""Choosing among the candidate blurs, and doing nothing."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...compute import CAMERA_GAMMA, Array, run_all, stage
from ...warning_types import warn
from ..estimate import BlurEstimate, no_blur
from ..paths import SEARCH_AREA, CameraPath, Pyramid
from ..spectra import has_gaps, local_sharpness
from .candidate import Candidate
from .proposals import Proposals
from .scorer import LIKELY, MARGIN, KernelScorer

NO_CREDIBLE_KERNEL = "soft, but no credible kernel was found, so not deblurred"
_ONLY_A_PART = "only a part is blurred, such as a subject that moved or a soft background, so not deblurred"

# Chosen on simulated shots.
_UNLIKELY, _SURE = 0.25, 0.8  # chances: below the first a kernel is not refined
_SETTLED, _CONVINCING = 1.5, 2.5  # gains in dB, from which on the slower proposals are not asked for
_ELONGATED = 2  # its length over its width, as standard deviations
_BEYOND_A_PATCH = 45  # pixels: so long a path is not seen whole from near
_ALIKE = 0.25  # a distance, within which a disk or a streak is tried in the place of a path
_SHARP = 2.4, 3.0  # in the softest and the typical part; shots that gained from deblurring lie below
# On the development photos, under 4 pixels of shake or more the first was at most 2.25, and under 25 the last 2.7.
_SHARP_ALL_OVER, _PLACE_AREA = (2.35, 2.7), 240**2
_AFAR, _SHARP_FROM_AFAR = 0.3, 2.7
_SOFT, _CRISP = 1.7, 2.4  # see `sharpness`
_STRONG, _WHITE = 0.008, 0.2  # of white; and see `photo_features`. Such noise is a program's, never a camera's
_MARGIN_IN_SYNTHETIC_NOISE = 1.0  # dB: under that noise, a wrong gamma led by up to 0.8
_MOST_MISSING = 0.25  # of the values: filling so many holes misleads the trials as much
_WRONG_KERNEL_GAIN = -2.0  # dB: true kernels hardly ever got so poor a prediction
_FASTEST_HAND, _MOST_PENALTY = 0.1, 3.0  # radians a second; and in log odds, since the photographer may be moving
_BLANK = 0.009  # of white: the most that rounding to 8 bits puts in a second difference


def best_blur(
    pyramid: Pyramid,
    family: str | None,
    gamma: float | None,
    spacing: tuple[float, ...],
    is_camera: bool,
    exposure: float | None = None,
) -> BlurEstimate:
    """With a `family`, its best kernel, however poor. With no `gamma`, that is chosen too.

    `exposure` is the exposure time times the focal length, in seconds and pixels."""
    if _is_blank(pyramid.overview.photo):
        return no_blur(2, 1, "no blur found")
    proposals = Proposals(pyramid, gamma, spacing)
    if family is None and _is_plainly_sharp(proposals):
        return no_blur(2, 1, "no blur found")
    scorer, is_soft = KernelScorer(proposals), family is None and proposals.soft_focus.is_plain
    if family == "gaussian" or (is_soft and not _is_streak(scorer, proposals.free)):
        return proposals.soft_focus.estimate()
    best = search_kernels(scorer, family, is_camera)
    chance = scorer.prediction(best).chance
    if family is None and (chance := _given_exposure(chance, best, exposure)) < LIKELY:
        return no_blur(2, 1 - chance, _why_not(pyramid))
    return proposals.grown(best).estimate(pyramid.shape, chance)


def search_kernels(scorer: KernelScorer, family: str | None, is_camera: bool) -> Candidate:
    """The best so far meets ever slower proposals, unless it is already convincing. Then it is refined."""
    proposals = scorer.proposals
    if family in ("disk", "motion"):
        rings = proposals.from_rings() if family == "disk" else []
        return _refined(scorer, scorer.best([*proposals.like_free(family, math.inf), *rings]))
    is_large, may_roll = proposals.pyramid.overview.scale < 1, family != "shake"
    near, far = (partial(proposals.from_track, may_roll, is_far) for is_far in (False, True))
    if family == "turning" and (rolls := [c for found in run_all([near, far]) for c in found if c.family == family]):
        return _refined(scorer, scorer.best(rolls))
    long = [far] * (bool(family) or _may_hide_long_shake(proposals))
    tracks = [] if not (is_camera or family) else [proposals.from_mild_track] if is_large else [near, *long]
    free, *tracked = run_all([lambda: [proposals.free], *tracks])
    formulas = [] if family else [*proposals.like_free("disk", _ALIKE), *proposals.like_free("motion", _ALIKE)]
    best, advance = scorer.best([*free, *formulas]), stage("comparing kernels")
    for found in reversed(tracked):  # from afar first, since up close a piece of a long path passes for all of it
        best = scorer.best([best, *found])
        if best in found and best.path.length > _BEYOND_A_PATCH:
            break
    may_be_round = proposals.ink or not _is_streak(scorer, best)  # lines of print draw out any path
    slower: list[tuple[float, list[Callable[[], list[Candidate]]]]] = [
        (_CONVINCING, [proposals.from_rings, proposals.from_slope] * bool(family is None and may_be_round)),
        (_CONVINCING, [proposals.from_lamps, proposals.from_ink]),
        (_SETTLED, [near, far] * (is_camera and is_large and bool(long))),
    ]
    for done, (enough, sources) in enumerate(slower, 1):
        # Under a round blur, a fit to ink finds a path that makes letters crisp but wrong.
        is_round = best.family in ("disk", "gaussian") and scorer.prediction(best).chance > _SURE
        if scorer.prediction(best).gain < enough and not is_round:
            best = scorer.best([best, *(candidate for found in run_all(sources) for candidate in found)])
        advance(done / (len(slower) + 1))
    return _refined(scorer, best, free[0]) if family or scorer.prediction(best).chance > _UNLIKELY else best


def _refined(scorer: KernelScorer, candidate: Candidate, runner_up: Candidate | None = None) -> Candidate:
    """Its fits differ little, so they meet at one scale. A `runner_up` that was nearly as good is fitted again too."""
    proposals, scale = scorer.proposals, scorer.proposals.search.scoring_scale(candidate.path)
    fits = [candidate, *proposals.finished(candidate)]
    if runner_up and runner_up is not candidate and _is_nearly_as_good(scorer, runner_up, candidate, scale):
        fits += [runner_up, *proposals.finished(runner_up, (runner_up.gamma,))]
    if proposals.lamps and proposals.lamps.glaring:  # only light that was blurred before it clipped draws them
        fits = [fit for fit in fits if fit.gamma != 1 and scorer.prediction(fit).chance >= LIKELY] or fits
    best = scorer.best(fits, scale)
    if (turned := scorer.best([best, *proposals.turned(best)], scale)) is not best:
        best = scorer.best([turned, *proposals.finished(turned)], scale)
    if scorer.prediction(best, scale).gain > _SETTLED:
        best = scorer.best([best, *proposals.completed(best)], scale)
    # The gain predictor sees only the place that the path was fitted to, and so favours that path.
    pooled = proposals.by_place(best) if scorer.prediction(best, scale).chance > _UNLIKELY else best
    is_lost = scorer.prediction(pooled).chance < LIKELY <= scorer.prediction(best).chance
    is_as_good = _is_nearly_as_good(scorer, pooled, best, scale, margins=2)
    return pooled if not is_lost and (is_as_good or pooled.field is not None) else best


def _is_nearly_as_good(scorer: KernelScorer, one: Candidate, other: Candidate, scale: float, margins: int = 1) -> bool:
    return scorer.prediction(one, scale).gain > scorer.prediction(other, scale).gain - margins * MARGIN


def _is_plainly_sharp(proposals: Proposals) -> bool:
    """Streaks of lamps and strokes of print pass for sharp however blurred they are, but not all over a large frame."""
    pyramid = proposals.pyramid
    if pyramid.overview.scale < 1:
        cells = np.concatenate([local_sharpness(copy.photo) for copy in pyramid.spread(1.0, _PLACE_AREA, 3)])
        if all(np.quantile(cells, [0.15, 0.5]) > _SHARP_ALL_OVER) and not proposals.ink:
            return True
    cells = local_sharpness(pyramid.at(proposals.search.scales[-1], SEARCH_AREA).photo)
    return bool(all(np.quantile(cells, [0.15, 0.5]) > _SHARP) and not proposals.lamps and not proposals.ink)


def _is_streak(scorer: KernelScorer, candidate: Candidate) -> bool:
    """A likely path that is far longer than wide, which no round blur would be taken for."""
    narrow, long = candidate.path.moments[0]
    return bool(long > _ELONGATED**2 * (narrow + 0.5)) and scorer.prediction(candidate).chance > _SURE


def _may_hide_long_shake(proposals: Proposals) -> bool:
    cells = local_sharpness(proposals.pyramid.at(min(_AFAR, proposals.pyramid.overview.scale), SEARCH_AREA).photo)
    return bool(np.median(cells) < _SHARP_FROM_AFAR)


def _given_exposure(chance: float, candidate: Candidate, exposure: float | None) -> float:
    """A path that is longer than a hand could draw in the time is less likely, by a log-normal tail."""
    if not exposure or candidate.family == "disk":
        return chance
    excess = math.log(max(candidate.path.length / (_FASTEST_HAND * exposure), 1))
    odds = math.exp(-min(excess**2 / 2, _MOST_PENALTY))
    return chance * odds / (chance * odds + 1 - chance)


def best_gamma(pyramid: Pyramid, psf: Array, missing: float) -> float:
    """For a given kernel: 1, unless a camera's does plainly better. Only gaps in its spectrum can show that.

    `missing` is the share of the values that are holes. Warns of a kernel that plainly does not fit."""
    if _is_blank(pyramid.overview.photo) or not has_gaps(psf):
        return 1.0
    path, scorer = CameraPath.of(psf), KernelScorer(proposals := Proposals(pyramid, None))
    lit, stored = (scorer.prediction(Candidate("given", path, gamma)).gain for gamma in (CAMERA_GAMMA, 1.0))
    copy = proposals.pyramid.at(proposals.search.scale_for(path), SEARCH_AREA)
    has_synthetic_noise = copy.scale == 1 and copy.noise > _STRONG and scorer.seen(1.0)["noise colour"] < _WHITE
    is_misleading = has_synthetic_noise or missing > _MOST_MISSING
    if lit > stored + (_MARGIN_IN_SYNTHETIC_NOISE if is_misleading else MARGIN):
        return CAMERA_GAMMA
    if max(lit, stored) < _WRONG_KERNEL_GAIN and not is_misleading:
        warn("a trial restoration rings: the kernel may not be this photo's")
    return 1.0


def _is_blank(photo: Array) -> bool:
    """Even, or a ramp, which every kernel leaves as it is."""
    views = photo[:: max(len(photo) // 16, 1), :: max(photo.shape[1] // 16, 1)], photo
    return all(abs(np.diff(view, 2, axis)).max(initial=0) < _BLANK for view in views for axis in (0, 1))


def _why_not(pyramid: Pyramid) -> str:
    photo = pyramid.at(min(math.sqrt(3 * SEARCH_AREA / math.prod(pyramid.shape)), pyramid.overview.scale)).photo
    softest, sharpest = np.quantile(local_sharpness(photo), [0.15, 0.85])
    if sharpest < _SOFT:
        return NO_CREDIBLE_KERNEL
    return _ONLY_A_PART if softest < _SOFT and sharpest > _CRISP else "no blur found"
