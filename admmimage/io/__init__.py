"""Still images in and out, with their depth, transparency and metadata, in the formats that `read` lists.

The names outside `__all__` serve the rest of the package: outputs that appear whole, and checks of their paths.
Clips are in `video`, and kernel files in `kernels`.
"""

from .atomic import (
    FileError,
    PathLike as PathLike,
    UnknownExtension as UnknownExtension,
    check_extension as check_extension,
    check_writable as check_writable,
    extension_of as extension_of,
    file_error as file_error,
    partial_name as partial_name,
    plain_cause as plain_cause,
    publish as publish,
    remove_partials as remove_partials,
    whole_file as whole_file,
)
from .formats import (
    FORMAT_OF_SUFFIX as FORMAT_OF_SUFFIX,
    FORMATS as FORMATS,
    IMAGE_SUFFIXES as IMAGE_SUFFIXES,
    OUTPUT_SUFFIXES as OUTPUT_SUFFIXES,
    check_output as check_output,
    files_read_with as files_read_with,
    format_in as format_in,
    format_of as format_of,
    read,
    write,
)
from .guards import TooLarge as TooLarge, opened as opened
from .in_memory import picture_of_array as picture_of_array, picture_of_pillow as picture_of_pillow
from .metadata import (
    exposure_of as exposure_of,
    no_data_value as no_data_value,
    without_old_pictures as without_old_pictures,
)
from .ome import as_ome as as_ome, is_ome_name as is_ome_name, with_ome_settings as with_ome_settings
from .picture import Page, Picture
from .samples import rgb_of_cmyk as rgb_of_cmyk
from .stack_axes import channels_of_pages as channels_of_pages, page_axes as page_axes, single_pages as single_pages
from .zarr_stores import (
    Store as Store,
    check_store_output as check_store_output,
    is_store as is_store,
    read_store as read_store,
    write_store as write_store,
)

__all__ = ["FileError", "Page", "Picture", "read", "write"]
