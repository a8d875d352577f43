"""What research scripts lean on: selections in the prox, declared structure, plug-and-play and the table."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from skimage.restoration import denoise_nl_means

import admmimage as ai
from admmimage.functions import L1, L2, L21, Denoiser, Equal, Huber, L2Ball, Poisson, SquaredL2
from admmimage.operators import Blur, Circulant, Gradient, Linear, Mask, Matrix, Multiply, Slice, dense_matrix

SHAPE, random = (8, 7), np.random.default_rng(0)
SCENE = np.kron(random.uniform(1, 3, (2, 2)), np.ones((4, 4)))[:, :7]
K, D = Blur(np.outer([1, 4, 1], [1, 3, 2]) / 36, SHAPE), Gradient(SHAPE)
KEEP, WEIGHTS = random.random(SHAPE) < 0.6, random.uniform(0.2, 3, SHAPE)
SELECTIONS = {"slice": 3 * Slice(SHAPE, np.s_[::2, ::2]), "mask": Mask(KEEP), "weights": Multiply(WEIGHTS * KEEP)}
FITS = {"l1": L1, "squares": SquaredL2, "poisson": Poisson, "equal": Equal, "length": L2}
FITS |= {"huber": lambda b: Huber(0.05, b), "ball": lambda b: L2Ball(0.3, b)}


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("selection", SELECTIONS)
def test_a_selection_keeps_the_fft_and_the_minimum(selection, fit):
    A = SELECTIONS[selection] @ K
    b = SELECTIONS[selection](K(SCENE) + np.random.default_rng(1).normal(0, 0.1, SHAPE))
    prior = 0.05 * L21() @ D + 0.01 * SquaredL2()
    found = ai.solve(FITS[fit](b) @ A + prior)
    plain = ai.solve(FITS[fit](b.ravel()) @ Matrix(dense_matrix(A), SHAPE) + prior, tol=1e-5)
    assert found.converged
    assert found.objective == pytest.approx(plain.objective, rel=3e-3)
    assert (found.system == "fft") == (selection != "weights" or fit not in ("length", "ball"))


def test_data_under_a_mask_add_only_a_constant():
    found, plain = (ai.solve(L1(b) @ Mask(KEEP) + 0.1 * L21() @ D) for b in (SCENE, KEEP * SCENE))
    assert found.converged
    assert found.objective == pytest.approx(plain.objective + SCENE[~KEEP].sum(), rel=1e-4)


def declaring(values):
    class Own(Linear):
        def gram(self):
            return Circulant(values)

    return SquaredL2(K(SCENE)) @ Own(K, K.T, SHAPE) + 0.1 * L21() @ D


@pytest.mark.parametrize("transform", [np.fft.fftn, np.fft.rfftn])
def test_a_declared_circulant(transform):
    values = abs(transform(K.psf, SHAPE, (0, 1))) ** 2
    found = ai.solve(declaring(values))
    assert found.system == "fft"
    assert_allclose(found.x, ai.solve(SquaredL2(K(SCENE)) @ K + 0.1 * L21() @ D).x, atol=1e-6)
    for wrong, message in ((2 * values, r"gram\(\) .* is wrong"), (values[1:], "no spectrum")):
        with pytest.raises(ValueError, match=message):
            ai.solve(declaring(wrong))


@pytest.mark.parametrize("prior", [L21() @ D, L1() + L2()], ids=repr)
def test_fista_refuses_what_it_has_no_prox_for(prior):
    with pytest.raises(ValueError, match="one prox on x itself"):
        ai.solve(SquaredL2(SCENE) + prior, "fista")


@pytest.mark.parametrize("unit", [1, 255])
def test_plug_and_play_improves_the_picture_and_ends(unit):
    scene = unit * np.kron(SCENE[2:6, 2:6] / 3, np.ones((8, 8)))
    blur = Blur(ai.psf.gaussian(1.5), scene.shape)
    b = blur(scene) + np.random.default_rng(2).normal(0, 0.02 * unit, scene.shape)
    prior = Denoiser(lambda x, sigma: denoise_nl_means(x, 5, 4, h=0.8 * sigma, sigma=sigma))
    found = ai.solve(SquaredL2(b) @ blur + 1e-4 * unit**2 * prior)
    assert found.iterations < 150
    assert np.linalg.norm(found.x - scene) < 0.7 * np.linalg.norm(b - scene)


def test_a_denoiser_that_never_settles_draws_a_warning():
    noise = np.random.default_rng(3).standard_normal
    with pytest.warns(UserWarning, match="drifted"):
        ai.solve(SquaredL2([1.0, 2.0]) + Denoiser(lambda x, _: x + noise(2)), rho=1, adapt=False)


def test_the_table(capsys):
    calls = []
    found = ai.solve(L1(SCENE) @ K + L21() @ D, tol=0, max_iter=25, verbose=True, callback=calls.append)
    _, *rows, last = (line.split() for line in capsys.readouterr().out.splitlines())
    assert [int(row[0]) for row in rows] == [*range(1, 11), 20, 25]
    assert float(rows[-1][1]) == pytest.approx(found.objective)
    assert (last[-1], len(calls)) == ("fft", 25)
