"""One plan over the pieces of a picture: overlapping tiles, here or on a cluster. A small picture is one piece."""

from .pieces import MAP_STEP, Facts, Recipe, kept_map, with_light
from .tiling import restore_in_tiles

__all__ = ["MAP_STEP", "Facts", "Recipe", "kept_map", "restore_in_tiles", "with_light"]
