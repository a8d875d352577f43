"""Every option of every command, once. An option that is not given is None, and leaves the function's default."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.split(","))
    except ValueError:
        raise ValueError(f"{text!r} is not a number, or numbers separated by commas") from None


def _one_or_more(text: str) -> float | tuple[float, ...]:
    numbers = _numbers(text)
    return numbers[0] if len(numbers) == 1 else numbers


def _number_or_auto(text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError:
        raise ValueError(f"{text!r} is neither a number nor auto") from None


def _yes_no_or_auto(text: str) -> bool | str:
    answers: dict[str, bool | str] = {"auto": "auto", "yes": True, "true": True, "no": False, "false": False}
    if text.lower() not in answers:
        raise ValueError(f"{text!r} is not auto, yes or no")
    return answers[text.lower()]


def _box_or_file(text: str) -> tuple[int, ...] | str:
    if Path(text).is_file():
        return text
    try:
        return tuple(int(part) for part in text.split(","))
    except ValueError:
        raise ValueError(f"{text!r} is neither a file nor four whole numbers X,Y,W,H") from None


def _positive(number: int) -> int:
    if number < 1:
        raise ValueError(f"it must be at least 1, not {number}")
    return number


def _or_words(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    return lambda text: None if text.lower() == "none" else text if text == "auto" else parse(text)


@dataclass(frozen=True)
class Option:
    """`kind` is what Typer reads; `parse` turns that into the keyword's value."""

    kind: type
    metavar: str | None
    help: str
    parse: Callable[[Any], Any] | None = None


OPTIONS = {
    "psf": Option(
        str,
        "BLUR",
        "A kernel file, a folder of them, or gaussian:SIGMA[,size=SIDE], average:SIDE, disk:RADIUS,"
        " motion:LENGTH,DEGREES, airy:RADIUS or moffat:FWHM,BETA.",
    ),
    "tidy": Option(
        str,
        "WHEN",
        "Remove a measured kernel's dark level and noise, centre it and match its voxels: auto, yes or no.",
        _yes_no_or_auto,
    ),
    "gamma": Option(
        str, "G", "The transfer curve under which the blur was made: auto, 1 for none, or 2.2.", _number_or_auto
    ),
    "region": Option(
        str, "X,Y,W,H", "Find and undo the blur only in this box, or where this mask image is not black.", _box_or_file
    ),
    "noise": Option(
        str,
        "KIND",
        "auto, camera, gaussian, salt-pepper, impulse (outliers of any value), poisson or none.",
        _or_words(str),
    ),
    "noise_level": Option(float, "SIGMA", "The standard deviation of the noise, in the image's units."),
    "offset": Option(float, "LEVEL", "The dark level of photon counts."),
    "spacing": Option(str, "Z,Y,X", "The voxel size. Three numbers make a stack a volume.", _numbers),
    "prior": Option(
        str,
        "NAME",
        "auto (learned for photos, classic for measurements), learned, classic, tv, tv-half, hessian, wavelet, dct,"
        " a sum such as tv+wavelet, or an .onnx file.",
    ),
    "strength": Option(float, "FACTOR", "Below 1 keeps more grain, and above 1 is smoother."),
    "weight": Option(str, "W[,W]", "The weight of each prior. More is smoother.", _one_or_more),
    "boundary": Option(
        str, "KIND", "open (the scene goes on past the frame), periodic or reflect. auto sees a blur that wraps around."
    ),
    "truth": Option(Path, "PATH", "The undamaged image, or a folder of them, to give PSNR and SSIM against."),
    "mask": Option(Path, "PATH", "An image that is nonzero where pixels are missing, or a folder of them."),
    "grow": Option(int, "N", "Widen the mask by this many pixels."),
    "data_range": Option(str, "LOW,HIGH", "The values of black and white.", _numbers),
    "bounds": Option(str, "LOW,HIGH", "Limits on the result, or auto, or none.", _or_words(_numbers)),
    "dtype": Option(str, "TYPE", "The type of the result, such as uint16 or float32. Values keep their scale."),
    "channel_axis": Option(str, "AXIS", "The colour axis of a .npy array, or auto, or none.", _or_words(int)),
    "axes": Option(str, "LETTERS", "What each axis is, such as TCZYX. It overrules the file."),
    "temporal": Option(
        str, "WHEN", "Use neighbouring frames: yes, no, or auto (for video, not for measurements).", _yes_no_or_auto
    ),
    "explain": Option(bool, None, "Print each choice with its source and its reason, and write nothing."),
    "solver": Option(
        str, "NAME", "admm, douglas-rachford, linearized, descent, bregman, consensus, or another in the manual."
    ),
    "tol": Option(float, "TOL", "Stop when the relative residuals are this small."),
    "max_iter": Option(int, "N", "Stop after this many iterations."),
    "photons": Option(float, "COUNT", "Add photon noise, with this many photons at white."),
    "salt_pepper": Option(float, "FRACTION", "Turn this fraction of the values black or white."),
    "impulse": Option(float, "FRACTION", "Replace this fraction of the values by random ones."),
    "missing": Option(float, "FRACTION", "Black out this fraction of the pixels."),
    "scratches": Option(int, "N", "Black out this many straight scratches."),
    "hole": Option(int, "SIDE", "Black out one square of this side."),
    "save_mask": Option(Path, "PATH", "Also write the mask of the holes, for admm-inpaint."),
    "seed": Option(int, "N", "The seed of the random damage."),
    "save_psf": Option(
        Path, "PATH", "Also write the kernel, as .txt, .csv, .npy, .tif or .png; .npz keeps a roll and the gamma too."
    ),
    "plot": Option(Path, "PATH", "Also write a figure of before, after, the kernel and the convergence."),
    "threshold": Option(float, "LEVEL", "How far from the background a pixel has moved, in the frames' units."),
    "window": Option(int, "FRAMES", "Frames to fit at once. What stays for half of them becomes background."),
    "save_foreground": Option(Path, "CLIP", "Also write what moved, on black, as a video, a stack or a folder."),
    "max_pixels": Option(
        int, "N", "Refuse a file that declares more pixels than this (default: a billion).", _positive
    ),
    "report": Option(Path, "FILE", "Also write a web page with before, after and the findings for each file."),
    "json": Option(Path, "FILE", "Also write the findings as JSON; - is standard output."),
    "workers": Option(int, "N", "The processes, and cores, that work on a folder (default: all cores).", _positive),
    "scheduler": Option(str, "ADDRESS", "Spread files and tiles over the Dask cluster at this address."),
    "overwrite": Option(bool, None, "Allow OUTPUT to replace INPUT."),
    "quiet": Option(bool, None, "Say nothing unless something goes wrong."),
}

_PRIOR = ("prior", "strength", "weight")
MODEL = ("noise", "noise_level", "offset", "spacing", *_PRIOR, "boundary", "mask", "data_range", "bounds")
SOLVING = ("dtype", "channel_axis", "axes", "solver", "tol", "max_iter", "plot", "truth", "explain")
FILES = ("report", "json", "workers", "scheduler", "max_pixels", "overwrite", "quiet")
