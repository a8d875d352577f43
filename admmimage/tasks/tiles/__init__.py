"""One plan over the pieces of a picture: overlapping tiles, here or on a cluster. A small picture is one piece."""

from .pieces import Facts, Recipe, with_light
from .tiling import restore_in_tiles

__all__ = ["Facts", "Recipe", "restore_in_tiles", "with_light"]
