import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper
from scenes import damaged, photo, planes, psnr
from scipy import ndimage
from skimage.restoration import wiener

import admmimage as ai
from admmimage.functions import Denoiser, SquaredL2
from admmimage.learned import WEIGHTS, load_prior, runtime
from admmimage.operators import Blur


def network(path, name="image", shape=(1, 1, "h", "w"), stride=1):
    """A user's own: the mean of each 3 × 3 block."""
    node = helper.make_node("AveragePool", [name], ["clean"], kernel_shape=[3, 3], pads=[1] * 4, strides=[stride] * 2)
    given, made = (helper.make_tensor_value_info(n, TensorProto.FLOAT, s) for n, s in ((name, shape), ("clean", None)))
    graph = helper.make_graph([node], "mean", [given], [made])
    onnx.save(helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)]), path)
    return path


def test_the_weights_are_small():
    assert 1e6 < sum(file.stat().st_size for file in WEIGHTS.iterdir()) < 8e6


def test_tiles_leave_no_seam(monkeypatch):
    noisy = planes(damaged(photo("astronaut", 190)[:, :171], sigma=0.08)[0])
    whole = load_prior()(noisy, 0.08)
    monkeypatch.setattr(runtime, "_LARGEST_CORE", 64)
    assert 0 < abs(load_prior()(noisy, 0.08) - whole).max() < 1 / 255


@pytest.mark.parametrize(("sigma", "impulses", "recorded_lead"), [(0.06, 0, 0.65), (0.005, 0.5, 0.92)])
def test_it_beats_the_classic_prior(sigma, impulses, recorded_lead):
    kernel = ai.psf.gaussian(1.5) if impulses else np.ones((1, 1))
    pixels, truth = damaged(photo("astronaut"), kernel, sigma, impulses)
    learned, classic = (ai.deblur(pixels, kernel, prior=prior) for prior in ("auto", "classic"))
    assert (learned.prior, classic.prior) == ("learned", "classic")
    assert psnr(learned.image, truth) > psnr(classic.image, truth) + recorded_lead - 0.1


def test_it_is_a_prox_for_a_problem_of_ones_own():
    scene = photo()
    K = Blur(ai.psf.gaussian(1.5), scene.shape)
    b = K(scene) + np.random.default_rng(0).normal(0, 0.02, scene.shape)
    x = ai.solve(SquaredL2(b) @ K + 2e-4 * Denoiser("learned"), x0=b, rho=[1, 0.1], adapt=False, max_iter=12).x
    best_wiener = max(psnr(wiener(b, K.psf, balance), scene) for balance in (0.003, 0.01, 0.03, 0.1))
    assert psnr(x, scene) > best_wiener + 2


def test_a_users_network_is_the_prior(tmp_path):
    noisy = photo("astronaut", 64).astype(np.float32)
    result = ai.denoise(noisy, prior=network(tmp_path / "mean.onnx"), noise="gaussian", noise_level=0.05)
    assert result.prior.endswith("mean.onnx")
    np.testing.assert_allclose(
        result.image[1:-1, 1:-1], ndimage.uniform_filter(noisy, (3, 3, 1))[1:-1, 1:-1], atol=1e-5
    )


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"name": "x", "stride": 2}, "returned shape"),
        ({"shape": (1, 1, 8, 8)}, "at any size"),
        ({"stride": 2}, "returned shape"),
    ],
)
def test_a_wrong_network_is_refused(tmp_path, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        ai.denoise(photo(), prior=network(tmp_path / "wrong.onnx", **keywords))


def test_a_file_that_is_no_network(tmp_path):
    with pytest.raises(ValueError, match="no such file"):
        ai.denoise(photo(), prior=tmp_path / "lost.onnx")
    (tmp_path / "text.onnx").write_text("hello")
    with pytest.raises(ValueError, match=r"cannot use the network .*text\.onnx"):
        ai.denoise(photo(), prior=tmp_path / "text.onnx")
