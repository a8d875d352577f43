"""The small networks that ship with the package, and the runtime that also takes a user's own.

`Prior` is a denoiser that stands in for a prox. `critique` finds the sharp scene in a trial restoration,
`blend` keeps the photo where a kernel was wrong, and `dust_maps` finds the damage on a scan.
The recipe for their weights is in the repository's `training` folder.
"""

from .blender import blend
from .critic import Critique, critique
from .dust_finder import dust_maps
from .foreign import ForeignNetwork, is_module
from .prior import Kind, Prior, follows_our_contract, is_network, load_prior, network_for
from .runtime import STRIDE, WEIGHTS

__all__ = [
    "STRIDE",
    "WEIGHTS",
    "Critique",
    "ForeignNetwork",
    "Kind",
    "Prior",
    "blend",
    "critique",
    "dust_maps",
    "follows_our_contract",
    "is_module",
    "is_network",
    "load_prior",
    "network_for",
]
