"""Convolutions: with one kernel or one that varies over the frame, and the frame that gives them an open border."""

from .frame import Frame
from .patchwork import Patchwork
from .uniform import Blur, FourierFilter
from .varying import VaryingBlur

__all__ = ["Blur", "FourierFilter", "Frame", "Patchwork", "VaryingBlur"]
