"""Choosing among the candidate blurs, and doing nothing."""

import numpy as np

from ...compute import CAMERA_GAMMA, Array, stage
from ...estimate.blur import BlurEstimate, Candidate, Candidates, has_gaps, local_sharpness, no_blur
from ...estimate.shake import CameraPath, Pyramid, far_scale, near_scale
from ...warning_types import warn
from .court import LIKELY, MARGIN, Court

NO_CREDIBLE_KERNEL = "soft, but no credible kernel was found, so not deblurred"
_MOVEMENTS = "motion", "shake"
_CONTESTANTS = "gaussian", "disk", *_MOVEMENTS
# Chances: below the first no more work is spent, the second is a little below that of softened print, and the third
# ends the search.
_HOPELESS, _SURELY_ROUND, _CERTAIN = 0.15, 0.8, 0.97
# Gains in dB. With less than the first a photo gets a second look from afar, and with the second no slower search.
_SETTLED, _CONVINCING = 1.5, 2.5
_SMALL = 300  # pixels a side: such a photo has no room for a long path
_LONG, _TOO_LONG = 30, 45  # pixels, for a track up close
# See `roundness`: enough to beat no blur, a weak path, and any path. Simulated round blurs lie above the first.
_RATHER_ROUND, _CLEARLY_ROUND, _PLAINLY_ROUND = 1.1, 1.8, 4
_SHARP = 2.4, 3.0  # in the softest and the typical part; simulated shots that gained from deblurring lie below
_SOFT, _CRISP = 1.7, 2.4  # see `sharpness`
_STRONG, _WHITE = 0.008, 0.2  # of white; and see `photo_clues`. Such noise is a program's, never a camera's
_MADE_ODDS = 1.0  # dB: under that noise, a wrong gamma led by up to 0.8 on simulated shots
_RIDDLED = 0.25  # of the values: filling so many holes misleads the trials as much
_RUINOUS = -2.0  # dB: the true kernels of simulated shots hardly ever got so poor a forecast
_BLANK = 0.009  # of white: the most that rounding to 8 bits puts in a second difference


def best_blur(
    pyramid: Pyramid, family: str | None, gamma: float | None, spacing: tuple[float, ...], is_camera: bool
) -> BlurEstimate:
    """With a `family`, its best kernel, however poor. With no `gamma`, that is chosen too."""
    if _is_blank(pyramid.overview.photo):
        return no_blur(2, 1, "no blur found")
    court = Court(candidates := Candidates(pyramid, gamma, spacing))
    glance = Court(candidates.at_a_glance())
    if family is None and (obvious := _obvious_blur(glance)):
        return obvious
    best = hearing(court, family, is_camera)
    if family is None and glance.candidates.round_fits.roundness[1] > _CLEARLY_ROUND:  # a path can mimic a disk
        best = court.best([best, *candidates.finished(glance.candidates.disk[0])])
    gain, chance = court.forecast(best)
    if is_camera and family in (None, "shake", "turning") and min(pyramid.shape) > _SMALL and gain < _SETTLED:
        afar = Court(candidates.from_afar())
        other = _finished(afar, afar.best(afar.candidates.shake))
        if (outlook := afar.forecast(other)).chance >= LIKELY and outlook.gain > gain + MARGIN * (chance >= LIKELY):
            best, (gain, chance) = other, outlook
    if family is None:
        roundness = glance.candidates.round_fits.roundness[1]
        is_weak_path = best.family in _MOVEMENTS and gain < _SETTLED
        if (is_weak_path and roundness > _CLEARLY_ROUND) or (chance < LIKELY and roundness > _RATHER_ROUND):
            return _round_blur(glance, LIKELY)
        if chance < LIKELY:
            return no_blur(
                2, 1 - chance, _why_not(pyramid.at(min(candidates.copy.scale, pyramid.overview.scale)).photo)
            )
    return candidates.grown(best).estimate(pyramid.shape, chance)


def hearing(court: Court, family: str | None, is_camera: bool) -> Candidate:
    """The best so far meets the candidates of ever slower searches, unless it is already convincing."""
    candidates = court.candidates
    families = _CONTESTANTS if family is None else ["shake" if family == "turning" else family]
    best = court.best(candidate for name in families for candidate in candidates.of(name))
    advance = stage("comparing kernels")
    # Under a round blur, a fit to ink finds a path that makes letters crisp but wrong.
    if best.family not in _MOVEMENTS and court.forecast(best).chance > _SURELY_ROUND:
        families = [name for name in families if name not in _MOVEMENTS]
    if court.forecast(best).gain < _CONVINCING:
        best = court.best([best, *(candidate for candidate in candidates.lettered if candidate.family in families)])
    advance(1 / 3)
    # A large photo's search has passed through many coarse scales, where a longer path would have shown.
    is_sure = family is None and candidates.pyramid.overview.scale < 1 and court.forecast(best).gain >= _SETTLED
    if "shake" in families and (is_camera or family) and not is_sure:
        tracks = _tracks(court, best, family)
        rolls = [track for track in tracks if track.family == family == "turning"]
        best = court.best(rolls or [best, *tracks])
    advance(2 / 3)
    return _finished(court, best) if family or court.forecast(best).chance > _HOPELESS else best


def _tracks(court: Court, best: Candidate, family: str | None) -> list[Candidate]:
    """From afar first, since up close a piece of a long path passes for all of it."""
    candidates, search = court.candidates, court.candidates.search
    far, near = far_scale(search), near_scale(search)
    tracks = candidates.tracked(family, far, _LONG / near) if min(candidates.pyramid.shape) > _SMALL else []
    if tracks and tracks[0].path.length * near > _TOO_LONG and court.best([best, *tracks]) is not best:
        return tracks
    return tracks + candidates.tracked(family, near)


def _finished(court: Court, candidate: Candidate) -> Candidate:
    """Its fits differ little, so they meet at one scale."""
    candidates, scale = court.candidates, court.candidates.search.scale_to_judge(candidate.path)
    best = court.best([candidate, *candidates.finished(candidate)], scale)
    is_sound = court.forecast(best, scale).gain > _SETTLED
    return court.best([best, *candidates.completed(best)], scale) if is_sound else best


def _obvious_blur(court: Court) -> BlurEstimate | None:
    """A round blur, or none at all, if it is so plain that a search for shake would be wasted."""
    candidates = court.candidates
    has_fine_lines = candidates.lamp_count or candidates.ink  # streaks and strokes pass for sharp however blurred
    if not has_fine_lines and all(np.quantile(local_sharpness(candidates.copy.photo), [0.15, 0.5]) > _SHARP):
        return no_blur(2, 1, "no blur found")
    if candidates.round_fits.roundness[1] > _PLAINLY_ROUND:
        return _round_blur(court, _CERTAIN)
    best = court.best([*candidates.gaussian, *candidates.disk])
    if court.forecast(best).chance < _CERTAIN:
        return None
    best = _finished(court, best)
    return best.estimate(candidates.pyramid.shape, court.forecast(best).chance)


def _round_blur(court: Court, confidence: float) -> BlurEstimate:
    """Trials gain little from a wide, smooth blur and cannot tell its shape, so the spectrum is a witness too."""
    best = court.candidates.of(court.candidates.round_fits.roundness[0])[0]
    return (_finished(court, best) if best.family == "disk" else best).estimate(
        court.candidates.pyramid.shape, confidence
    )


def best_gamma(pyramid: Pyramid, psf: Array, missing: float) -> float:
    """For a given kernel: 1, unless a camera's does plainly better. Only gaps in its spectrum can show that.

    `missing` is the share of the values that are holes. Warns of a kernel that plainly does not fit."""
    if _is_blank(pyramid.overview.photo) or not has_gaps(psf):
        return 1.0
    path = CameraPath.of(psf)
    candidates = Candidates(pyramid, None, (1, 1), path)
    court = Court(candidates)
    lit, stored = (court.forecast(Candidate("given", path, gamma)).gain for gamma in (CAMERA_GAMMA, 1.0))
    is_made = (
        candidates.copy.scale == 1 and candidates.copy.noise > _STRONG and court.seen(1.0)["noise colour"] < _WHITE
    )
    is_misleading = is_made or missing > _RIDDLED
    if lit > stored + (_MADE_ODDS if is_misleading else MARGIN):
        return CAMERA_GAMMA
    # The scene will pass for noise in this kernel's gaps, so the picture will show no rings to be warned of.
    if max(lit, stored) < _RUINOUS and not is_misleading:
        warn("a trial restoration rings: the kernel may not be this photo's")
    return 1.0


def _is_blank(photo: Array) -> bool:
    """Even, or a ramp, which every kernel leaves as it is."""
    views = photo[:: max(len(photo) // 16, 1), :: max(photo.shape[1] // 16, 1)], photo
    return all(abs(np.diff(view, 2, axis)).max(initial=0) < _BLANK for view in views for axis in (0, 1))


def _why_not(photo: Array) -> str:
    softest, sharpest = np.quantile(local_sharpness(photo), [0.15, 0.85])
    if sharpest < _SOFT:
        return NO_CREDIBLE_KERNEL
    if softest < _SOFT and sharpest > _CRISP:
        return "only a part is blurred, such as a subject that moved or a soft background, so not deblurred"
    return "no blur found"
