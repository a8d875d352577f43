"""Dask arrays with named axes, and OME's formats."""

import json
import warnings

import dask.array as da
import numpy as np
import pytest
import tifffile
import zarr
from admmimage_cli import denoise
from distributed import LocalCluster
from ome_zarr_models import open_ome_zarr
from scenes import photo

import admmimage as ai
from admmimage.tasks.plan import subject

pytestmark = pytest.mark.usefixtures("fewest_steps")

TRUTH = 10 + photo("camera", 48) * np.array([60, 900])[:, None, None]
COUNTS = np.random.default_rng(0).poisson(TRUTH, (30, 2, 48, 48)).astype(np.uint16)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def counted(array, chunks, reads):
    lazy = da.from_array(array, chunks)
    return lazy.map_blocks(lambda block, block_id=None: reads.append(block_id) or block, meta=array[:0])


@pytest.mark.parametrize(
    ("task", "keywords"),
    [
        (ai.denoise, {}),
        (ai.deblur, {"psf": "gaussian:1", "noise": "poisson"}),
        (ai.inpaint, {"mask": ai.random_mask((48, 48), 0.2)}),
    ],
)
def test_a_time_lapse_is_read_when_it_is_computed_and_equals_the_array_in_memory(task, keywords):
    reads, whole = [], task(COUNTS[:12], axes="TCYX", **keywords)
    result = task(counted(COUNTS[:12], (1, 1, 48, 48), reads), axes="TCYX", **keywords)
    assert (len(reads), "lazy" in repr(result), result.weight) == (16, True, whole.weight)
    np.testing.assert_allclose(result.image.compute(), whole.image, atol=0.01, strict=True)
    assert len(reads) == 16 + 24
    facts = [(r.iterations, r.converged, r.stopped, r.impulses, len(r.pages), len(r.history)) for r in (result, whole)]
    assert facts[0] == facts[1]
    np.testing.assert_allclose(result.residual.compute(), whole.residual, atol=0.01)


def test_a_large_plane_is_sampled_and_restored_with_overlap(monkeypatch):
    truth = 100 + 400 * np.tile(photo("camera", 128), (17, 17))
    noisy, reads = np.float32(np.random.default_rng(0).normal(truth, 20)), []
    monkeypatch.setattr(subject, "LARGEST_WHOLE", 10**6)
    result = ai.denoise(counted(noisy, 256, reads), axes="YX", prior="tv")
    assert len(set(reads)) < 81 / 3
    tiles = result.image.compute()[384:-384, 384:-384]
    whole = ai.denoise(
        noisy[384:-384, 384:-384], prior="tv", weight=result.weight, data_range=result.choices["data_range"].value
    )
    assert np.std(tiles - whole.image) < 1.5 < 0.2 * np.std(noisy - truth)


def write_store(version):
    axes = [{"name": n, "type": t} for n, t in zip("tcyx", ("time", "channel", "space", "space"), strict=True)]
    levels = [
        {"path": f"s{k}", "coordinateTransformations": [{"type": "scale", "scale": [1, 1, 2**k / 5, 2**k / 5]}]}
        for k in (0, 1)
    ]
    image = {"multiscales": [{"axes": axes, "datasets": levels, "name": "cells"}]}
    image["multiscales"][0] |= {"version": version} if version == "0.4" else {}
    attributes = image if version == "0.4" else {"ome": {"version": version, **image}}
    group = zarr.create_group("in.zarr", zarr_format=2 if version == "0.4" else 3, attributes=attributes)
    for k in 0, 1:
        group.create_array(
            f"s{k}",
            data=COUNTS[:4, :, :: 2**k, :: 2**k],
            **({} if version == "0.4" else {"dimension_names": list("tcyx")}),
        )
    group.create_group("notes").attrs["by"] = "me"
    return attributes


@pytest.mark.parametrize("version", ["0.4", "0.5"])
def test_the_command_keeps_a_stores_metadata_and_renews_its_levels(capsys, version):
    attributes = write_store(version)
    for _ in "first", "again":
        assert denoise.main.run(["in.zarr", "out.zarr", "--json", "-"]) == 0
        assert len(json.loads(capsys.readouterr().out)["files"][0]["results"]) == 8
    group = zarr.open("out.zarr", mode="r")
    open_ome_zarr(group)  # raises unless it is valid
    assert group.attrs.asdict() == attributes | {"admmimage": group.attrs["admmimage"]}
    assert (group.attrs["admmimage"]["prior"], group["notes"].attrs["by"]) == ("classic (file)", "me")
    np.testing.assert_array_equal(group["s0"], ai.denoise(COUNTS[:4], axes="TCYX").image, strict=True)
    np.testing.assert_allclose(group["s1"], group["s0"][:].reshape(4, 2, 24, 2, 24, 2).mean((3, 5)), atol=0.5)


def test_stacks_and_stores_become_each_other_and_other_folders_are_spared(tmp_path):
    tifffile.imwrite("in.tif", COUNTS[:3], imagej=True, metadata={"axes": "TCYX"})
    (tmp_path / "mine.zarr").mkdir()
    (tmp_path / "mine.zarr" / "letter.txt").touch()
    lines = "in.tif out.zarr", "out.zarr back.ome.tif", "in.tif mine.zarr", "out.zarr out.zarr", "out.zarr/0 out.zarr"
    assert [denoise.main.run(line.split()) for line in lines] == [0, 0, 1, 2, 2]
    open_ome_zarr(zarr.open("out.zarr", mode="r"))
    with tifffile.TiffFile("back.ome.tif") as file:
        assert (file.is_ome, file.series[0].axes, file.series[0].shape) == (True, "TCYX", (3, 2, 48, 48))


def test_an_ome_name_keeps_the_voxel_size_and_records_each_runs_settings():
    stated = {"axes": "ZCYX", "spacing": 0.5, "unit": "um"}
    tifffile.imwrite("in.tif", COUNTS[:3], imagej=True, resolution=(10, 10), metadata=stated)
    assert denoise.main.run(["in.tif", "a.ome.tif"]) == 0
    with warnings.catch_warnings(action="error"):
        ai.denoise("a.ome.tif", prior="tv").save("b.ome.tif")
    with tifffile.TiffFile("b.ome.tif") as file:
        assert file.series[0].axes == "ZCYX"
        runs = tifffile.xml2dict(file.ome_metadata)["OME"]["StructuredAnnotations"]["MapAnnotation"]
    assert [m["value"] for run in runs for m in run["Value"]["M"] if m["K"] == "prior"] == [
        "classic (file)",
        "tv (user)",
    ]
    assert ai.io.read("b.ome.tif").spacing == pytest.approx((0.5, 0.1, 0.1))


def test_a_store_is_restored_on_the_schedulers_workers():
    write_store("0.4")
    with LocalCluster(
        n_workers=2, threads_per_worker=1, processes=False, host="127.0.0.1", dashboard_address=None, protocol="tcp"
    ) as cluster:
        assert denoise.main.run(["in.zarr", "out.zarr", "--scheduler", cluster.scheduler_address]) == 0
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) > 8
    np.testing.assert_array_equal(zarr.open("out.zarr/s0", mode="r"), ai.denoise(COUNTS[:4], axes="TCYX").image)
