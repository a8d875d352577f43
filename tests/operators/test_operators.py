"""Every operator against an independent formula. Add an operator by adding a row to CASES."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal, sparse
from scipy.sparse.linalg import aslinearoperator
from skimage.transform import radon

from admmimage.operators import (
    Blur,
    Circulant,
    Diagonal,
    Explicit,
    Gradient,
    Hessian,
    Identity,
    Linear,
    Mask,
    Matrix,
    Multiply,
    Radon,
    Slice,
    Stack,
    check_adjoint,
)

normal = np.random.default_rng(0).standard_normal


def blur(kernel_shape, shape, axis=None):
    kernel = normal(kernel_shape)

    def convolve(x):
        spatial = [a for a in range(x.ndim) if a != axis][-kernel.ndim :]
        centre = np.array(kernel.shape) // 2
        return sum(kernel[q] * np.roll(x, q - centre, spatial) for q in np.ndindex(kernel.shape))

    return Blur(kernel, shape, axis), convolve


def differences(kind, shape, axis=None, spacing=None):
    def formula(x):
        x = x[None] if axis is None else np.moveaxis(x, axis, 0)
        axes = range(1, x.ndim)

        def d(v, a):
            return (np.roll(v, -1, a) - v) / (spacing[a - 1] if spacing else 1)

        if kind is Gradient:
            return np.concatenate([d(x, a) for a in axes])
        mixed = [2**0.5 * d(d(x, a), b) for a, b in itertools.combinations(axes, 2)]
        return np.concatenate([np.roll(d(d(x, a), a), 1, a) for a in axes] + mixed)

    return kind(shape, axis, spacing), formula


class Flipped(Blur):
    def forward(self, x):
        return 2 * super().forward(x)[::-1]

    def adjoint(self, y):
        return super().adjoint(2 * y[::-1])


def _cases():
    grids = [((1,), None), ((13,), None), ((7, 6), None), ((1, 5), None), ((2, 1), None), ((3, 4, 5), None)]
    grids += [((5, 4, 3), 2), ((2, 5, 3), 0), ((7, 2), 1), ((3, 2, 2, 3), 1)]
    for shape, axis in grids:
        dimensions = len(shape) - (axis is not None)
        for side in (1, 2, 3, 9):
            yield f"blur {side} {shape}", *blur((side,) * dimensions, shape, axis)
        for kind in (Gradient, Hessian):
            yield f"{kind.__name__} {shape}", *differences(kind, shape, axis, [0.5, 2, 3][:dimensions])
    shape, kernel = (7, 6), normal((4, 3))
    (K, k), (L, other), (D, d) = blur((3, 3), shape), blur((2, 4), shape), differences(Gradient, shape)
    keep, a, b, c = normal(shape) > 0, normal((5, 42)), normal((8, 5)), normal((5, 42))
    M, A, thin = Mask(keep), Matrix(a, shape), sparse.csr_matrix(a * (a > 0.5))
    yield "ndimage", Blur(kernel, shape), lambda x: ndimage.convolve(x, kernel, mode="wrap")
    yield "row kernel", *blur((3,), shape)
    yield "colour by default", Blur(kernel, (7, 6, 3)), lambda x: ndimage.convolve(x, kernel[..., None], mode="wrap")
    yield "identity", Identity(shape), lambda x: x
    yield "mask", Mask(keep.astype(int)), lambda x: keep * x
    yield "colour mask", Mask(keep, (7, 6, 3)), lambda x: keep[..., None] * x
    yield "dense", A, lambda x: a @ x.ravel()
    yield "sparse", Matrix(thin), lambda x: thin @ x
    yield "LinearOperator", Matrix(aslinearoperator(a)), lambda x: a @ x
    yield "linear", Linear(np.negative, np.negative, 50), lambda x: -x
    yield "subclass", Flipped(K.psf, shape), lambda x: 2 * k(x)[::-1]
    yield "subclass in algebra", 3 * Flipped(K.psf, shape) @ L, lambda x: 6 * k(other(x))[::-1]
    yield "scaled blur", np.float32(-2) * K, lambda x: -2 * k(x)
    yield "scaled gradient", D * 1e-9, lambda x: 1e-9 * d(x)
    yield "scaled matrix", -A, lambda x: -a @ x.ravel()
    yield "zero", 0 * (M @ K), lambda x: 0 * x
    yield "blurs", K @ L, lambda x: k(other(x))
    yield "difference", K - L, lambda x: k(x) - other(x)
    yield "unsharp", Identity(shape) - K, lambda x: x - k(x)
    yield "matrix sum", A + Matrix(c, shape), lambda x: (a + c) @ x.ravel()
    yield "matrices", Matrix(b) @ A, lambda x: b @ a @ x.ravel()
    yield "gradient of blur", D @ K, lambda x: d(k(x))
    yield "masked blur", M @ K, lambda x: keep * k(x)
    yield "blurred mask", K @ M, lambda x: k(keep * x)
    yield "matrix of mask", A @ M, lambda x: a @ (keep * x).ravel()
    yield "blur transposed", Blur(K.psf, shape).T, lambda x: ndimage.correlate(x, K.psf, mode="wrap")
    yield "matrix transposed", A.T, lambda y: (a.T @ y).reshape(shape)
    weights, angles = normal(shape).astype(np.float32), [0, 45, 90, 111.1, -30, 400]
    for name, index in {"steps": np.s_[1::2, ::-3], "row": 2, "booleans": keep, "repeats": [0, 3, 0]}.items():
        yield f"slice of {name}", Slice(shape, index), lambda x, index=index: x[index]
    yield "multiply", Multiply(weights), lambda x: weights * x
    yield "weighted slice", Slice(shape, np.s_[::2]) @ Multiply(weights), lambda x: (weights * x)[::2]
    yield "stacked blurs", Stack([K, L, Identity(shape)]), lambda x: np.stack([k(x), other(x), x])
    yield "stack", Stack([M @ K, Multiply(weights)]), lambda x: np.stack([keep * k(x), weights * x])
    yield "open blur", Blur(kernel, shape, boundary="open"), lambda x: signal.convolve(x, kernel, "valid")
    yield (
        "open colour",
        Blur(kernel, (7, 6, 3), boundary="open"),
        lambda x: signal.convolve(x, kernel[..., None], "valid"),
    )
    yield (
        "open gradient",
        Gradient(shape, boundary="open"),
        lambda x: [np.diff(x, 1, a, append=x.take([-1], a)) for a in (0, 1)],
    )
    for sides in [(7, 7), (8, 5), (1, 6)]:
        yield f"radon {sides}", Radon(sides, angles), lambda x: radon(x, angles, circle=False)
    yield "laplacian", D.T @ D, lambda x: -ndimage.laplace(x, mode="wrap")


CASES = {name: pair for name, *pair in _cases()}
each = pytest.mark.parametrize(("A", "formula"), CASES.values(), ids=CASES)


def matrix_of(function, shape):
    return np.stack([np.ravel(function(unit.reshape(shape))) for unit in np.eye(np.prod(shape))], axis=1)


def written_out(gram, shape):
    if isinstance(gram, Explicit):
        return sparse.csr_array(gram.matrix.T @ gram.matrix).toarray()
    if isinstance(gram, Diagonal):
        return matrix_of(lambda x: gram.values * x, shape)
    axes = [axis for axis in range(len(shape)) if axis != gram.grid.channel_axis]
    values = gram.values if gram.grid.channel_axis is None else np.expand_dims(gram.values, gram.grid.channel_axis)
    return matrix_of(lambda x: np.fft.irfftn(values * np.fft.rfftn(x, axes=axes), gram.grid.spatial, axes), shape)


@each
def test_forward_adjoint_norm_and_gram_are_those_of_the_formula(A, formula):
    truth = matrix_of(formula, A.in_shape)
    size = np.linalg.norm(truth, 2)
    assert_allclose(matrix_of(A, A.in_shape), truth, atol=1e-12 * (size or 1))
    assert_allclose(matrix_of(A.T, A.out_shape), truth.T, atol=1e-12 * (size or 1))
    assert A.norm() == pytest.approx(size, rel=1e-3, abs=1e-14)
    if A.gram() is not None:
        assert_allclose(written_out(A.gram(), A.in_shape), truth.T @ truth, atol=1e-12 * size**2)
    slack = written_out(A.gram_upper_bound(), A.in_shape) - truth.T @ truth
    assert np.linalg.eigvalsh(slack).min() >= -1e-9 * size**2


@each
def test_single_precision_awkward_arrays_and_pickling(A, formula):
    random = np.random.default_rng(1)
    A(np.ones(A.in_shape))  # plans and buffers must not get in the way of pickling
    for B in (pickle.loads(pickle.dumps(A)), A.T):
        x = random.standard_normal((2, *B.in_shape[::-1])).astype(np.float32).T[::-1, ..., 0]
        x.flags.writeable = False
        result = B(x)
        assert result.dtype == (A.dtype or np.float32)
        assert not np.shares_memory(result, x)
        assert_allclose(result, B(np.array(x, float, order="C")), atol=1e-5 * (A.norm() or 1))


@each
def test_the_forms_that_solvers_call(A, formula):
    random = np.random.default_rng(2)
    x, y = random.standard_normal(A.in_shape), A.zeroed_output(float)
    A.forward_to_buffer(x, y)
    assert_allclose(y, formula(x), atol=1e-10)
    total = np.array(x, order="F")
    A.adjoint_to_buffer(y, total, 0.5, add=True)
    assert_allclose(total, x + 0.5 * A.T(y), atol=1e-8)
    A.adjoint_to_buffer(y, total, 3.0)
    assert_allclose(total, 3 * A.T(y), atol=1e-8)


@pytest.mark.parametrize(
    ("structure", "names"),
    [
        (Circulant, ["blurs", "difference", "gradient of blur", "blur transposed", "scaled gradient"]),
        (Explicit, ["matrices", "matrix sum", "matrix of mask", "matrix transposed", "scaled matrix"]),
        (Diagonal, ["identity", "colour mask"]),
    ],
)
def test_algebra_keeps_structure(structure, names):
    assert [type(CASES[name][0].gram()) for name in names] == [structure] * len(names)


def test_a_mask_warns_of_weights():
    with pytest.warns(UserWarning, match="Multiply"):
        assert_array_equal(Mask([0.5, 0, 255])([1.0, 2.0, 3.0]), [1, 0, 3])


@each
def test_a_complex_array_is_taken_part_by_part(A, formula):
    a, b = np.random.default_rng(3).standard_normal((2, *A.in_shape))
    assert_allclose(A(a + 1j * b), A(a) + 1j * A(b), atol=1e-10)


def test_an_array_after_the_matrix_sign_is_applied():
    assert_array_equal(Gradient(3) @ np.array([1, 2, 4], np.uint8), [[1, 2, -3]])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: check_adjoint(Linear(np.cumsum, np.cumsum, 9)), "adjoint .* is wrong"),
        (lambda: check_adjoint(Linear(np.diff, np.diff, 9)), "adjoint .* returned shape"),
        (lambda: Gradient(4)(np.ones(5)), "takes an array of shape"),
        (lambda: Gradient(4) @ Gradient(4), "cannot apply"),
        (lambda: Gradient(4) + Identity(4), "cannot add"),
        (lambda: Gradient((4, 0)), "at least 1"),
        (lambda: Gradient((2, 2, 2, 2)), "channel_axis"),
        (lambda: Gradient((4, 4), spacing=[1]), "spacing"),
        (lambda: Blur(np.ones((3, 3)), 9), "dimensions"),
        (lambda: Blur([1, np.inf], 9), "infinite"),
        (lambda: Blur([1, 1, 1], 2, boundary="open"), "larger than the image"),
        (lambda: Gradient(4, boundary="mirror"), "boundary"),
        (lambda: Slice(4, np.s_[:, 1]), "does not fit"),
        (lambda: Slice(4, np.s_[2:2]), "with elements"),
        (lambda: Stack([Identity(3), Identity(4)]), "cannot stack"),
        (lambda: Radon((3, 3, 3), [0]), "height, width"),
        (lambda: Multiply([1, np.nan]), "NaN"),
        (lambda: Mask([1, 0], (3, 3)), "mask has shape"),
        (lambda: Matrix([[1, np.nan]]), "NaN"),
        (lambda: Matrix(np.eye(3), (2, 2)), "columns"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()
