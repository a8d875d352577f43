"""One term's share of an iteration, in a single pass over memory: operator, prox, multiplier and norms."""

import numpy as np

from ..arrays import Array
from ..compiler import ZERO, jit
from .proxes import prox_row
from .stencils import stencil_row

# A prox that is not compiled runs between two passes, and `center` carries its argument out and its result in.
HAND_OUT, TAKE_IN = -1, -2


@jit
def advance_rows(
    x: Array,
    taps: Array,
    weights: Array,
    target: Array,
    u: Array,
    kind: int,
    center: Array,
    settings: Array,
    rule: Array,
    first: int,
    last: int,
) -> Array:
    """Replace z and u by

        z⁺ = prox(rule[0] · (Ax, z, u)),    u⁺ = rule[1] · (Ax, z, u, z⁺),

    where A is a stencil. z is stored as `target` = z − u, the only form that the x step reads.
    Returns the squared norms of Ax − z⁺, z⁺ − z, Ax, z⁺ and u⁺.
    """
    components, _, width = target.shape
    Ax, z_new = np.empty((components, width), x.dtype), np.empty((components, width), x.dtype)
    spare = np.zeros(width, x.dtype)
    p0, p1, p2 = rule[0, 0], rule[0, 1], rule[0, 2]
    q0, q1, q2, q3 = rule[1, 0], rule[1, 1], rule[1, 2], rule[1, 3]
    sums = np.zeros(5)
    for row in range(first, last):
        stencil_row(x, taps, weights, row, Ax)
        for c in range(components):
            if kind == TAKE_IN:
                for i in range(width):
                    z_new[c, i] = center[c, row, i]
            else:
                point = center[c, row] if kind == HAND_OUT else z_new[c]
                for i in range(width):
                    point[i] = p0 * Ax[c, i] + p1 * (target[c, row, i] + u[c, row, i]) + p2 * u[c, row, i]
        if kind == HAND_OUT:
            continue
        if kind != TAKE_IN:
            prox_row(kind, z_new, center, row, settings, spare)
        for c in range(components):
            gap = z_move = image_size = z_size = u_size = ZERO
            for i in range(width):
                image, z, u_old = Ax[c, i], z_new[c, i], u[c, row, i]
                z_old = target[c, row, i] + u_old
                u_new = q0 * image + q1 * z_old + q2 * u_old + q3 * z
                u[c, row, i], target[c, row, i] = u_new, z - u_new
                gap += (image - z) * (image - z)
                z_move += (z - z_old) * (z - z_old)
                image_size += image * image
                z_size += z * z
                u_size += u_new * u_new
            sums[0], sums[1], sums[2] = sums[0] + gap, sums[1] + z_move, sums[2] + image_size
            sums[3], sums[4] = sums[3] + z_size, sums[4] + u_size
    return sums


@jit
def rescale_multiplier(target: Array, u: Array, factor: Array, first: int, last: int) -> None:
    """Multiply u by factor[0] and keep z = target + u, on flat arrays."""
    scale, targets, multipliers = factor[0], target[first:last], u[first:last]
    for i in range(targets.size):
        z = targets[i] + multipliers[i]
        multipliers[i] *= scale
        targets[i] = z - multipliers[i]
