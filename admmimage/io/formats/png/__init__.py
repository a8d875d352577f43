"""PNG. libpng codes the pixels, since Pillow cuts 16-bit colour to 8 bits; the other chunks are handled here."""

from .codec import read, write

__all__ = ["read", "write"]
