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
from ..picture import Array, Details, Picture, TiffStorage, page_of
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
    shape = (count, 1, 1) if "FrameTime" in dataset or "FrameTimeVector" in dataset else (1, count, 1)
    description, resolution = imagej_labels(shape, _voxel_millimetres(dataset), "mm")
    details = Details(
        colour="grey" if values.shape[-1] == 1 else "rgb",
        resolution=resolution,
        unit="none",
        icc=dataset.get("ICCProfile") or None,
        left_out=("the DICOM header",),
        tiff=TiffStorage(maker="DICOM", shown_inverted=model == "MONOCHROME1"),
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
    scales = [_stated(dataset, frame, "PixelValueTransformationSequence") for frame in range(len(stored))]
    if all(_is_unscaled(scale) for scale in scales):
        return stored
    values = np.stack([apply_modality_lut(frame, scale) for frame, scale in zip(stored, scales, strict=True)])
    with np.errstate(invalid="ignore"):
        whole = values.astype(np.int16)
    return whole if np.array_equal(whole, values) else values.astype(np.float32 if stored.itemsize <= 2 else np.float64)


def _is_unscaled(scale: Any) -> bool:
    is_identity = (scale.get("RescaleSlope") or 1) == 1 and not scale.get("RescaleIntercept")
    return is_identity and not scale.get("ModalityLUTSequence")


def _voxel_millimetres(dataset: Any) -> list[float]:
    """(z, y, x), with 0 for what is not stated."""
    measures = _stated(dataset, 0, "PixelMeasuresSequence")
    try:
        y, x = map(float, measures.get("PixelSpacing") or dataset.get("ImagerPixelSpacing") or (0, 0))
        z = float(measures.get("SpacingBetweenSlices") or measures.get("SliceThickness") or 0)
    except (TypeError, ValueError):
        return [0, 0, 0]
    return [abs(z), y, x]
