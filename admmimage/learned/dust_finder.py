"""The network that finds dust, hairs, scratches and cracks."""

from ..compute import Array
from .runtime import WEIGHTS, in_tiles, session_of


def dust_maps(scan: Array) -> list[Array]:
    """The log odds that each pixel is damaged, and the opacity and the tone of scan = scene + opacity · (tone − scene).

    The scan is (3, height, width) on [0, 1], and each answer is (height, width)."""
    return [answer[0] for answer in in_tiles(session_of(WEIGHTS / "dust.onnx"), {"scan": scan})]
