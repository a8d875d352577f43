"""Metadata, whatever format it came in: the list of what a picture has, and the removal of old pictures from it.

A reader puts all that it meets in a page's `Details`: in a field if some writer can carry it, and otherwise as a phrase
in `left_out`. A writer names the kinds that it carries, and `lost_metadata` names all the rest.
"""

from .embedded import holds_picture
from .exif import EXIF_DIRECTORY, ExifBlock
from .exposure import exposure_of
from .inventory import lost_metadata, pixel_aspect
from .old_pictures import without_old_pictures
from .photoshop import iptc_resource, with_resources
from .regions import exif_with_subject_turned, xmp_with_regions_turned
from .tags import (
    CAMERA_TAGS,
    CARRIED_TAGS,
    LAYOUT_TAGS,
    PHOTOSHOP,
    SOFTWARE,
    in_other_order,
    no_data_tag,
    no_data_value,
    tag_phrase,
)

__all__ = [
    "CAMERA_TAGS",
    "CARRIED_TAGS",
    "EXIF_DIRECTORY",
    "LAYOUT_TAGS",
    "PHOTOSHOP",
    "SOFTWARE",
    "ExifBlock",
    "exif_with_subject_turned",
    "exposure_of",
    "holds_picture",
    "in_other_order",
    "iptc_resource",
    "lost_metadata",
    "no_data_tag",
    "no_data_value",
    "pixel_aspect",
    "tag_phrase",
    "with_resources",
    "without_old_pictures",
    "xmp_with_regions_turned",
]
