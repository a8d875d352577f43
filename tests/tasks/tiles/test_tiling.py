import os

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from scenes import damaged, photo, psnr
from scipy import ndimage

import admmimage as ai
from admmimage.compute import connected, thread_limit
from admmimage.tasks.inputs import windows
from admmimage.tasks.plan import subject

pytestmark = pytest.mark.usefixtures("fewest_steps")

BLUR = ai.psf.gaussian(1.5)


def scene(name="camera"):
    return np.pad(photo(name, 190), [(0, 230), (0, 170), (0, 0)][: photo(name).ndim], "symmetric")


@pytest.fixture
def cut_up(monkeypatch):
    """Call it, and small pictures are tiled as large ones are."""

    def shrink():
        monkeypatch.setattr(subject, "LARGEST_WHOLE", 1000)
        monkeypatch.setattr(windows, "_TILE_SIDES", (300, 200, 100))

    return shrink


@pytest.mark.parametrize("shape", [(1,), (3_000_000,), (1001, 4000), (70, 9000), (300, 400, 50)])
def test_cores_cover_everything_once(shape):
    tiles, counts = windows.tiles_for(shape, (15,) * len(shape))
    cover = np.zeros(shape, np.uint8)
    for tile in tiles:
        cover[tile.window][tile.kept] += 1
    assert (cover == 1).all()
    assert len(tiles) == np.prod(counts)


@pytest.mark.parametrize(
    ("name", "kernel", "keywords"),
    [("camera", BLUR, {}), ("astronaut", ai.psf.motion(11, 30), {}), ("camera", BLUR, {"noise": "poisson"})],
)
def test_tiles_leave_no_seam(cut_up, name, kernel, keywords):
    pixels, truth = damaged(scene(name), kernel, 0.01, 0 if keywords else 0.3)
    whole, seen = ai.deblur(pixels, kernel, **keywords, dtype="float32"), set()
    cut_up()
    tiled = ai.deblur(pixels, kernel, **keywords, dtype="float32", callback=lambda state: seen.add(state.tile))
    assert len(seen) >= 4
    assert tiled.weight == pytest.approx(whole.weight, rel=0.15)
    assert tiled.impulses == pytest.approx(whole.impulses, abs=0.005)
    assert psnr(tiled.image / 255, truth) > psnr(whole.image / 255, truth) - 0.1
    seam = windows.tiles_for(pixels.shape[:2], kernel.shape)[0][-1].core[0].start
    steps = abs(np.diff(tiled.image - whole.image, axis=0))
    assert steps[seam - 1].mean() < 1.3 * steps[seam - 6 : seam + 5].mean() + 0.05


@pytest.mark.parametrize("sigma", [0, 1], ids=["denoise", "deblur"])
def test_a_pattern_that_repeats_comes_out_alike_in_every_tile(cut_up, sigma):
    motif = damaged(ndimage.gaussian_filter(photo("astronaut", 64), (sigma, sigma, 0), mode="wrap"), sigma=0.03)[0]
    cut_up()
    pixels, seen = np.tile(motif, (3, 6, 1))[:, :-5], set()
    keywords = {"dtype": "float32", "callback": lambda state: seen.add(state.tile)}
    result = ai.deblur(pixels, f"gaussian:{sigma}", **keywords) if sigma else ai.denoise(pixels, **keywords)
    copies = np.array(np.split(result.image[64:128, 64:320], 4, axis=1))
    assert len(seen) > 1
    assert abs(copies[0] - motif).mean() > 3
    assert abs(copies - copies.mean(axis=0)).max() < 1  # grey level. With tiles off the stride it is above 3


def test_a_hole_wider_than_a_tile(cut_up):
    ramp, mask = np.linspace(50, 200, 700).astype(np.uint8) * np.ones((600, 1), np.uint8), np.zeros((600, 700), bool)
    mask[60:540, 60:640] = True
    cut_up()
    filled = ai.inpaint(ramp * ~mask, mask).image.astype(int)
    assert np.array_equal(filled[~mask], ramp[~mask])
    assert abs(filled - ramp).max() < 25
    assert max(abs(np.diff(filled, axis=axis)).max() for axis in (0, 1)) <= 3


def test_a_small_dask_array_gives_a_dask_array():
    pixels, _ = damaged(photo(), BLUR, 0.01)
    assert np.array_equal(ai.deblur(da.from_array(pixels, 50), BLUR).image.compute(), ai.deblur(pixels, BLUR).image)


def test_a_cluster_gives_the_local_result_though_a_worker_dies(cut_up):
    pixels, _ = damaged(scene("astronaut")[:280, :280], BLUR, 0.01, 0.3)
    cut_up()
    local = ai.deblur(pixels, BLUR)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(processes=True, **options) as cluster:
        with Client(cluster):
            lazy = ai.deblur(da.from_array(pixels, (100, 150, 1)), BLUR)
            assert isinstance(lazy.image, da.Array)
            assert (lazy.weight, lazy.iterations) == (local.weight, local.iterations)
            assert abs(lazy.image.compute().astype(int) - local.image).max() <= 1

        def kill_after_the_first_tile(state):
            if state.tile[0] == 0:
                os.kill(cluster.workers[0].pid, 9)

        with connected(cluster.scheduler_address):
            spread = ai.deblur(pixels, BLUR, callback=kill_after_the_first_tile)
    assert abs(spread.image.astype(int) - local.image).max() <= 1


def test_a_field_of_kernels_is_cut_up_with_the_picture(cut_up):
    field = np.array(
        [
            [np.pad(k, [((15 - n) // 2,) * 2 for n in k.shape]) for k in (ai.psf.motion(9, a + b) for b in (0, 45))]
            for a in (0, 90)
        ]
    )
    pixels = damaged(ai.operators.VaryingBlur(field, scene().shape)(scene()), sigma=0.004)[0]
    blur = ai.BlurEstimate(field.mean(axis=(0, 1)), "turning", 1.0, "", 1.0, field)
    whole = ai.deblur(pixels, blur).image
    cut_up()
    tiled, inside = ai.deblur(pixels, blur).image, np.s_[10:-10, 10:-10]
    assert psnr(tiled[inside], scene()[inside]) > psnr(pixels[inside], scene()[inside]) + 3
    assert psnr(tiled, whole / 255) > 42


def test_tiles_side_by_side_give_what_they_give_in_turn(cut_up):
    pixels, _ = damaged(scene(), BLUR, 0.01)
    cut_up()
    in_turn = ai.deblur(pixels, BLUR, prior="tv", callback=lambda _: None).image
    with thread_limit(2):
        assert abs(ai.deblur(pixels, BLUR, prior="tv").image.astype(int) - in_turn).max() <= 1
