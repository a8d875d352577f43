from pathlib import Path

import numpy as np
import pytest
from admmimage_cli import merge
from PIL import Image
from scenes import damaged, photo, psnr, shake, shaken
from scipy import ndimage
from skimage import data

import admmimage as ai

SCENE = data.coffee()[::2, ::2] / 255
CORNERS = [(20, 20), (25, 13), (11, 28), (30, 31), (16, 9)]
VIEWS = [SCENE[top : top + 128, left : left + 160] for top, left in CORNERS]


def noisy(views, sigma=0.06):
    return [damaged(view, sigma=sigma, seed=seed)[0] for seed, view in enumerate(views)]


def test_it_matches_the_denoised_mean_of_shots_that_were_aligned_for_it():
    result, ideal = ai.merge(noisy(VIEWS), reference=0), ai.denoise(np.uint8(np.mean(noisy([VIEWS[0]] * 5), 0) + 0.5))
    assert result.choices["merging"].value == "steady"
    assert psnr(result.image, VIEWS[0]) > psnr(ideal.image, VIEWS[0]) - 1
    assert psnr(result.image, VIEWS[0]) > psnr(ai.denoise(noisy(VIEWS)[0]).image, VIEWS[0]) + 2


def test_the_result_has_the_references_pose_and_exposure():
    views = [gain * view for gain, view in zip((0.6, 0.9, 0.75, 1, 0.5), VIEWS, strict=True)]
    shots = noisy(views, 0.03)
    assert psnr(ai.merge(shots, reference=2).image, views[2]) > psnr(ai.denoise(shots[2]).image, views[2]) + 1


def test_what_moves_leaves_no_ghost():
    views = np.array([VIEWS[0]] * 5)
    for time, view in enumerate(views):
        view[50:80, 30 * time : 30 * time + 25] = 0.2, 0.5, 0.9
    shots, track = noisy(views), np.s_[50:80]
    merged, alone = ai.merge(shots, reference=0).image, ai.denoise(shots[0]).image
    assert psnr(merged[track], views[0][track]) > psnr(alone[track], views[0][track])


def test_clipped_noise_does_not_lift_black():
    scene = VIEWS[0].copy()
    scene[40:100, 40:120] = 0
    shots, inside = noisy([scene] * 8), np.s_[50:90, 50:110]
    assert ai.merge(shots, reference=0).image[inside].mean() < 0.4 * np.mean(shots, 0)[inside].mean()


def test_shaken_shots_give_more_than_the_best_of_them():
    scene = photo("astronaut", 190)
    kernels = [np.rot90(shake(), turns) for turns in range(4)] + [shake().T]
    shots = noisy([shaken(scene**2.2, kernel).clip(0) ** (1 / 2.2) for kernel in kernels], 0.005)
    result = ai.merge(shots, reference=0)
    assert result.choices["merging"].value == "shaken"
    assert psnr(result.image, scene) > max(psnr(shot, scene) for shot in shots) + 3


def test_a_stack_of_counts_keeps_its_units():
    light = 500 + 3000 * ndimage.gaussian_filter(1.0 * (np.random.default_rng(0).random((120, 120)) < 0.01), 1.5) * 14
    views = [light[top // 3 : top // 3 + 96, left // 3 : left // 3 + 96] for top, left in CORNERS]
    stack = np.random.default_rng(1).poisson(views).astype(np.uint16)
    image = ai.merge(stack, reference=0).image
    assert image.mean() == pytest.approx(views[0].mean(), rel=0.005)
    assert np.std(image - views[0]) < np.std(stack[0] - views[0]) / np.sqrt(5)


def test_the_command_names_what_it_leaves_out_and_keeps_the_metadata(tmp_path, capsys):
    for number, shot in enumerate(noisy(VIEWS[:3])):
        Image.fromarray(shot).save(tmp_path / f"{number}.png", icc_profile=b"profile %d" % number)
    Image.fromarray(data.astronaut()[:128, :160]).save(tmp_path / "other.png")
    Image.new("RGB", (40, 40)).save(tmp_path / "small.png")
    Path(tmp_path / "broken.png").write_text("no picture")
    (tmp_path / "out").mkdir()
    assert merge.main.run([str(tmp_path), str(tmp_path / "out/a.png"), "--reference", "1.png"]) == 0
    said = capsys.readouterr().err
    assert all(part in said for part in ("3 steady frames", "other.png", "small.png", "broken.png"))
    assert ai.io.read(tmp_path / "out/a.png").pages[0].details.icc == b"profile 1"


def test_the_last_of_several_files_is_not_replaced(tmp_path):
    files = [tmp_path / f"{number}.png" for number in range(3)]
    for file, shot in zip(files, noisy(VIEWS), strict=False):
        Image.fromarray(shot).save(file)
    before = files[2].read_bytes()
    assert merge.main.run(list(map(str, files))) == 2
    assert files[2].read_bytes() == before


def test_one_frame_is_refused_and_unrelated_ones_give_the_first_restored():
    shot = noisy(VIEWS)[0]
    with pytest.raises(ValueError, match="at least two usable frames"):
        ai.merge([shot])
    with pytest.warns(UserWarning, match="left out|by itself") as said:
        result = ai.merge([shot, data.astronaut()[:128, :160]], reference=0)
    assert "restored by itself" in str(said[-1].message)
    assert np.array_equal(result.image, ai.denoise(shot).image)
