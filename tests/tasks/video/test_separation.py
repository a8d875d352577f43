"""Plain robust PCA of a clip."""

import numpy as np
import pytest
from admmimage_cli import background
from scenes import photo

import admmimage as ai

SCENE = np.uint8(40 + 120 * photo("camera", 48))
FRAMES = np.repeat(SCENE[None], 20, axis=0)
for time, frame in enumerate(FRAMES):
    frame[8:14, 2 * time : 2 * time + 6], frame[30:36, 2 * time : 2 * time + 6] = 255, 0


@pytest.mark.parametrize("window", [None, 12])
def test_the_parts_are_the_scene_and_what_moved(window):
    video = ai.extract_background(FRAMES, method="separation", window=window)
    assert abs(video.still - SCENE.astype(int)).mean() < 1
    np.testing.assert_allclose(video.background + video.sparse, FRAMES, atol=1.5)
    assert np.mean(video.mask == (FRAMES != SCENE)) > 0.995


def test_the_command_saves_the_sparse_part_with_its_signs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", FRAMES)
    sparse = ai.extract_background("in.npy", method="separation").sparse
    for name in "sparse.npy", "frames":
        assert background.main.run(["in.npy", "still.png", "--method", "separation", "--save-sparse", name]) == 0
    np.testing.assert_array_equal(np.load("sparse.npy"), sparse)
    np.testing.assert_allclose(ai.io.read(min(tmp_path.glob("frames/*"))).pixels, 127.5 + sparse[0] / 2, atol=0.51)
    assert background.main.run(["in.npy", "still.png", "--save-sparse", "other.npy"]) == 2
