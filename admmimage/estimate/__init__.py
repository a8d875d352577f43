"""Noise, blur and weight, from the image itself.

Images here are floats of shape (channels, *spatial), scaled to [0, 1], with NaN where a pixel is missing.
"""
