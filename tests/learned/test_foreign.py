"""Other people's networks, which these tests build: each is a mean over 3 × 3 pixels, times 1 + σ if it is told σ."""

import subprocess
import sys

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper, numpy_helper
from scenes import photo
from scipy import ndimage

import admmimage as ai
from admmimage.functions import Denoiser, SquaredL2

SHAPES = [(21, 30), (21, 30, 3), (17, 18, 19)]
SIGMA = 0.1


def expected(x, dimensions=2):
    """Away from the borders."""
    if x.ndim == 3 and x.shape[-1] > 3:
        sizes = [(3, 3, 3)] if dimensions == 3 else [np.roll((1, 3, 3), turn) for turn in range(3)]
        return np.mean([ndimage.uniform_filter(x, size) for size in sizes], axis=0)[1:-1, 1:-1, 1:-1]
    return ndimage.uniform_filter(x, (3, 3, 1)[: x.ndim])[1:-1, 1:-1]


def inner(x):
    return x[1:-1, 1:-1, 1:-1] if x.ndim == 3 and x.shape[-1] > 3 else x[1:-1, 1:-1]


def module(channels, sigma=None, multiple=1, dimensions=2):
    torch = pytest.importorskip("torch")

    class Mean(torch.nn.Module):
        def __init__(self):
            super().__init__()
            convolution = torch.nn.Conv2d if dimensions == 2 else torch.nn.Conv3d
            self.mean = convolution(channels, channels, 3, padding=1, groups=channels, bias=False).double()
            torch.nn.init.constant_(self.mean.weight, 3.0**-dimensions)
            self.dropout = torch.nn.Dropout(0.5)

        def forward(self, x):
            assert x.ndim == dimensions + 2
            x, level = (x[:, :-1], x[:, -1:]) if sigma == "plane" else (x, 0)
            return self.dropout(self.mean(x))[..., : x.shape[-1] // multiple * multiple] * (1 + level)

    class Told(Mean):
        def forward(self, x, sigma):
            return super().forward(x) * (1 + sigma.view(-1, *[1] * (x.ndim - 1)))

    return Told() if sigma == "argument" else Mean()


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("channels", "sigma", "multiple"), [(1, None, 1), (3, "plane", 8), (1, "argument", 16), (3, None, 1)]
)
def test_a_module_needs_no_wrapper(shape, channels, sigma, multiple):
    x, network = np.random.default_rng(0).random(shape), module(channels, sigma, multiple)
    found = Denoiser(network).prox(x, SIGMA**2)
    np.testing.assert_allclose(inner(found), expected(x) * (1 + SIGMA * bool(sigma)), atol=1e-6)
    assert network.training


def test_a_module_for_volumes_and_one_for_complex_pairs():
    x = np.random.default_rng(0).random(SHAPES[2])
    np.testing.assert_allclose(inner(Denoiser(module(1, dimensions=3)).prox(x, 1)), expected(x, 3), atol=1e-6)
    np.testing.assert_allclose(
        inner(Denoiser(module(2)).prox(x[0] + 1j * x[1], 1)), expected(x[0] + 1j * x[1]), atol=1e-6
    )


def test_a_module_is_a_tasks_prior():
    noisy = ai.degrade(truth := photo("astronaut", 50), noise_level=0.15)
    assert np.std(ai.denoise(noisy, prior=module(1, multiple=8)).image - truth) < 0.6 * np.std(noisy - truth)


def onnx_file(path, level_shape):
    nodes = [helper.make_node("Conv", ["input", "w"], ["mean"], pads=[1] * 4)]
    nodes += [helper.make_node("Mul", ["mean", "level"], ["more"]), helper.make_node("Add", ["mean", "more"], ["out"])]
    shapes = {"input": [1, 1, "h", "w"], "level": level_shape}
    inputs = [helper.make_tensor_value_info(name, TensorProto.FLOAT, shape) for name, shape in shapes.items()]
    weights = [numpy_helper.from_array(np.full((1, 1, 3, 3), 1 / 9, np.float32), "w")]
    graph = helper.make_graph(
        nodes, "mean", inputs, [helper.make_tensor_value_info("out", TensorProto.FLOAT, None)], weights
    )
    onnx.save(helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8), path)
    return path


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("level_shape", [[], [1], [1, 1, "h", "w"]])
def test_an_onnx_file_may_name_its_inputs_as_it_likes(tmp_path, shape, level_shape):
    x, path = np.random.default_rng(0).random(shape), onnx_file(tmp_path / "mean.onnx", level_shape)
    np.testing.assert_allclose(inner(Denoiser(path).prox(x, SIGMA**2)), (1 + SIGMA) * expected(x), atol=1e-5)
    assert ai.denoise(x, prior=path, noise_level=0.1).image.std() < 0.6 * x.std()


@pytest.mark.parametrize("denoiser", ["learned", lambda x: ndimage.median_filter(x, 3)])
def test_a_real_denoiser_keeps_a_complex_images_phase(denoiser):
    truth = ndimage.gaussian_filter(photo("camera", 64), 1) * np.exp(1j * np.linspace(0, 5, 64))
    noise = np.random.default_rng(0).normal(0, 0.05, (64, 128)).view(complex)
    assert np.std(Denoiser(denoiser).prox(truth + noise, 0.05**2) - truth) < 0.5 * np.std(noise)


@pytest.mark.parametrize(
    ("denoiser", "error", "cause"),
    [
        (lambda x, sigma: x[1:], ValueError, "returned shape"),
        (lambda x, sigma: x * np.nan, ValueError, "not finite"),
        (lambda x, sigma: 30 * x * (1 + sigma), ai.DivergenceError, "denoiser"),
    ],
)
def test_a_faulty_denoiser_stops_the_run(denoiser, error, cause):
    with pytest.raises(error, match=cause):
        ai.solve(SquaredL2(photo("camera", 16)) + 0.01 * Denoiser(denoiser))


def test_pytorch_is_not_imported():
    code = "import sys, admmimage as ai; ai.functions.Denoiser('learned'); print('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
