"""Every function against CVXPY. Add a function by adding a row to CASES."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from admmimage.functions import L1, L2, L21, Box, Equal, Huber, L1Ball, L2Ball, Poisson, SquaredL2
from admmimage.operators import Gradient, Matrix

V = 1 + 2 * np.random.default_rng(0).standard_normal((3, 8))
B = np.resize([0.0, 0.5, 1.0, 2.0, 3.0], V.shape)
HOLES = np.where(np.arange(8) % 3 == 1, np.nan, B)
SEEN, LIMITS = ~np.isnan(HOLES), (0.5, 2.0)
LOW, HIGH = LIMITS[0] >= B, LIMITS[1] <= B


def misfit(z):
    """How far z is from what the saturated data allow."""
    return cp.maximum(cp.multiply(~HIGH, z - B), cp.multiply(~LOW, B - z), 0)


def poisson(z, where):
    return cp.sum(z[where]) - B[where & (B > 0)] @ cp.log(z[where & (B > 0)])


# name: the function, and CVXPY's cost and constraints
CASES = {
    "l1": (L1(), lambda z: [cp.sum(cp.abs(z))]),
    "l1 about a number": (2.5 * L1(1.5), lambda z: [2.5 * cp.sum(cp.abs(z - 1.5))]),
    "l1 with holes": (L1(HOLES), lambda z: [cp.norm1((z - B)[SEEN])]),
    "l1 saturated": (L1(B, saturation=LIMITS), lambda z: [cp.sum(misfit(z))]),
    "squares": (SquaredL2(), lambda z: [cp.sum_squares(z) / 2]),
    "squares with holes": (2 * (3 * SquaredL2(HOLES)), lambda z: [3 * cp.sum_squares((z - B)[SEEN])]),
    "squares saturated": (SquaredL2(B, saturation=LIMITS), lambda z: [cp.sum(cp.square(misfit(z))) / 2]),
    "l21": (L21(), lambda z: [cp.sum(cp.norm(z, 2, axis=0))]),
    "poisson with holes": (Poisson(HOLES), lambda z: [poisson(z, SEEN), z[SEEN] >= 0]),
    "huber": (Huber(0.7), lambda z: [cp.sum(cp.huber(z, 0.7)) / 2]),
    "huber with holes": (2 * Huber(0.3, HOLES), lambda z: [cp.sum(cp.huber((z - B)[SEEN], 0.3))]),
    "length": (9 * L2(), lambda z: [9 * cp.norm(z, "fro")]),
    "length with holes": (L2(HOLES), lambda z: [cp.norm((z - B)[SEEN])]),
    "l1 ball": (L1Ball(5), lambda z: [0, cp.sum(cp.abs(z)) <= 5]),
    "roomy l1 ball": (L1Ball(500), lambda z: [0, cp.sum(cp.abs(z)) <= 500]),
    "box": (Box(0, 1), lambda z: [0, z >= 0, z <= 1]),
    "half line": (Box(high=1), lambda z: [0, z <= 1]),
    "equal with holes": (Equal(HOLES), lambda z: [0, z[SEEN] == B[SEEN]]),
    "equal saturated": (Equal(B, saturation=LIMITS), lambda z: [0, (z - B)[~HIGH] <= 0, (z - B)[~LOW] >= 0]),
    "ball": (L2Ball(2), lambda z: [0, cp.norm(z, "fro") <= 2]),
    "roomy ball": (L2Ball(99, B), lambda z: [0, cp.norm(z - B, "fro") <= 99]),
    "ball with holes": (L2Ball(2, HOLES), lambda z: [0, cp.norm((z - B)[SEEN]) <= 2]),
}
each = pytest.mark.parametrize(("f", "model"), CASES.values(), ids=CASES)


@each
@pytest.mark.parametrize("step", [0.05, 1.7])
def test_prox_and_value_match_cvxpy(f, model, step):
    z = cp.Variable(V.shape)
    cost, *constraints = model(z)
    best = cp.Problem(cp.Minimize(step * cost + cp.sum_squares(z - V) / 2), constraints).solve(cp.CLARABEL)
    found = f.prox(V, step)
    assert_allclose(found, z.value, atol=2e-3)
    assert step * f(found) + np.sum((found - V) ** 2) / 2 == pytest.approx(best, rel=1e-6, abs=1e-6)


@each
def test_single_precision_awkward_arrays_and_pickling(f, model):
    v = np.asfortranarray(V, np.float32)
    v.flags.writeable = False
    found = pickle.loads(pickle.dumps(f)).prox(v, 0.7)
    assert found.dtype == np.float32
    assert_allclose(found, f.prox(V, 0.7), atol=1e-5)
    assert np.isfinite(f(found))
    for step in (1e-30, 1e30):
        assert np.isfinite(f.prox(v, step)).all()


@pytest.mark.parametrize("f", [f for f, _ in CASES.values() if f.prox_is_separable])
def test_a_step_for_each_element(f):
    steps = np.resize([0.05, 1.7], V.shape)
    assert_allclose(f.prox_by_element(V, steps), np.where(steps < 1, f.prox(V, 0.05), f.prox(V, 1.7)), atol=1e-12)


def test_saturated_poisson_matches_a_search():
    f, z = Poisson(B, saturation=LIMITS), np.linspace(-5, 8, 13001)[:, None, None]
    mean = np.where(HIGH, np.minimum(z, B), np.where(LOW, np.maximum(z, B), z))
    cost = np.where(mean < 0, np.inf, mean - B * np.log(mean.clip(1e-300)))
    assert_allclose(f.prox(V, 0.7), z.ravel()[np.argmin(0.7 * cost + (z - V) ** 2 / 2, axis=0)], atol=1e-3)


@pytest.mark.parametrize("kind", [L1, SquaredL2, Poisson])
def test_a_small_step_is_not_lost_beside_a_large_centre(kind):
    assert kind(np.float32([1e4])).prox(np.float32([0]), 1e-9) > 0


@pytest.mark.parametrize("f", [Box(0, 1), Equal(B), L2Ball(1), Poisson(B)])
def test_the_value_is_infinite_outside_the_domain(f):
    assert f(V) == np.inf


@pytest.mark.parametrize("f", [f for f, _ in CASES.values() if f.lipschitz])
def test_gradients_match_differences(f):
    slopes = [(f(V + 1e-6 * e) - f(V - 1e-6 * e)) / 2e-6 for e in np.eye(V.size).reshape(-1, *V.shape)]
    assert_allclose(f.gradient(V).ravel(), slopes, atol=1e-5)


def test_problems_add_scale_and_compose():
    a, x = V[:, :4], V[0, 4:]
    problem = sum([np.float64(2) * (L1(B[:, 0]) + 3 * SquaredL2()) @ Matrix(a), L1() @ Gradient(4), 0 * Box(9, 9)])
    expected = 2 * abs(a @ x - B[:, 0]).sum() + 3 * np.sum((a @ x) ** 2) + abs(np.roll(x, 1) - x).sum()
    assert problem(x) == pytest.approx(expected)
    assert problem.shape == (4,)
    assert_allclose((2 * SquaredL2() @ Matrix(a)).gradient(x), 2 * a.T @ a @ x)
    assert_array_equal((0 * Box(9, 9)).prox(x, 1.0), x)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: -1 * L1(), "weight"),
        (lambda: Box(1, 0), "low <= high"),
        (lambda: L2Ball(-1), "radius"),
        (lambda: L1([np.inf]), "infinite"),
        (lambda: L1([]), "empty"),
        (lambda: Poisson([-1]), "negative"),
        (lambda: L1(np.ones(3)) @ Gradient(3), "data of shape"),
        (lambda: L1(np.ones(3)) + L1(np.ones(4)), "data of shape"),
        (lambda: L1() @ Gradient(3) + L1() @ Gradient(4), "different shapes"),
        (lambda: L1() @ np.eye(3), "Matrix"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mistake()
