"""Each linear system is chosen when it should be, and solves the normal equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from admmimage import solve
from admmimage.functions import L1, SquaredL2
from admmimage.operators import (
    Blur,
    Gradient,
    Hessian,
    Identity,
    Mask,
    Matrix,
    Multiply,
    Radon,
    Slice,
    Stack,
    dense_matrix,
)
from admmimage.solvers.splitting import ADMM

normal = np.random.default_rng(0).standard_normal
SHAPE, COLOUR = (19, 17), (5, 6, 3)
KEEP, K, D = Mask(normal(SHAPE) > 0), Blur(abs(normal((3, 2))), SHAPE), Gradient(SHAPE)
U, V = (Slice((2, *SHAPE), k) for k in range(2))
BENDS = Matrix(sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(28, 30)))
WIDE, TALL = normal((10, 90)), normal((30, 8))

# name: the system, and the operators of a least-squares problem
CASES = {
    "division": ("Division", [KEEP, 2 * Identity(SHAPE)]),
    "singular division": ("Division", [KEEP]),
    "fft": ("FourierSystem", [K, K.T, D, Identity(SHAPE)]),
    "colour fft": ("FourierSystem", [Blur(normal((2, 2)), COLOUR), Hessian(COLOUR), Identity(COLOUR)]),
    "volume fft": ("FourierSystem", [Blur(normal((2, 2, 3)), (3, 4, 5)), Gradient((3, 4, 5))]),
    "singular fft": ("FourierSystem", [D]),
    "fft of a blur with zeros": ("FourierSystem", [Blur(np.ones(3) / 3, 12)]),
    "fft of a scaled blur with no mean": ("FourierSystem", [2 * Blur([0.1, 0.2, -0.3], 12), Gradient(12)]),
    "banded": ("Banded", [BENDS, Identity(30)]),
    "singular banded": ("Banded", [BENDS]),
    "cholesky": ("Cholesky", [Matrix(TALL), Identity(8)]),
    "singular cholesky": ("Cholesky", [Matrix(np.hstack([TALL, TALL]))]),
    "small and unstructured": ("Cholesky", [Gradient((5, 5)) @ Mask(np.eye(5)), Identity((5, 5))]),
    "woodbury": ("Woodbury", [Matrix(WIDE), Identity(90)]),
    "sparse woodbury": ("Woodbury", [Matrix(sparse.csr_array(WIDE)), Identity(90), Mask(WIDE[0] > 0)]),
    "a mask after a blur": ("FourierSystem", [KEEP @ K, D]),
    "weights": ("FourierSystem", [Multiply(1 + abs(normal(SHAPE))), D]),
    "open borders": ("FourierSystem", [Blur(K.psf, SHAPE, boundary="open"), Gradient(SHAPE, boundary="open")]),
    "frames": ("FourierSystem", [Stack([Slice(SHAPE, np.s_[k : k + 18 : 2]) @ K for k in (0, 1)]), D]),
    "two variables": ("BlockFourier", [K @ U + V, D @ U, Identity(U.in_shape)]),
    "singular blocks": ("BlockFourier", [D @ U - Stack([V, V])]),
    "cg": ("ConjugateGradients", [K @ KEEP, D]),
    "singular cg": ("ConjugateGradients", [D @ KEEP]),
    "tomography": ("ConjugateGradients", [Radon(SHAPE, [0, 50, 100]), D]),
    "transfer": ("Majorised", [KEEP, D]),
}


@pytest.mark.parametrize(("system", "operators"), CASES.values(), ids=CASES)
def test_the_system_is_chosen_and_right(system, operators):
    random = np.random.default_rng(1)
    data = [random.standard_normal(A.out_shape) for A in operators]
    problem = sum((i + 1) ** 2 * SquaredL2(b) @ A for i, (A, b) in enumerate(zip(operators, data, strict=True)))
    transfer = system == "Majorised"
    assert type(ADMM(problem, transfer=transfer).system).__name__ == system

    stack = np.vstack([(i + 1) * dense_matrix(A) for i, A in enumerate(operators)])
    best = np.linalg.lstsq(stack, np.concatenate([(i + 1) * b.ravel() for i, b in enumerate(data)]), 1e-10)[0]
    solution = solve(problem, tol=1e-7, transfer=transfer)
    assert solution.converged
    assert_allclose(stack @ solution.x.ravel(), stack @ best, atol=1e-4)
    assert np.linalg.norm(solution.x) < 3 * np.linalg.norm(best)


def test_a_wide_matrix_needs_no_square_factor():
    solver = ADMM(SquaredL2(np.ones(5)) @ Matrix(np.ones((5, 100_000))) + L1())
    solver.step()
    assert solver.system._outer.shape == (5, 5)


def test_columns_of_very_different_sizes_are_all_fitted():
    a = (TALL * np.logspace(-2, 2, 8)).astype(np.float32)
    truth = np.logspace(2, -2, 8, dtype=np.float32)
    solution = solve(SquaredL2(a @ truth) @ Matrix(a))
    assert solution.converged
    assert_allclose(solution.x, truth, rtol=0.01)
