"""Still images in and out, with their depth, transparency and metadata: PNG, JPEG, TIFF, WebP, BMP, FITS and `.npy`.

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
    IMAGE_SUFFIXES as IMAGE_SUFFIXES,
    check_output as check_output,
    files_read_with as files_read_with,
    format_of as format_of,
    read,
    write,
)
from .guards import TooLarge as TooLarge, opened as opened
from .picture import Page, Picture
from .samples import rgb_of_cmyk as rgb_of_cmyk

__all__ = ["FileError", "Page", "Picture", "read", "write"]
