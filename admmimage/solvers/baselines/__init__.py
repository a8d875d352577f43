"""The first-order methods that papers compare with: the primal-dual hybrid gradient method, and FISTA."""

from .fista import FISTA
from .pdhg import PDHG

__all__ = ["FISTA", "PDHG"]
