import math

import pytest

from admmimage.compute import fft
from admmimage.tasks.plan import method


@pytest.fixture(autouse=True)
def unmeasured_fft_plans(monkeypatch):
    """Measuring costs seconds, and starts when the clock says so, which changes the rounding within a test."""
    monkeypatch.setattr(fft, "_SECONDS_BEFORE_MEASURING", math.inf)


@pytest.fixture
def fewest_steps(monkeypatch):
    """Small pictures get only the steps and views that a large one gets. For tests that are not about quality."""
    monkeypatch.setattr(method, "_PIXELS_FOR_VIEWS", 0)
