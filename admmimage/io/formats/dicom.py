"""DICOM, which is only read: a restored image is not the scanner's, and must not pass for it under the same header.

It becomes an ImageJ stack in the modality's units, such as Hounsfield's, with the voxel size.
"""

from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
import pydicom
from pydicom import encaps, uid
from pydicom.pixels.decoders.base import get_decoder
from pydicom.pixels.processing import apply_color_lut, apply_modality_lut
from pydicom.pixels.utils import pixel_array

from ..guards import Refused, check_size, needing_memory
from ..metadata import no_data_tag
from ..picture import Array, Details, Picture, TiffStorage, TiffTag, page_of
from ..samples import native
from ..stack_axes import imagej_labels, stack_of

# pydicom would need further packages for these, some of them under the GPL.
_DECODERS = {
    uid.JPEGLossless: "jpeg_decode",
    uid.JPEGLosslessSV1: "jpeg_decode",
    uid.JPEGExtended12Bit: "jpeg_decode",
    uid.JPEGLSLossless: "jpegls_decode",
    uid.JPEGLSNearLossless: "jpegls_decode",
}
_OTHER_SPACINGS = "ImagerPixelSpacing", "ImagePlanePixelSpacing", "NominalScannedPixelSpacing"


def read(file: BinaryIO, max_pixels: float) -> Picture:
    dataset = pydicom.dcmread(file)
    if "Rows" not in dataset or not any(f"{kind}PixelData" in dataset for kind in ("", "Float", "DoubleFloat")):
        raise Refused("it is a DICOM file that holds no image, or it is truncated")
    count = int(dataset.get("NumberOfFrames") or 1)
    check_size(count * dataset.Rows * dataset.Columns, max_pixels)
    with needing_memory(dataset.Rows * dataset.Columns):
        stored = native(_decoded(dataset, count)).reshape(count, dataset.Rows, dataset.Columns, -1)
    model, bits = dataset.get("PhotometricInterpretation"), dataset.get("BitsStored")
    if model == "PALETTE COLOR":
        values = apply_color_lut(stored[..., 0], dataset)[..., :3]
    else:
        values = stored if stored.shape[-1] > 1 else _in_units(stored, dataset)
    values, marks = _with_padding(values, stored, dataset)
    shape = (count, 1, 1) if "FrameTime" in dataset or "FrameTimeVector" in dataset else (1, count, 1)
    description, resolution = imagej_labels(shape, _voxel_millimetres(dataset), "mm")
    details = Details(
        colour="grey" if values.shape[-1] == 1 else "rgb",
        resolution=resolution,
        unit="none",
        icc=dataset.get("ICCProfile") or None,
        left_out=("the DICOM header",),
        tiff=TiffStorage(maker="DICOM", shown_inverted=model == "MONOCHROME1", tags=marks),
    )
    details = replace(details, bits=bits) if values is stored else details
    return Picture(tuple(page_of(frame, details) for frame in values), stack_of(description, count, resolution))


def _decoded(dataset: Any, count: int) -> Array:
    """Grey or RGB, whatever the file's own colour model."""
    syntax = dataset.file_meta.get("TransferSyntaxUID") or uid.ImplicitVRLittleEndian
    if decoder := _DECODERS.get(syntax):
        frames = encaps.generate_frames(dataset.PixelData, number_of_frames=count)
        options = {"outcolorspace": "RGB", "colorspace": "RGB"} if decoder == "jpeg_decode" else {}
        options = options if dataset.SamplesPerPixel > 1 else {}  # pydicom is left to convert the colours
        decoded = np.stack([getattr(imagecodecs, decoder)(frame, **options) for frame in frames])
        dataset.PixelData = decoded.astype(f"<u{dataset.BitsAllocated // 8}").tobytes()
        dataset.PhotometricInterpretation = dataset.PhotometricInterpretation.removesuffix("_422")
        dataset.PlanarConfiguration, syntax = 0, uid.ExplicitVRLittleEndian
    try:
        is_supported = get_decoder(syntax).is_available
    except NotImplementedError:
        is_supported = False
    if not is_supported:
        raise Refused(f"its compression ({syntax.name}) is not supported")
    dataset.file_meta.TransferSyntaxUID = syntax
    return pixel_array(dataset)


def _stated(dataset: Any, frame: int, group: str) -> Any:
    """Where a frame's values of this group are. Enhanced files state them for each frame, or once for all."""
    for name, index in (("PerFrameFunctionalGroupsSequence", frame), ("SharedFunctionalGroupsSequence", 0)):
        if len(groups := dataset.get(name) or ()) > index and groups[index].get(group):
            return groups[index].get(group)[0]
    return dataset


def _in_units(stored: Array, dataset: Any) -> Array:
    """`stored` itself if nothing is scaled. Whole numbers stay whole if 16 bits hold them."""
    frames = [_frame_in_units(frame, dataset, index) for index, frame in enumerate(stored)]
    if all(frame is None for frame in frames):
        return stored
    values = np.stack([own if frame is None else frame for frame, own in zip(frames, stored, strict=True)])
    with np.errstate(invalid="ignore"):
        whole = values.astype(np.int16)
    return whole if np.array_equal(whole, values) else values.astype(np.float32 if stored.itemsize <= 2 else np.float64)


def _frame_in_units(frame: Array, dataset: Any, index: int) -> Array | None:
    """By the first that says anything: the modality's scale, a dose grid's, or a real-world mapping."""
    scale = _stated(dataset, index, "PixelValueTransformationSequence")
    if (scale.get("RescaleSlope") or 1) != 1 or scale.get("RescaleIntercept") or scale.get("ModalityLUTSequence"):
        slope, intercept = float(scale.get("RescaleSlope") or 1), float(scale.get("RescaleIntercept") or 0)
        return apply_modality_lut(frame, scale) if scale.get("ModalityLUTSequence") else frame * slope + intercept
    if (factor := float(dataset.get("DoseGridScaling") or 1)) != 1:
        return frame * factor
    mapping = _stated(dataset, index, "RealWorldValueMappingSequence")
    if mapping is dataset and dataset.get("RealWorldValueMappingSequence"):
        mapping = dataset.RealWorldValueMappingSequence[0]
    if table := mapping.get("RealWorldValueLUTData"):
        first = int(mapping.get("RealWorldValueFirstValueMapped") or 0)
        return np.atleast_1d(table).take(frame.astype(np.int64) - first, mode="clip")
    slope, intercept = mapping.get("RealWorldValueSlope") or 1, mapping.get("RealWorldValueIntercept") or 0
    return None if (slope, intercept) == (1, 0) else frame * float(slope) + float(intercept)


def _with_padding(values: Array, stored: Array, dataset: Any) -> tuple[Array, tuple[TiffTag, ...]]:
    """All padding gets one value, which a tag names as no data."""
    prefix = next((kind for kind in ("Float", "DoubleFloat") if f"{kind}PixelData" in dataset), "")
    if (first := dataset.get(f"{prefix}PixelPaddingValue")) is None or values.shape[-1] > 1:
        return values, ()
    last = dataset.get(f"{prefix}PixelPaddingRangeLimit")
    # Writers often give a signed value the unsigned type.
    ends = [
        int.from_bytes(end, "little") if isinstance(end, bytes) else end
        for end in (first, first if last is None else last)
    ]
    low, high = np.sort(np.array(ends).astype(stored.dtype))
    if not (is_padding := (stored >= low) & (stored <= high)).any():
        return values, ()
    values[is_padding] = value = values[is_padding].min()
    return values, (no_data_tag(float(value)),)


def _voxel_millimetres(dataset: Any) -> list[float]:
    """(z, y, x), with 0 for what is not stated."""
    measures = _stated(dataset, 0, "PixelMeasuresSequence")
    try:
        planes = (measures.get("PixelSpacing"), *(dataset.get(name) for name in _OTHER_SPACINGS), (0, 0))
        y, x = map(float, next(filter(None, planes)))
        z = _step_between_frames(dataset)
        z = z or float(measures.get("SpacingBetweenSlices") or measures.get("SliceThickness") or 0)
    except (TypeError, ValueError):
        return [0, 0, 0]
    return [abs(z), y, x]


def _step_between_frames(dataset: Any) -> float:
    """From where the frames lie, if that is stated. 0 if not."""
    places = dataset.get("GridFrameOffsetVector") or dataset.get("SliceLocationVector")
    if not places:
        frames = range(len(dataset.get("PerFrameFunctionalGroupsSequence") or ()))
        places = [_stated(dataset, frame, "PlanePositionSequence").get("ImagePositionPatient") for frame in frames]
    if np.ndim(places) == 0 or len(places) < 2 or any(place is None for place in places):
        return 0.0
    return float(np.median(np.linalg.norm(np.diff(np.array(places, float).reshape(len(places), -1), axis=0), axis=1)))
