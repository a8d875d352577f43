"""One task on one file."""

import math
import os
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import checks, io, psf, tasks
from ..compute import Array
from ..io import file_error, rgb_of_cmyk
from ..operators import Grid
from ..tasks.inputs import (
    KernelOfFile,
    Settings,
    is_kernel_file,
    is_measured_from_image,
    missing_pixels,
    output_type,
    type_range,
)
from ..tasks.texture import check_prior_suits
from .blanks import blank_value, blanks, can_hold, hidden_pixels, kept_apart, restored_around

_HOLD_FLOATS = ".tif", ".tiff", ".npy", ".fits", ".fit", ".fts", ".fz", ".gz"


@dataclass(frozen=True)
class Job:
    """A task's name and its keywords, which are checked once for all files."""

    task: str
    keywords: dict[str, Any]
    max_pixels: int = 10**9

    def __post_init__(self) -> None:
        checks.count("max_pixels", self.max_pixels)
        self.kernel()
        if self.task == "degrade":
            _degraded(np.zeros((1, 1)), None, 0, self.keywords | {"psf": None, "channel_axis": None})
        else:
            settings = Settings(self.task, **self.keywords)
            check_prior_suits(self.task, settings.prior)
            output_type(settings.dtype, np.dtype(float))
            if settings.bounds not in (None, "auto"):
                checks.interval("bounds", settings.bounds)

    def kernel(self) -> Array | None:
        """In as many dimensions as it states, since no image has been read yet."""
        spec = self.keywords.get("psf")
        if spec is None or (self.task == "deblur" and (is_measured_from_image(spec) or self.is_optical)):
            return None
        if self.task == "deblur" and is_kernel_file(spec) and len(each := psf.channel_kernels(spec)[0]) > 1:
            return each[0]
        is_gaussian = spec.partition(":")[0].strip().lower() == "gaussian"
        return psf.parse(spec, 2 if is_gaussian and spec.count(",") < 2 else 3)

    @property
    def is_optical(self) -> bool:
        """Whether the kernel is a microscope's, to be computed for each file."""
        return psf.optical_values(self.keywords.get("psf")) is not None

    @property
    def files(self) -> dict[str, Path]:
        """The keywords that name a file: a kernel, or a network."""
        prior = self.keywords.get("prior")
        named = {"psf": self.keywords.get("psf"), "prior": prior if str(prior).lower().endswith(".onnx") else None}
        return {keyword: Path(name) for keyword, name in named.items() if name and os.path.isfile(name)}

    @property
    def is_volumetric(self) -> bool:
        """Whether a stack's pages are to be restored together."""
        kernel = self.kernel()
        if self.is_optical and "spacing" not in self.keywords:
            return True
        return (kernel is not None and kernel.ndim == 3 and len(kernel) > 1) or len(
            self.keywords.get("spacing", ())
        ) == 3


@dataclass
class Outcome:
    """The restorations of a file's pages or volumes, or the holes cut in them, and what the user should be told."""

    results: list[tasks.Restoration] = field(default_factory=list)
    holes: list[Array] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    is_ink: bool = False  # whether the first page is CMYK


def run_job(job: Job, source: Path, target: Path, mask: Path | None = None) -> Outcome:
    """Every failure is a FileError that names the file."""
    io.check_output(target)
    picture = io.read(source, job.max_pixels)
    outcome = Outcome(is_ink=picture.pages[0].details.colour == "cmyk")
    blank, to_fill = _blanks(job, picture, target)
    masks, unseen = _masks(picture, mask, job), [hidden_pixels(page, blank) for page in picture.pages]
    if all(hidden.all() for hidden in unseen):
        raise file_error(job.task, source, "all its pixels are blank")
    pixels: list[Array] = [page.pixels for page in picture.pages]
    as_volumes = len(pixels) > 1 and job.is_volumetric
    if job.is_optical and all(len(volume) == 1 for volume in picture.volumes()):  # channels or times, with no depth
        as_volumes = False
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            for pages in picture.volumes() if as_volumes else [[index] for index in range(len(pixels))]:
                image, holes = (_joined(arrays, pages, as_volumes) for arrays in (pixels, masks))
                keywords = _file_keywords(job, picture, pages[0], target, as_volumes) | job.keywords
                if job.task != "degrade" and picture.holds_measurements:
                    keywords = _for_measurements(job.task, keywords)
                if job.task == "deblur" and (job.is_optical or is_kernel_file(keywords.get("psf"))):
                    keywords |= _kernel_keywords(job, picture, pages[0])
                if job.task == "degrade":
                    result, cut = _degraded(image, holes, pages[0], keywords)
                    outcome.holes += list(cut) if as_volumes else [cut]
                elif (hidden := _joined(unseen, pages, as_volumes)).all():  # as at the ends of a spectral cube
                    result = image.astype(output_type(keywords.get("dtype"), image.dtype))
                else:
                    image = np.ma.masked_array(image, _joined(to_fill, pages, as_volumes)) if to_fill else image
                    restored = restored_around(job.task, image, holes, hidden, **keywords)
                    outcome.results.append(restored)
                    result = kept_apart(restored.image, hidden, blank)
                for index, page in zip(pages, result if as_volumes else [result], strict=True):
                    pixels[index] = page
    except (ValueError, TypeError, ArithmeticError, MemoryError) as error:
        raise file_error(job.task, source, error) from error
    outcome.notes += dict.fromkeys(str(warning.message) for warning in caught if warning.category is UserWarning)
    if job.task == "inpaint" and mask is None and not any(result.holes for result in outcome.results):
        outcome.notes.append("no pixel is transparent or NaN, so there are no holes to fill: mark them with --mask")
    picture = picture.with_pixels(pixels, opaque=job.task == "inpaint" and mask is None)
    picture = io.without_old_pictures(picture.with_history(_history(job, outcome)))
    outcome.notes += _losses(picture, target, io.write(target, picture))
    return outcome


def _history(job: Job, outcome: Outcome) -> str:
    settings = ", ".join(f"{name} {value}" for name, value in job.keywords.items()) or "copied"
    return f"admm-{job.task}: {outcome.results[0] if outcome.results else settings}"


def _kernel_keywords(job: Job, picture: io.Picture, page: int) -> dict[str, Any]:
    """The kernel, with what the file says of this page. A `spacing` that overrules the file's voxel size voids it."""
    instrument, spacing = psf.Instrument.of(picture, page), job.keywords.get("spacing")
    if job.is_optical and spacing is None:  # the file's spacing is in its own unit, and its voxel in micrometres
        voxel, keywords = instrument.stated("voxel"), dict[str, Any]()
        keywords["spacing"] = voxel if voxel and len(voxel) == 3 and len(picture.volumes()[0]) > 1 else None
        return keywords | {"psf": KernelOfFile(job.keywords["psf"], instrument)}
    if spacing is not None and tuple(spacing) != instrument.stated("voxel"):
        instrument = replace(instrument, optics=instrument.optics | {"voxel": None})
    return {"psf": KernelOfFile(job.keywords["psf"], instrument)}


def _blanks(job: Job, picture: io.Picture, target: Path) -> tuple[float | None, list[Array]]:
    """The value of the pixels that are to stay blank; or, if the output cannot say so, each page's to fill in."""
    value, dtype = blank_value(picture), picture.pages[0].pixels.dtype
    if value is None or job.task == "degrade":
        return None, []
    fits_format = target.suffix.lower() in _HOLD_FLOATS or (dtype.kind == "u" and dtype.itemsize <= 2)
    is_sayable = fits_format and can_hold(output_type(job.keywords.get("dtype"), dtype), value)
    if math.isnan(value):  # which the tasks fill in by themselves, and inpainting always does
        return (value if is_sayable and job.task != "inpaint" else None), []
    return (value, []) if is_sayable else (None, [blanks(page, value) for page in picture.pages])


def _losses(picture: io.Picture, target: Path, dropped: list[str]) -> list[str]:
    """What another format might have kept, and what none would."""
    never = {phrase for page in picture.pages for phrase in page.details.left_out}
    parts = {
        f"{target.suffix} cannot hold": [phrase for phrase in dropped if phrase not in never],
        "written without": [phrase for phrase in dropped if phrase in never],
    }
    return [f"{opening} {', '.join(phrases)}" for opening, phrases in parts.items() if phrases]


def _for_measurements(task: str, keywords: dict[str, Any]) -> dict[str, Any]:
    """No learned prior and no gamma, unless they are asked for."""
    plain = {"prior": "classic"} | ({"gamma": 1} if task == "deblur" else {})
    return keywords | {name: value for name, value in plain.items() if keywords.get(name, "auto") == "auto"}


def _degraded(image: Array, mask: Array | None, page: int, keywords: dict[str, Any]) -> tuple[Array, Array]:
    """The damaged image, and its holes."""
    grid, seed = Grid.of(image.shape, keywords.get("channel_axis", "auto")), keywords.get("seed", 0) + page
    cuts = {name: value for name, value in keywords.items() if name in ("missing", "scratches", "hole")}
    holes = tasks.random_mask(grid.spatial, **cuts, seed=seed)
    if (given := missing_pixels(mask, grid)) is not None:
        holes |= grid.channels_first(given).any(axis=0)
    damage = {name: value for name, value in keywords.items() if name not in cuts}
    return tasks.degrade(image, mask=holes, **damage | {"seed": seed}), holes


def _joined(arrays: list[Any], pages: list[int], as_volume: bool) -> Any:
    if arrays[pages[0]] is None or not as_volume:
        return arrays[pages[0]]
    if len({arrays[index].shape for index in pages}) > 1:
        raise ValueError("its pages differ in size, so they are no volume")
    return np.stack([arrays[index] for index in pages])


def _file_keywords(job: Job, picture: io.Picture, index: int, target: Path, as_volume: bool) -> dict[str, Any]:
    """What the file knows, and the user need not say."""
    page, keywords = picture.pages[index], dict[str, Any]()
    if page.details.colour is not None:
        keywords["channel_axis"] = -1 if page.pixels.ndim == 3 else None
        if page.pixels.dtype == np.uint16 and (bits := page.details.bits or 16) < 16:
            keywords["data_range"] = 0, max(2**bits - 1, int(page.pixels.max()))
    if job.task != "degrade":
        if as_volume and picture.spacing:
            keywords["spacing"] = picture.spacing
        if target.suffix.lower() not in _HOLD_FLOATS:  # photon counts would come out as floats
            keywords["dtype"] = page.pixels.dtype
    return keywords


def _masks(picture: io.Picture, path: Path | None, job: Job) -> list[Any]:
    """A mask, or None, for each page. With no mask file, inpainting fills what is transparent or blank."""
    if path is None:
        return [_own_holes(page) if job.task == "inpaint" else None for page in picture.pages]
    pages = io.read(path, job.max_pixels).pages
    if len(pages) not in (1, len(picture.pages)):
        raise file_error("use the mask", path, f"it has {len(pages)} pages, but the image has {len(picture.pages)}")
    masks = [_paint(page) if page.alpha is None else np.dstack([_paint(page), page.alpha]) for page in pages]
    return masks * (len(picture.pages) // len(masks))


def _own_holes(page: io.Page) -> Array | None:
    if page.alpha is not None:
        return page.alpha < type_range(page.alpha.dtype)[1]
    if (value := io.no_data_value(page.details)) is None:
        return None
    return np.asarray(np.atleast_3d(blanks(page, value)).all(axis=-1))


def _paint(page: io.Page) -> Array:
    """A mask as it looks. Black is not exactly 0 in a lossy format or in inks, so there only what is bright counts."""
    is_ink = page.details.colour == "cmyk"
    if not (is_ink or page.details.jpeg_tables or page.details.coded_bits):
        return page.pixels
    brightness = np.atleast_3d(rgb_of_cmyk(page.pixels) if is_ink else page.pixels).max(axis=-1)
    return brightness > max(brightness.max() / 2, type_range(brightness.dtype)[1] / 8)
