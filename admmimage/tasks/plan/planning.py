"""From an image to one plan for each series of parts: first the impulses, then the blur, the noise and the prior."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...blind import NO_CREDIBLE_KERNEL, BlurEstimate, no_blur
from ...compute import Array, Shape, precision
from ...estimate import contrast, is_dither, never_blurred, without_bars
from ...estimate.noise import Specks, is_bilevel
from ...operators import checked_spacing
from ...warning_types import warn
from ..inputs import Given, Interval, Settings, Source, Survey, Units, Window, output_type
from ..methods import KernelField, Model, Tones
from ..outputs import Choice
from .axes import Layout, stated_layout
from .blanks import Blanks
from .blur import blur_and_gamma, blur_choice, found_blur, gamma_choice, known_blur, may_have_formula
from .boundary import choose_boundary
from .checking import checked_noise
from .content import choose_content
from .impulses import Cleaning, first_cleaning, wants_no_model, without_outliers
from .mask import with_mask
from .method import method_choice, with_method
from .noise import noise_choices, with_highlights, with_noise
from .patches import choose_grain, choose_patch_width
from .planes import with_planes_apart
from .prior import classic_prior, first_priors, prior_choice, suited_to_scene
from .region import region_choice, within_region
from .stars import choose_star_field, find_stars
from .subject import Subject, prepared
from .temporal import with_neighbours
from .unused import warn_of_unused
from .weight import kernel_noise, relative_kernel_error, weight_choice, with_weights


@dataclass(frozen=True, eq=False)
class Plan:
    """All that the pieces of one series share. It holds no pixels, so that it can be sent to other processes."""

    model: Model
    blur: BlurEstimate
    tidied: str
    cleaning: Cleaning
    blanks: Blanks
    units: Units
    stored_type: np.dtype[Any]
    settings: Settings
    choices: dict[str, Choice]

    @property
    def working_type(self) -> np.dtype[Any]:
        return precision(self.stored_type)

    @property
    def dtype(self) -> np.dtype[Any]:
        """The result's. Restored counts outgrow integers."""
        return output_type(self.settings.dtype, self.working_type if self.keeps_light else self.stored_type)

    @property
    def is_photo(self) -> bool:
        return bool(self.choices["content"].value == "photo")

    @property
    def keeps_light(self) -> bool:
        """Whether the sum of the counts is to be kept."""
        return self.settings.noise == "poisson"

    def admitting(self, own: Interval) -> "Plan":
        """For a part with these extremes. Bounds that came from a sample of other parts must not clip it."""
        low, high = self.units.bounds
        is_given = self.settings.data_range is not None or not isinstance(self.settings.bounds, str)
        if is_given or (low <= own[0] and own[1] <= high):
            return self
        bounds = low if low <= own[0] else -math.inf, high if own[1] <= high else math.inf
        units = replace(self.units, bounds=bounds)
        least, most = units.levels(bounds)
        widened = min(self.model.bounds[0], least), max(self.model.bounds[1], most)
        model = replace(self.model, bounds=widened, ceiling=most)
        return replace(self, model=model, units=units)

    def after_averaging(self, noise: Array) -> "Plan":
        """For a mean of frames, in which this share of the noise is left, at every second pixel."""
        model, usual = self.model, float(np.median(noise[:, ::4, ::4]))
        grain = model.grain and replace(
            model.grain, level=usual * model.grain.level, evident=usual * model.grain.evident
        )
        model = replace(model, level=usual * model.level, gain=usual**2 * model.gain, grain=grain)
        model = with_weights(model, self.units.grid.channels // self.units.copies, self.units, self.settings, 0)
        return replace(self, model=replace(model, relative_noise=noise / usual))

    def prepared(self, source: Source, may_tile: bool = True) -> tuple[Source, Survey | None] | None:
        return prepared(source, self.blanks, self.choices["offsets"].value, self.settings, may_tile)

    def cleaned(self, values: Array) -> Array:
        return self.cleaning.applied(values, self.model.psf)

    def overlay(self, values: Array, window: Window, shape: Shape) -> Array | None:
        """The pixels of a window that were never blurred, if there are any."""
        model, tones = self.model, self.model.tones
        if not (self.is_photo and model.psf.size > 1 and self.settings.weight is None and model.boundary == "open"):
            return None
        at_border = [(part.start == 0, part.stop == side) for part, side in zip(window, shape, strict=True)]
        return never_blurred(tones.shown(values), model.psf, tones.gamma, model.level / tones.span, at_border)


class Planned(NamedTuple):
    """`values` is `plan.cleaned(subject.sample)`, which can be costly."""

    subject: Subject
    plan: Plan
    values: Array


def choose_layout(given: Given, settings: Settings) -> Layout:
    layout = with_mask(stated_layout(given, settings), settings)
    return with_neighbours(within_region(with_planes_apart(layout, settings), settings), settings)


def make_plan(layout: Layout, settings: Settings) -> Iterator[Planned]:
    """One series at a time, so that only one sample is held. Those that are wholly blank get none."""
    is_blank = True
    for parts in layout.series:
        if subject := Subject.of(layout.given, parts, settings):
            planned, is_blank = plan_for(subject, layout), False
            warn_of_unused(planned.plan.model, subject.settings)
            yield planned
    if is_blank:
        raise ValueError("all its pixels are blank")


def plan_for(subject: Subject, layout: Layout) -> Planned:
    sample, units, settings, shape = subject.sample, subject.units, subject.settings, subject.units.grid.spatial
    content = choose_content(subject, layout)
    is_photo = content.value == "photo"
    stars = find_stars(sample, settings, is_photo)
    star_field = choose_star_field(stars, settings, len(shape))
    model = _unblurred_model(units, settings, is_photo)
    is_camera = is_photo and model.has_network and settings.weight is None
    blur, tidied = known_blur(settings, shape, stars)
    is_bilevel_page = is_bilevel(sample)
    if wants_no_model(settings) and (is_bilevel_page or (sample.ndim == 3 and is_dither(sample, units.stretch))):
        # Pure black and white has no noise but its specks, and a dither must not be taken for any.
        blur = blur or no_blur(2, 1, "a dither or pure black and white, so not deblurred")
        cleaning = Cleaning(specks=Specks.fitted(sample) if is_bilevel_page else None)
        model = replace(model, fidelity="exact", priors=[], contrast=contrast(sample) or 1.0)
        values = cleaning.applied(sample, model.psf)
        boundary = choose_boundary(model, settings, shape, subject.read, False)
    else:
        model = replace(model, is_star_field=star_field.value, star_width=stars.width if stars else 0.0)
        model, blur, cleaning, values, boundary = _damage(subject, model, blur, stars is not None, is_camera)
        model = suited_to_scene(model, values, settings)

    def completed(model: Model) -> Model:
        model = replace(model, priors=model.priors or [classic_prior(model, settings)])
        model = with_weights(model, len(values), units, settings, kernel_noise(blur))
        return with_method(model, values, shape, settings, is_large_photo=is_camera and subject.survey is not None)

    model, verdict = checked_noise(model, completed, values, units, settings)
    prior = prior_choice(model, settings, content)
    choices = {"axes": layout.choice, **subject.choices, "content": content, "stars": star_field}
    if layout.temporal:
        choices["temporal"] = layout.temporal
    if subject.first.region:
        choices["region"] = region_choice(subject.first.region)
    if settings.task == "deblur":
        choices["psf"] = blur_choice(blur, settings)
        choices["gamma"] = gamma_choice(model.tones.gamma, settings, is_camera and blur.psf.size > 1)
    choices["boundary"] = boundary
    choices |= noise_choices(model, cleaning, units, settings, verdict)
    choices |= {"prior": prior, "weight": weight_choice(model, units, settings)}
    if layout.mask:
        choices["mask"] = layout.mask
        choices["patches"] = choose_patch_width(settings, is_photo, len(shape))
        choices["grain"] = choose_grain(subject.source, choices["patches"], model)
        model = replace(model, copies_grain=choices["grain"].value)
    choices["method"] = method_choice(model, values, prior)
    dtype = subject.source.pixels.dtype
    return Planned(
        subject, Plan(model, blur, tidied, cleaning, subject.blanks, units, dtype, settings, choices), values
    )


def _unblurred_model(units: Units, settings: Settings, is_photo: bool) -> Model:
    """What is known before the damage is."""
    dimensions, bounds = len(units.grid.spatial), units.levels(units.bounds)
    steps = checked_spacing(settings.spacing, dimensions)
    spacing, tones = tuple(step / min(steps) for step in steps), Tones(*units.levels(units.shown))
    priors = first_priors(settings, is_photo, dimensions)
    model = Model(np.ones((1,) * dimensions), "squares", priors, [], bounds, spacing, 1.0, tones=tones)
    return replace(model, ceiling=bounds[1], boundary="open" if settings.boundary == "auto" else settings.boundary)


def _damage(
    subject: Subject, model: Model, known: BlurEstimate | None, has_stars: bool, is_camera: bool
) -> tuple[Model, BlurEstimate, Cleaning, Array, Choice]:
    """The model with its blur and its noise, how to find the impulses, the sample without them, and the boundary."""
    sample, units, settings, shape = subject.sample, subject.units, subject.settings, subject.units.grid.spatial
    cleaning, values, has_outliers = first_cleaning(
        sample, known.psf if known else model.psf, units, settings, has_stars
    )
    model = replace(model, contrast=contrast(values) or 1.0)

    def window_of(window: Window | None) -> Array:
        if window is None or subject.is_whole:
            return values if window is None else values[:, *window]
        return cleaning.applied(subject.read(window), model.psf)

    def plain(window: Window | None) -> Array:
        planes = window_of(window)  # of which one will do, where finding the outliers is costly
        return without_outliers(planes[len(planes) // 2][None], model)[1] if has_outliers else planes

    def completed(known: BlurEstimate | None) -> BlurEstimate:
        return blur_and_gamma(known, plain, shape, model, settings, is_camera, subject.exposure)

    def search(family: str | None) -> BlurEstimate:
        return blur_and_gamma(None, plain, shape, model, replace(settings, psf=family), is_camera, subject.exposure)

    has_impulses = bool(cleaning.impulses) or has_outliers
    if known is None and may_have_formula(settings, shape, model) and (has_impulses or not subject.is_jpeg):
        blur = found_blur(values, bool(cleaning.impulses), has_outliers, search)
        blur = completed(blur) if blur.gamma is None else blur
        if blur.description == NO_CREDIBLE_KERNEL and has_impulses:
            warn("no credible kernel was found, so the impulses were removed but the blur is still there")
    else:
        blur = completed(known)
    if known is None and blur.psf.size > 1:
        values = cleaning.applied(sample, blur.psf)
    gamma = blur.gamma if blur.gamma and blur.psf.size > 1 else 1.0
    field = None if blur.kernels is None else KernelField.over(shape, blur.kernels)
    model = replace(model, psf=blur.psf, tones=replace(model.tones, gamma=gamma))
    if has_outliers:
        outliers, values = without_outliers(values, model)
        cleaning, model = replace(cleaning, outliers=outliers), replace(model, contrast=contrast(values) or 1.0)
    model = replace(model, field=field, relative_kernel_error=relative_kernel_error(blur))
    boundary = choose_boundary(model, settings, shape, window_of, subject.survey is not None)
    model = replace(model, boundary=boundary.value)

    if settings.noise == "impulse" and not settings.refines_outliers:
        model = replace(model, fidelity="outliers")
    else:
        has_impulses = bool(cleaning.impulses or cleaning.outliers)
        noisy = without_bars(values)
        model = with_highlights(with_noise(model, noisy, units, settings, has_impulses, blur.is_exact), values)
    return model, blur, cleaning, values, boundary
