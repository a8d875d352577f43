"""The problems of research_problems.py in SCICO, by the ways that its examples use and the fastest that it allows.

Each function takes a case and positive settings, and returns a solver. The defaults are where a search starts.
"""

import jax.numpy as jnp
import numpy as np
from research_problems import CT_WEIGHT, EVERY_OTHER, KERNEL, MRI_WEIGHT, TGV_WEIGHTS, ZOOM_WEIGHT, angles_of
from scico import functional, linop, loss, optimize
from scico.linop.xray import XRayTransform2D
from scico.optimize.admm import CircularConvolveSolver, LinearSubproblemSolver

from admmimage.operators import Linear

RELAXATION = 1.7


def x_ray(side):
    """SCICO's own projector. Its bins are √2 pixels wide, and the factor gives AᵀA the size of `Radon`'s."""
    return 2**-0.25 * XRayTransform2D((side, side), np.radians(angles_of(side * 15 // 64)))


def as_operator(A):
    forward, adjoint = (lambda x, f=f: np.asarray(f(jnp.asarray(x, "float32"))) for f in (A, A.adj))
    return Linear(forward, adjoint, A.input_shape)


def differences(shape, dtype=np.float32):
    return linop.FiniteDifference(shape, input_dtype=dtype, circular=True)


def admm(f, terms, x0, solver):
    g, C, rho = map(list, zip(*terms, strict=True))
    return optimize.ADMM(f=f, g_list=g, C_list=C, rho_list=rho, alpha=RELAXATION, x0=x0, subproblem_solver=solver)


def conjugate_gradients(steps):
    return LinearSubproblemSolver(cg_kwargs={"tol": 1e-6, "maxiter": max(round(steps), 1)})


def pdhg(f, g, C, tau, squared_norm):
    return optimize.PDHG(f, functional.SeparableFunctional(g), C, tau, 0.99 / (tau * squared_norm))


def ct_admm(case, rho=64.0, steps=4.0):
    shape = case.problem.shape
    terms = [
        (CT_WEIGHT * functional.L21Norm(), differences(shape), rho),
        (functional.NonNegativeIndicator(), linop.Identity(shape), rho),
    ]
    fit = loss.SquaredL2Loss(jnp.asarray(case.data), case.extra)
    return admm(fit, terms, jnp.zeros(shape, "float32"), conjugate_gradients(steps))


def ct_pdhg(case, tau=0.001, scale=32.0):
    A, shape = case.extra, case.problem.shape
    top = A.gram_op(A.gram_op(jnp.ones(shape, "float32")))
    squared_norm = 1.01 * float(jnp.linalg.norm(A.gram_op(top)) / jnp.linalg.norm(top))
    C = linop.VerticalStack([A, scale * differences(shape)], collapse_output=False)
    g = [loss.SquaredL2Loss(jnp.asarray(case.data)), CT_WEIGHT / scale * functional.L21Norm()]
    # The projector's largest answer is to a flat image and the gradient's to a chequered one, so they do not add.
    return pdhg(functional.NonNegativeIndicator(), g, C, tau, max(squared_norm, 8.1 * scale**2))


def mri_admm(case, rho=0.25):
    """Sampling the spectrum is a convolution, which earns the FFT solve."""
    shape, dtype = case.data.shape, np.complex64
    A = linop.CircularConvolve(jnp.asarray(case.extra, dtype), shape, input_dtype=dtype, h_is_dft=True)
    fit = loss.SquaredL2Loss(jnp.fft.ifft2(case.data, norm="ortho"), A)
    terms = [(MRI_WEIGHT * functional.L21Norm(), differences(shape, dtype), rho)]
    return admm(fit, terms, jnp.zeros(shape, dtype), CircularConvolveSolver())


def zoom_admm(case, data=0.125, tv=0.03125):
    """The decimation is a weight in the loss's prox, which earns the FFT solve."""
    shape = case.problem.shape
    spread, seen = np.zeros((2, *shape), np.float32)
    spread[EVERY_OTHER], seen[EVERY_OTHER] = case.data, 1
    K = linop.CircularConvolve(jnp.asarray(KERNEL), shape, h_center=np.array(KERNEL.shape) // 2)
    terms = [
        (loss.SquaredL2Loss(jnp.asarray(spread), W=linop.Diagonal(jnp.asarray(seen))), K, data),
        (ZOOM_WEIGHT * functional.L21Norm(), differences(shape), tv),
    ]
    return admm(None, terms, jnp.zeros(shape, "float32"), CircularConvolveSolver())


def tgv_maps(x):
    def back(plane, axis):
        return plane - jnp.roll(plane, 1, axis)

    u, v, w = x
    slack = jnp.stack([jnp.roll(u, -1, 0) - u - v, jnp.roll(u, -1, 1) - u - w])
    return slack, jnp.stack([back(v, 0), back(w, 1), 0.5**0.5 * (back(v, 1) + back(w, 0))])


def tgv_parts(case):
    shape = case.problem.shape
    spread, seen = np.zeros((2, *shape), np.float32)
    spread[0], seen[0] = case.data, 1
    fit = loss.SquaredL2Loss(jnp.asarray(spread), W=linop.Diagonal(jnp.asarray(seen)))
    maps = [linop.LinearOperator(shape, eval_fn=lambda x, k=k: tgv_maps(x)[k], jit=True) for k in range(2)]
    return fit, [weight * functional.L21Norm() for weight in TGV_WEIGHTS], maps


def tgv_pdhg(case, tau=0.0078125):
    fit, g, maps = tgv_parts(case)
    return pdhg(fit, g, linop.VerticalStack(maps, collapse_output=False), tau, 11.4)  # ‖C‖² = (17 + √33)/2


def tgv_admm(case, first=4.0, second=32.0, steps=4.0):
    fit, g, maps = tgv_parts(case)
    x0 = jnp.zeros(case.problem.shape, "float32")
    return admm(fit, zip(g, maps, (first, second), strict=True), x0, conjugate_gradients(steps))


METHODS = {"ct": [ct_pdhg, ct_admm], "mri": [mri_admm], "zoom": [zoom_admm], "tgv": [tgv_pdhg, tgv_admm]}
