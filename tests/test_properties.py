"""What holds for every shape, type, memory layout and scale."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st
from scipy import ndimage

import admmimage as ai

pytestmark = pytest.mark.usefixtures("fewest_steps")

examples = settings(max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)

SIDES = st.integers(1, 26)
SHAPES = st.one_of(st.tuples(SIDES), st.tuples(SIDES, SIDES), st.tuples(SIDES, SIDES, st.integers(1, 6)))
TYPES = st.sampled_from(["bool", "u1", "i1", "u2", ">u2", "i4", "u8", "i8", "f2", "f4", ">f4", "f8"])
LAYOUTS = st.sampled_from(
    [
        np.asfortranarray,
        lambda a: a[::-1].copy()[::-1],
        lambda a: a.repeat(2, axis=-1)[..., ::2],
        lambda a: np.broadcast_to(a, a.shape),  # read-only
    ]
)


def holes(shape):
    mask = np.random.default_rng(1).random(shape) < 0.3
    mask.flat[0] = False
    return mask


TASKS = {
    "deblur": lambda image: ai.deblur(image, "gaussian:0.8", max_iter=15).image,
    "blind": lambda image: ai.deblur(image, max_iter=5).image,
    "denoise": lambda image: ai.denoise(image).image,
    "inpaint": lambda image: ai.inpaint(image, holes(image.shape), max_iter=4).image,
    "degrade": lambda image: ai.degrade(image, "gaussian:1", salt_pepper=0.1),
}


def picture(shape, seed):
    random = np.random.default_rng(seed)
    return ndimage.gaussian_filter(random.random(shape), 1) + random.normal(0, 0.02, shape)


def typed(values, dtype):
    return values > 0.5 if dtype == "bool" else (100 * values).astype(dtype)


@pytest.mark.parametrize("task", TASKS)
@examples
@given(SHAPES, TYPES, LAYOUTS, st.integers(0, 99))
def test_shape_and_type_are_kept_and_layout_does_not_matter(task, shape, dtype, layout, seed):
    image = typed(picture(shape, seed), dtype)
    view = layout(image.copy())
    result = TASKS[task](view)
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    assert np.isfinite(result).all()
    assert np.array_equal(view, image)
    assert not np.shares_memory(result, view)
    np.testing.assert_allclose(result.astype(float), TASKS[task](image).astype(float), atol=1)


@pytest.mark.parametrize("task", ["deblur", "denoise", "inpaint"])
@examples
@given(SHAPES, st.integers(-60, 60), st.integers(0, 99))
def test_scale_does_not_matter(task, shape, exponent, seed):
    image = picture(shape, seed) - 2  # negative, so that no bounds apply at any scale
    np.testing.assert_allclose(TASKS[task](image * 2.0**exponent) / 2.0**exponent, TASKS[task](image), atol=1e-5)


@examples
@given(st.integers(2, 30), SIDES, SIDES, st.sampled_from([(), (3,)]), TYPES, LAYOUTS)
def test_backgrounds_keep_shape_and_type(count, height, width, colour, dtype, layout):
    frames = layout(typed(picture((count, height, width, *colour), 0), dtype))
    video = ai.extract_background(frames)
    assert video.background.shape == video.foreground.shape == frames.shape
    assert video.background.dtype == video.still.dtype == frames.dtype
    assert (video.mask.shape, video.mask.dtype) == (frames.shape[:3], bool)
    assert np.isfinite(video.background).all()


@examples
@given(st.integers(1, 15), st.integers(1, 15), st.integers(-6, 6), st.integers(-6, 6), LAYOUTS)
def test_the_lasso_meets_its_optimality_conditions(rows, columns, matrix_scale, data_scale, layout):
    random = np.random.default_rng(rows + columns)
    A, b = random.normal(0, 10.0**matrix_scale, (rows, columns)), random.normal(0, 10.0**data_scale, rows)
    weight = 0.3 * abs(A.T @ b).max()
    x = ai.models.lasso(layout(A), layout(b), weight).x
    pull = A.T @ (b - A @ x) / weight
    assert abs(pull).max() < 1.001
    np.testing.assert_allclose(pull[x != 0], np.sign(x[x != 0]), atol=1e-3)
