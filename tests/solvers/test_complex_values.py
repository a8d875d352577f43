"""Complex problems against CVXPY, which has complex variables of its own."""

from functools import cache

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import admmimage as ai
from admmimage.functions import L1, L2, L21, Box, Huber, L1Ball, Nuclear, Poisson, SquaredL2
from admmimage.operators import Fourier, Gradient, Linear, Matrix, Multiply, Stack, check_adjoint, dense_matrix

random = np.random.default_rng(0)


def normal(*shape):
    return random.standard_normal(shape) + 1j * random.standard_normal(shape)


A, B, C, IMAGE = normal(12, 6), normal(12), normal(6), normal(14, 12)
FIT = SquaredL2(B) @ Matrix(A)
PRIORS = {
    "l1": (3 * L1(), lambda x: (3 * cp.norm1(x), [])),
    "l1 about data": (3 * L1(C), lambda x: (3 * cp.norm1(x - C), [])),
    "length": (3 * L2(1j), lambda x: (3 * cp.norm(x - 1j), [])),
    "huber": (5 * Huber(0.1), lambda x: (2.5 * cp.sum(cp.huber(cp.abs(x), 0.1)), [])),
    "l1 ball": (L1Ball(0.5), lambda x: (0, [cp.norm1(x) <= 0.5])),
}


@cache
def minimiser(prior):
    x = cp.Variable(6, complex=True)
    cost, constraints = PRIORS[prior][1](x)
    cp.Problem(cp.Minimize(cp.sum_squares(A @ x - B) / 2 + cost), constraints).solve(cp.CLARABEL)
    return x.value


@pytest.mark.parametrize("solver", ["admm", "linearized", "pdhg", "fista", "bregman", "descent", "consensus"])
@pytest.mark.parametrize("prior", PRIORS)
def test_the_answer_is_cvxpys(prior, solver):
    found = ai.solve(FIT + PRIORS[prior][0], solver, tol=1e-5)
    assert found.converged
    assert_allclose(found.x, minimiser(prior), atol=1e-3)


@pytest.mark.parametrize(("coils", "system"), [(1, "block-fft"), (2, "conjugate-gradients")])
def test_mri(coils, system):
    keep, F, D = np.random.default_rng(1).random(IMAGE.shape) < 0.5, Fourier(IMAGE.shape), Gradient(IMAGE.shape)
    E = Multiply(keep) @ F if coils == 1 else Stack([Multiply(keep) @ F @ Multiply(c) for c in (IMAGE, IMAGE**0)])
    x = cp.Variable(IMAGE.size, complex=True)
    slopes = cp.reshape(dense_matrix(D) @ x, (2, -1), order="C")
    lengths = cp.norm(cp.vstack([cp.real(slopes), cp.imag(slopes)]), axis=0)
    found = ai.solve(SquaredL2(E(IMAGE)) @ E + 0.3 * L21() @ D)
    cost = cp.sum_squares(dense_matrix(E) @ x - E(IMAGE).ravel()) / 2 + 0.3 * cp.sum(lengths)
    assert (found.converged, found.system) == (True, system)
    assert found.objective == pytest.approx(cp.Problem(cp.Minimize(cost)).solve(cp.CLARABEL), rel=1e-3)


def test_fourier_is_numpys_and_keeps_single_precision():
    F, image = Fourier(IMAGE.shape), IMAGE.astype(np.complex64)
    assert_allclose(F(IMAGE), np.fft.fftn(IMAGE, norm="ortho"))
    assert ai.solve(SquaredL2(F(image)) @ F + L1()).x.dtype == np.complex64


def test_proxes_shrink_the_modulus():
    assert_allclose(L1().prox(np.array([3 + 4j, 0.5j]), 2.5), [1.5 + 2j, 0])
    assert_allclose(L21().prox(np.array([[3j], [4]]), 2.5), [[1.5j], [2]])
    for matrix in (A, A.T):
        U, s, V = np.linalg.svd(matrix, full_matrices=False)
        assert_allclose(Nuclear().prox(matrix, 3.0), U * (s - 3).clip(0) @ V, atol=1e-10)


def test_an_own_map_needs_the_conjugate():
    own = Linear(lambda x: A @ x, lambda y: A.conj().T @ y, 6)
    assert_allclose(ai.solve(SquaredL2(B) @ own + 3 * L1(), tol=1e-5).x, minimiser("l1"), atol=1e-3)
    with pytest.raises(ValueError, match="adjoint"):
        check_adjoint(Linear(lambda x: A @ x, lambda y: A.T @ y, 6))


def test_an_adjoint_that_takes_the_real_part_keeps_x_real():
    x = cp.Variable(6, nonneg=True)
    cp.Problem(cp.Minimize(cp.sum_squares(A @ x - B))).solve(cp.CLARABEL)
    found = ai.solve(FIT @ Linear(lambda x: x, np.real, 6) + Box(0), tol=1e-6).x
    assert found.dtype == float
    assert_allclose(found, x.value, atol=1e-3)


def test_starts_callbacks_and_constraints():
    seen, first = [], ai.solve(FIT + 3 * L1(), tol=1e-6)
    assert ai.solve(FIT + 3 * L1(), x0=first, callback=lambda state: seen.append(state.x)).iterations <= 3
    assert_allclose(seen[0], first.x, atol=1e-4)
    blocks = ai.solve(ai.Constrained([3 * L1(), SquaredL2()], [A, np.eye(12)], B), tol=1e-6).x
    assert_allclose(blocks[0], first.x, atol=1e-3)


@pytest.mark.parametrize(
    "mistake", [lambda: ai.solve(FIT + Box(0)), lambda: Poisson(B), lambda: ai.solve(FIT + L1(), "sag")]
)
def test_what_cannot_take_complex_values_says_so(mistake):
    with pytest.raises((TypeError, ValueError), match="complex"):
        mistake()
