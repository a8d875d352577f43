"""The data step in closed form, for large photos: a Wiener filter on what v leaves unexplained.

    x = v + (KᵀK + 1 / step)⁻¹ Kᵀ r,    r = M(b − Kv)

That is exact under one kernel, if M drops nothing. Where it drops data, r must be K(x − v), which a few conjugate
gradients find. A kernel that varies is taken to be even around each of its nodes.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ...compute import Array, Shape, transfer_function
from ...compute.compiled import smooth
from ...operators import Blur, FourierFilter, Grid, Patchwork, VaryingBlur
from .data_fit import DataFit

# In later steps and in the first. On 160² photos, with their wide share of border, fewer lost up to 2 dB.
_FILLING_PASSES = 1, 6
_FILTERS_REACH = 16  # pixels beyond the kernel's own size


class _Filters(NamedTuple):
    """`apply(x, response)` filters by half spectra for a grid of this `shape`, as the blur's `transfer` is."""

    apply: Callable[[Array, Array], Array]
    transfer: Array
    shape: Shape


class OneStepFit(DataFit):
    def fitted(self, light: Array, v: Array | None, step: float) -> Array:
        filtered, K, shape = self._filters
        gain = K.real**2 + K.imag**2
        if v is None:
            down, right = (np.sin(np.pi * f).astype(light.dtype) for f in Grid(shape, None).frequencies())
            light, data, inverse = smooth(light), self._data, 1 / (gain + (4 / step) * (down**2 + right**2))
        else:
            (light, data), inverse = self._pulled_to(light, v), 1 / (gain + 1 / step)
        residual = data - filtered(light, K)
        unseen = np.flatnonzero(np.isnan(data) | ((data >= self._saturation[1]) & (residual < 0)))
        flat = residual.reshape(-1)
        flat[unseen] = 0
        passed = gain * inverse

        def unexplained(values: Array) -> Array:
            """Of a residual that has these values where it is unseen, and is 0 elsewhere."""
            alone.reshape(-1)[unseen] = values
            return values - filtered(alone, passed).reshape(-1)[unseen]

        if len(unseen) and isinstance(self._blur, Blur):  # patches cost four times as much
            from scipy.sparse.linalg import LinearOperator, cg

            alone = np.zeros_like(residual)
            leaked = filtered(residual, passed).reshape(-1)[unseen]
            system = LinearOperator((len(unseen),) * 2, unexplained, dtype=flat.dtype)
            flat[unseen] = cg(system, leaked, maxiter=_FILLING_PASSES[v is None])[0]
        return light + filtered(residual, K.conj() * inverse)

    @cached_property
    def _filters(self) -> _Filters:
        shape, dtype = self._frame.shape[1:], self._data.dtype
        if not isinstance(self._blur, VaryingBlur):
            transfer = transfer_function(cast(Blur, self._blur).psf.astype(dtype), shape)
            return _Filters(FourierFilter(Grid(self._frame.shape, 0), dtype).apply, transfer, shape)
        kernels = self._blur.kernels.reshape(-1, *self._blur.kernels.shape[2:]).astype(dtype)
        patchwork = Patchwork(shape, self._blur.nodes, tuple(side + _FILTERS_REACH for side in kernels.shape[1:]))

        def by_patches(x: Array, response: Array) -> Array:
            return patchwork.blended(response * patchwork.surroundings(patchwork.widened(x, "wrap")))

        return _Filters(by_patches, patchwork.spectra_of(kernels)[:, None], patchwork.patch_shape)
