"""A time-lapse that is larger than the memory it gets: python benchmarks/timelapse.py [GIGABYTES]

admm-denoise restores an OME-Zarr of 1024² frames, here and on a local cluster of two workers.
"""

import sys
import tempfile
from pathlib import Path

import dask.array as da
import numpy as np
import size
from dask.distributed import LocalCluster

import admmimage as ai

SCENE = np.tile(ai.io.read(Path(__file__).parents[1] / "sample_images/camera.png").pixels, (4, 4))[:1024, :1024]


def frame(block_id=None):
    return np.random.default_rng(block_id[0]).poisson(20.0 + np.roll(SCENE, block_id[0], 1))[None].astype(np.uint16)


def measure(*arguments):
    return size.measure(*arguments, command="admm-denoise")


if __name__ == "__main__":
    count = round(float(sys.argv[1] if len(sys.argv) > 1 else 4) * 1e9 / (2 * SCENE.size))
    movie = da.map_blocks(frame, chunks=((1,) * count, 1024, 1024), meta=np.empty((0, 0, 0), np.uint16))
    with tempfile.TemporaryDirectory() as folder:
        source, here, there = (f"{folder}/{name}.zarr" for name in ("in", "here", "there"))
        ai.io.write_store(source, ai.io.Store(movie, "TYX"), {}, lambda graph: graph.compute())
        print("{:.1f} GB: {:.0f} s, {:.2f} GB".format(movie.nbytes / 1e9, *measure(source, here)), flush=True)
        with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
            print(f"on two workers: {measure(source, there, '--scheduler', cluster.scheduler_address)[0]:.0f} s")
        first, second = (ai.io.read_store(path).pixels.astype(np.int32) for path in (here, there))
        print(f"they differ by at most {abs(first - second).max().compute()} counts")
