"""Argument checks whose errors name the argument and the cause."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

LARGEST_FACTOR, LARGEST_LENGTH = 1e30, 2**31  # of a weight, and of a number of pixels or frames


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, strict: bool = False) -> float:
    """A finite number within [low, high], or within (low, high) if `strict`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    result = float(value)
    if not math.isfinite(result):
        raise ValueError(f"{name} must be finite, not {result}")
    if not (low < result < high if strict else low <= result <= high):
        limits = [f"{'above' if strict else 'at least'} {low:g}"] if low > -math.inf else []
        limits += [f"{'below' if strict else 'at most'} {high:g}"] if high < math.inf else []
        raise ValueError(f"{name} must be {' and '.join(limits)}, not {result:g}")
    return result


def positive(name: str, value: Any) -> float:
    return number(name, value, 0, strict=True)


def factor(name: str, value: Any) -> float:
    """Above 0, and small enough for single precision."""
    return number(name, positive(name, value), high=LARGEST_FACTOR)


def count(name: str, value: Any, low: int = 1, high: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if int(value) < low:
        raise ValueError(f"{name} must be at least {low}, not {value}")
    if int(value) > high:
        raise ValueError(f"{name} must be at most {high:,}, not {value}")
    return int(value)


def choice(name: str, value: Any, options: Collection[str | None]) -> None:
    if not (value is None or isinstance(value, str)) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")


def interval(name: str, value: Any) -> tuple[float, float]:
    try:
        low, high = map(float, value)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair (low, high), not {value!r}") from None
    if not low < high:
        raise ValueError(f"{name} must have low < high, not ({low:g}, {high:g})")
    return low, high


def shape_of(name: str, value: Any) -> tuple[int, ...]:
    return tuple(count(name, side) for side in ((value,) if isinstance(value, Integral) else value))


def real_array(name: str, value: Any, *, allow_nan: bool = False) -> NDArray[Any]:
    """A non-empty array of finite real numbers; it is not copied."""
    array = np.asarray(value)
    if array.dtype.kind not in "buif":
        raise TypeError(f"{name} must be an array of real numbers, not of {array.dtype}")
    return finite_array(name, array, allow_nan=allow_nan)


def finite_array(name: str, value: Any, *, allow_nan: bool = False) -> NDArray[Any]:
    """A non-empty array of finite numbers, real or complex; it is not copied."""
    array = np.asarray(value)
    if array.dtype.kind not in "buifc":
        raise TypeError(f"{name} must be an array of real numbers or complex ones, not of {array.dtype}")
    if array.size == 0:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    if array.dtype.kind in "fc" and not np.isfinite(array).all():
        if np.isinf(array).any():
            raise ValueError(f"{name} contains infinite values")
        if not allow_nan:
            raise ValueError(f"{name} contains NaN")
    return array


def dense(matrix: Any) -> Any:
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix


def axes_of(value: Any, dimensions: int | None = None) -> tuple[int, ...]:
    """One axis or several, all different. If the `dimensions` are known, they are counted from 0."""
    axes = tuple(count("an axis", axis, -64) for axis in ((value,) if isinstance(value, Integral) else value))
    if dimensions is not None and not all(-dimensions <= axis < dimensions for axis in axes):
        raise ValueError(f"axes={value!r} does not fit {dimensions} dimensions")
    axes = axes if dimensions is None else tuple(axis % dimensions for axis in axes)
    if not axes or len(set(axes)) < len(axes):
        raise ValueError(f"axes must name one or more different axes, not {value!r}")
    return axes
