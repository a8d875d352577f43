"""Formats that hold little but pixels: BMP, GIF, PNM and TGA."""
