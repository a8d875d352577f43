"""Noise, blur and weight, from the image itself.

Images here are floating point, of shape (channels, *spatial), scaled to about [0, 1], with NaN where a pixel is missing.
"""
