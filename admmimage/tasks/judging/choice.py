"""Choosing among the candidate blurs, and doing nothing."""

from functools import partial

import numpy as np

from ...compute import CAMERA_GAMMA, Array, run_all, stage
from ...estimate.blur import BlurEstimate, Candidate, Candidates, has_gaps, local_sharpness, no_blur
from ...estimate.shake import SEARCH_AREA, CameraPath, Copy, Pyramid, Trial, whole_frame
from .clues import Clues, photo_clues, trial_clues
from .judge import Forecast, forecast

_MOVEMENTS = "motion", "shake"
_CONTESTANTS = "gaussian", "disk", *_MOVEMENTS
# Chances: below the first no more work is spent, from the second on a blur is undone, and the third ends the search.
_HOPELESS, _LIKELY, _CERTAIN = 0.15, 0.55, 0.97
_STRAIGHT_DOUBT = 3  # a power on the chance. No hand moves quite straight, and a wrong straight kernel rings worst
_CAMERA_ODDS = 0.5  # dB. Programs blur with simple shapes; a hand's shake has nearly always met a camera's gamma
_PLAIN = 3.0  # dB: a trial that gains this much tells the gamma by itself
_CRITICS_BIAS = 1.0  # dB, in favour of a path that was fitted to its own scene
# See `roundness`: enough to beat no blur, a weak path, and any path. Simulated round blurs lie above the first.
_RATHER_ROUND, _CLEARLY_ROUND, _PLAINLY_ROUND = 1.1, 1.8, 4
_SHARP = 2.4, 3.0  # in the softest and the typical part; simulated shots that gained from deblurring lie below
_CONVINCING = 2.5  # dB: with less, the photo may be of print, which has a search of its own
_SETTLED, _SMALL = 1.5, 300  # dB, and pixels a side: with less gain, a larger photo gets a second look from afar
_SIMPLICITY = 0.25  # dB. A kernel of two numbers holds at full size and all over the frame; a free one may not
_SOFT, _CRISP = 1.7, 2.4  # see `sharpness`
_STRONG, _WHITE = 0.008, 0.2  # of white; and see `photo_clues`. Such noise is a program's, never a camera's
_MADE_ODDS = 1.0  # dB: under that noise, a wrong gamma led by up to 0.8 on simulated shots
# The judge saw few paths that were long and wrong, and rates them too kindly. Their low merit gives them away.
_FAIR_MERIT, _DEMERIT = 0.55, 4  # the second in dB for each unit of merit that is lacking
_RIDDLED = 0.25  # of the values: filling so many holes misleads the trials as much
_SURELY_ROUND = 0.8  # a chance, a little below that of softened print
_BLANK = 0.009  # of white: the most that rounding to 8 bits puts in a second difference


class _Court:
    """Holds each trial once. A `support` stands for that of every candidate."""

    def __init__(self, candidates: Candidates, copy: Copy, support: float | None = None) -> None:
        self._candidates, self._copy, self._support = candidates, copy, support
        self.seen: Clues = photo_clues(copy)
        self._forecasts: dict[tuple[CameraPath, float], Forecast] = {}

    def forecast(self, candidate: Candidate) -> Forecast:
        if (case := (candidate.path, candidate.gamma)) not in self._forecasts:
            support = self._candidates.support(*case) if self._support is None else self._support
            clues = self.seen | trial_clues(Trial(self._copy, *case), candidate, support)
            gain, chance = forecast(clues)
            gain -= _DEMERIT * max(_FAIR_MERIT - clues["merit"], 0) * (candidate.family in ("shake", "turning"))
            self._forecasts[case] = Forecast(gain, chance**_STRAIGHT_DOUBT if candidate.family == "motion" else chance)
        return self._forecasts[case]

    def best(self, candidates: list[Candidate]) -> Candidate:
        run_all([partial(self.forecast, c) for c in candidates if (c.path, c.gamma) not in self._forecasts])

        def worth(candidate: Candidate) -> tuple[bool, float]:
            (gain, chance), is_handheld = self.forecast(candidate), candidate.form == "" and candidate.gamma > 1
            return chance >= _LIKELY, gain + _SIMPLICITY * bool(candidate.form) + _CAMERA_ODDS * (
                is_handheld and gain < _PLAIN
            )

        return max(candidates, key=worth)


def best_blur(
    pyramid: Pyramid, family: str | None, gamma: float | None, spacing: tuple[float, ...], is_camera: bool
) -> BlurEstimate:
    """With a `family`, its best kernel, however poor. With no `gamma`, that is chosen too."""
    if _is_blank(pyramid.overview.photo):
        return no_blur(2, 1, "no blur found")
    candidates = Candidates(pyramid, gamma, spacing)
    glance = candidates.at_a_glance()
    if family is None and (obvious := _obvious_blur(glance)):
        return obvious
    best, outlook = _hearing(candidates, family, is_camera)
    may_be_long = is_camera and family in (None, "shake", "turning") and min(pyramid.shape) > _SMALL
    # A large photo's search has passed through many coarse scales, where a longer path would have shown.
    is_sure = outlook.gain >= _CONVINCING or (pyramid.overview.scale < 1 and outlook.chance >= _LIKELY)
    if may_be_long and not is_sure and (longer := _lengthened(candidates, best, outlook)):
        best, outlook = longer
    elif may_be_long and outlook.gain < _SETTLED:
        other, other_outlook = _hearing(afar := candidates.from_afar(), family, is_camera, ("shake",))
        if (
            other_outlook.gain > outlook.gain + _SIMPLICITY * (outlook.chance >= _LIKELY)
            and other_outlook.chance >= _LIKELY
        ):
            candidates, best, outlook = afar, other, other_outlook
    is_weak_path = best.family in _MOVEMENTS and outlook.gain < _SETTLED
    if family is None and is_weak_path and glance.roundness[1] > _CLEARLY_ROUND:
        return _round_blur(glance, _LIKELY)
    if family is None and outlook.chance < _LIKELY:
        if glance.roundness[1] > _RATHER_ROUND:
            return _round_blur(glance, _LIKELY)
        photo = pyramid.at(min(candidates.copy.scale, pyramid.overview.scale)).photo
        return no_blur(2, 1 - outlook.chance, _why_not(photo))
    return candidates.estimate(best, outlook.chance)


def _hearing(
    candidates: Candidates, family: str | None, is_camera: bool, contestants: tuple[str, ...] = _CONTESTANTS
) -> tuple[Candidate, Forecast]:
    court, advance = _Court(candidates, candidates.copy), stage("comparing kernels")
    families = contestants if family is None else ["shake" if family == "turning" else family]
    best = court.best([candidate for name in families for candidate in candidates.of(name)])
    # Under a round blur, a fit to ink finds a path that makes letters crisp but wrong.
    if best.family not in _MOVEMENTS and court.forecast(best).chance > _SURELY_ROUND:
        families = [name for name in families if name not in _MOVEMENTS]
    if court.forecast(best).gain < _CONVINCING:
        best = court.best([best, *(candidate for candidate in candidates.lettered if candidate.family in families)])
    advance(1 / 3)
    is_round = best.family not in _MOVEMENTS and court.forecast(best).chance >= _LIKELY
    is_handheld = family in ("shake", "turning") or (family is None and is_camera and not is_round)
    track = candidates.tracked(family) if is_handheld else None
    plain = track if track and track.family == "shake" and court.best([best, track]) is track else None
    advance(2 / 3)
    if family or court.forecast(plain or best).chance > _HOPELESS:
        fitted = [best, *candidates.finished(best), *(candidates.finished(plain) if plain else ())]
        best = court.best(fitted)
        # No edges confirm a bare track, so it gets no odds. Lines of print mislead it, so there it is only a start.
        if plain and not candidates.ink and court.forecast(plain) > max(map(court.forecast, fitted)):
            best = plain
    if best.family == "shake" and best.gamma == 1 and court.forecast(best).gain > _SETTLED and candidates.is_quiet:
        whole = court.best(candidates.completed(best))
        best = whole if court.forecast(whole).gain > court.forecast(best).gain - _CRITICS_BIAS else best
    if track and track.family == "turning":
        return _rolled(candidates, track, best, court.forecast(best), family)
    return best, court.forecast(best)


def _lengthened(candidates: Candidates, short: Candidate, up_close: Forecast) -> tuple[Candidate, Forecast] | None:
    """A much longer path, if it wins at its own scale. A piece of the true path can look convincing at a fine one."""
    if not (longer := candidates.longer_than(short.path)):
        return None
    court = _Court(candidates, candidates.pyramid.at(min(c.path.scale for c in longer), SEARCH_AREA), support=0)
    best = court.best(longer)
    outlook = court.forecast(best)
    to_beat = max(court.forecast(short).gain + _SIMPLICITY, up_close.gain - _SIMPLICITY)
    wins = outlook.chance >= _LIKELY and outlook.gain > to_beat
    return (best, outlook) if wins else None


def _rolled(
    candidates: Candidates, turning: Candidate, steady: Candidate, outlook: Forecast, family: str | None
) -> tuple[Candidate, Forecast]:
    """The path that is `turning`, if it beats the `steady` kernel on the whole frame."""
    # The spectrum of the whole frame has no gaps if the kernel varies, so it is not asked again.
    support = max(candidates.support(steady.path, steady.gamma), 0)
    frame = _Court(candidates, whole_frame(candidates.pyramid, turning.path), support)
    if family or frame.forecast(turning).gain > frame.forecast(steady).gain + _SIMPLICITY:
        turning = frame.best(candidates.finished(turning))
        return turning, frame.forecast(turning)
    return steady, outlook


def _obvious_blur(candidates: Candidates) -> BlurEstimate | None:
    """A round blur, or none at all, if it is so plain that a search for shake would be wasted."""
    has_fine_lines = candidates.lamp_count or candidates.ink  # streaks and strokes pass for sharp however blurred
    if not has_fine_lines and all(np.quantile(local_sharpness(candidates.copy.photo), [0.15, 0.5]) > _SHARP):
        return no_blur(2, 1, "no blur found")
    if candidates.roundness[1] > _PLAINLY_ROUND:
        return _round_blur(candidates, _CERTAIN)
    court = _Court(candidates, candidates.copy)
    best = court.best([*candidates.gaussian, *candidates.disk])
    if court.forecast(best).chance < _CERTAIN:
        return None
    best = court.best(candidates.finished(best))
    return candidates.estimate(best, court.forecast(best).chance)


def _round_blur(candidates: Candidates, confidence: float) -> BlurEstimate:
    """Trials gain little from a wide, smooth blur and cannot tell its shape, so the spectrum is a witness too."""
    best = candidates.of(candidates.roundness[0])[0]
    if best.family == "disk":
        best = _Court(candidates, candidates.copy).best(candidates.finished(best))
    return candidates.estimate(best, confidence)


def best_gamma(pyramid: Pyramid, psf: Array, missing: float) -> float:
    """For a given kernel: 1, unless a camera's does plainly better. Only gaps in its spectrum can show that.

    `missing` is the share of the values that are holes."""
    if _is_blank(pyramid.overview.photo) or not has_gaps(psf):
        return 1.0
    path = CameraPath.of(psf)
    candidates = Candidates(pyramid, None, (1, 1), path)
    court = _Court(candidates, candidates.copy)
    lit, stored = (court.forecast(Candidate("given", path, gamma)).gain for gamma in (CAMERA_GAMMA, 1.0))
    is_made = candidates.copy.scale == 1 and candidates.copy.noise > _STRONG and court.seen["noise colour"] < _WHITE
    return CAMERA_GAMMA if lit > stored + (_MADE_ODDS if is_made or missing > _RIDDLED else _SIMPLICITY) else 1.0


def _is_blank(photo: Array) -> bool:
    """Even, or a ramp, which every kernel leaves as it is."""
    views = photo[:: max(len(photo) // 16, 1), :: max(photo.shape[1] // 16, 1)], photo
    return all(abs(np.diff(view, 2, axis)).max(initial=0) < _BLANK for view in views for axis in (0, 1))


def _why_not(photo: Array) -> str:
    softest, sharpest = np.quantile(local_sharpness(photo), [0.15, 0.85])
    if sharpest < _SOFT:
        return "soft, but no credible kernel was found, so not deblurred"
    if softest < _SOFT and sharpest > _CRISP:
        return "only a part is blurred, such as a subject that moved or a soft background, so not deblurred"
    return "no blur found"
