"""The shift at which each patch of two planes agrees, compiled."""

import numpy as np

from ...compute import HALF, ONE, ZERO, Array, jit, jit_helper

PATCH, NODE_STEP = 16, 8  # pixels. Node (i, j) of a flow is the middle of the patch that starts at 8i − 4, 8j − 4
BORDER = 2 * PATCH  # pixels around the planes that `match_patches` takes
_MEAN_SHARE = np.float32(0.9)  # of a patch's mean difference is put down to the light


@jit_helper
def _difference(patch: Array, plane: Array, down: float, right: float, out: Array) -> float:
    """out = the plane's patch with this corner − patch. Returns its cost."""
    down, right = min(max(down, 0), plane.shape[0] - PATCH - 1), min(max(right, 0), plane.shape[1] - PATCH - 1)
    top, left = int(down), int(right)
    v, u = np.float32(down - top), np.float32(right - left)
    total = squares = ZERO
    for y in range(PATCH):
        upper, lower, own, result = plane[top + y, left:], plane[top + y + 1, left:], patch[y], out[y]
        for x in range(PATCH):
            above, below = upper[x] + u * (upper[x + 1] - upper[x]), lower[x] + u * (lower[x + 1] - lower[x])
            result[x] = gap = above + v * (below - above) - own[x]
            total, squares = total + gap, squares + gap * gap
    return float(squares - _MEAN_SHARE * total * total / np.float32(PATCH * PATCH))


@jit
def match_patches(reference: Array, plane: Array, base: Array, guess: Array, margin: float, flow: Array) -> None:
    """Each node's shift beyond its `base`: the best of its own `guess` and its neighbours', after Gauss-Newton steps
    (Kroeger and others, 2016). A shift other than 0 must lower the cost by the factor `margin`."""
    _, rows, columns = flow.shape
    patch, gaps = np.empty((PATCH, PATCH), np.float32), np.empty((PATCH, PATCH), np.float32)
    slopes = np.empty((2, PATCH, PATCH), np.float32)
    for i in range(rows):
        for j in range(columns):
            top, left = BORDER + NODE_STEP * i - NODE_STEP // 2, BORDER + NODE_STEP * j - NODE_STEP // 2
            for y in range(PATCH):
                above, middle = reference[top + y - 1, left:], reference[top + y, left - 1 :]
                below = reference[top + y + 1, left:]
                for x in range(PATCH):
                    patch[y, x] = middle[x + 1]
                    slopes[0, y, x], slopes[1, y, x] = HALF * (below[x] - above[x]), HALF * (middle[x + 2] - middle[x])
            down, right = top + float(base[0, i, j]), left + float(base[1, i, j])
            still = least = _difference(patch, plane, down, right, gaps)
            dy = dx = 0.0
            for source, n, m in (guess, 0, 0), (guess, 2, 0), (guess, 0, 2), (flow, -1, 0), (flow, 0, -1):
                if 0 <= i + n < rows and 0 <= j + m < columns:
                    v, u = float(source[0, i + n, j + m]), float(source[1, i + n, j + m])
                    if abs(v - dy) + abs(u - dx) > 0.25:
                        cost = _difference(patch, plane, down + v, right + u, gaps)
                        if cost < least:
                            least, dy, dx = cost, v, u
            dy, dx, least = _descended(patch, slopes, plane, down, right, dy, dx, gaps)
            is_moved = margin * least < still
            flow[0, i, j], flow[1, i, j] = is_moved * dy, is_moved * dx


@jit_helper
def _descended(
    patch: Array, slopes: Array, plane: Array, down: float, right: float, dy: float, dx: float, gaps: Array
) -> tuple[float, float, float]:
    """The shift, and its cost."""
    along_y, along_x, errors = slopes[0].reshape(-1), slopes[1].reshape(-1), gaps.reshape(-1)
    share = _MEAN_SHARE / np.float32(PATCH * PATCH)
    sy = sx = yy = xx = xy = ZERO
    for n in range(PATCH * PATCH):
        sy, sx = sy + along_y[n], sx + along_x[n]
        yy, xx, xy = yy + along_y[n] * along_y[n], xx + along_x[n] * along_x[n], xy + along_y[n] * along_x[n]
    yy, xx, xy = yy - share * sy * sy, xx - share * sx * sx, xy - share * sy * sx
    damping = np.float32(0.02) * (yy + xx) + np.float32(1e-12)
    yy, xx = yy + damping, xx + damping
    inverse, least = ONE / (yy * xx - xy * xy), _difference(patch, plane, down + dy, right + dx, gaps)
    for _ in range(4):
        total = py = px = ZERO
        for n in range(PATCH * PATCH):
            total, py, px = total + errors[n], py + along_y[n] * errors[n], px + along_x[n] * errors[n]
        py, px = py - share * sy * total, px - share * sx * total
        v, u = float(inverse * (xx * py - xy * px)), float(inverse * (yy * px - xy * py))
        v, u = min(max(v, -1.5), 1.5), min(max(u, -1.5), 1.5)
        if not abs(v) + abs(u) > 0.03:
            break
        cost = _difference(patch, plane, down + dy - v, right + dx - u, gaps)
        if cost >= least:
            break
        least, dy, dx = cost, dy - v, dx - u
    return dy, dx, least
