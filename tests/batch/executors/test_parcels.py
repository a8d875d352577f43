"""What is sent to a cluster, through a stand-in that runs each task in an empty folder."""

import contextlib
import io
import os
import pickle
import shutil
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import pytest
import tifffile
from admmimage_cli import denoise

from admmimage.batch import Item, Job
from admmimage.batch.executors import cluster
from admmimage.batch.executors.parcels import packed
from admmimage.learned import WEIGHTS

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.usefixtures("no_processes")

OME = '<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:{}">{}</OME>'
PLANE = '<TiffData FirstZ="{0}" IFD="0"><UUID FileName="z{0}.ome.tif">urn:uuid:{0}</UUID></TiffData>'
IMAGE = (
    '<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint8" SizeX="6" SizeY="5" SizeZ="2"'
    f' SizeC="1" SizeT="1"><Channel ID="Channel:0" SamplesPerPixel="1"/>{PLANE.format(0)}{PLANE.format(1)}</Pixels>'
    "</Image>"
)


class OtherSystem(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("pathlib"), f"{name} cannot be made here"
        return super().find_class(module, name)


def sent(value):
    return OtherSystem(io.BytesIO(pickle.dumps(value))).load()


class Arrivals(list):
    add, __next__ = list.append, list.pop


class Client(contextlib.AbstractContextManager):
    loop, nthreads = None, dict

    def __init__(self, elsewhere):
        self._elsewhere, self.tasks = elsewhere, 0

    def __exit__(self, *exception):
        return None

    def submit(self, function, *arguments, pure):
        future, self.tasks = Future(), self.tasks + 1
        with contextlib.chdir(self._elsewhere):
            future.set_result(sent(sent(function)(*sent(arguments))))
        return future


@pytest.fixture
def client(monkeypatch, tmp_path_factory):
    """`done_here` names the files that were not left to it."""
    client, process = Client(tmp_path_factory.mktemp("worker")), cluster.process
    client.done_here = []
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: client)
    monkeypatch.setattr(distributed, "as_completed", lambda loop: Arrivals())
    monkeypatch.setattr(cluster, "process", lambda *call: client.done_here.append(call[1].name) or process(*call))
    return client


def test_no_path_travels_and_errors_name_our_files(bench, client):
    bench.add("in/a.png", "in/deep/b.jpg", "mask.png")
    Path("in/bad.png").write_text("not an image")
    Path("k.txt").write_text("1 2 1")
    options = "--psf k.txt --mask mask.png --missing 0.2"
    local = bench.run(f"in local {options} --save-mask local-masks", status=1)
    spread = bench.run(f"in out {options} --save-mask masks --scheduler there", status=1)
    assert (client.tasks, client.done_here) == (3, [])
    assert (bench.contents("out"), bench.contents("masks")) == (bench.contents("local"), bench.contents("local-masks"))
    assert spread["bad.png"]["error"] == local["bad.png"]["error"]


@pytest.mark.skipif(os.name == "nt", reason="it has no such names")
def test_names_are_fit_for_windows(bench):
    bench.add("in/a?.12:30", kind="PNG")
    item = Item("a?.12:30", Path("in/a?.12:30"), {"image": Path("out/a?.png")})
    parcel, _ = packed(Job("degrade", {}), item, None, 10**6, 10**6)
    assert [*parcel.contents, *parcel.outputs.values()] == ["given-source.file", "image.png"]


@pytest.mark.parametrize("has_companion", [False, True])
def test_an_ome_set_is_restored_whole(bench, client, has_companion):
    planes = np.arange(60, dtype=np.uint8).reshape(2, 5, 6)
    os.mkdir("in")
    Path("in/set.companion.ome").write_text(OME.format("set", IMAGE))
    body = '<BinaryOnly MetadataFile="set.companion.ome" UUID="urn:uuid:set"/>' if has_companion else IMAGE
    for z, plane in enumerate(planes):
        tifffile.imwrite(f"in/z{z}.ome.tif", plane, description=OME.format(z, body), metadata=None)
    assert bench.named("done", "in out --scheduler there") == ["z0.ome.tif"]
    np.testing.assert_array_equal(tifffile.imread("out/z0.ome.tif"), planes)
    assert client.done_here == ["z0.ome.tif"] * has_companion


def test_tiles_stay_with_a_users_network(bench, client, monkeypatch):
    bench.add("a.png")
    monkeypatch.setattr("admmimage.tasks.plan.subject.LARGEST_WHOLE", 100)
    shutil.copy(WEIGHTS / "prior.onnx", "mine.onnx")
    bench.run("a.png ours.png --prior learned --noise-level 9 --scheduler there", denoise)
    assert client.tasks == 1
    bench.run("a.png mine.png --prior mine.onnx --noise-level 9 --scheduler there", denoise)
    assert client.tasks == 1
    assert Path("mine.png").read_bytes() == Path("ours.png").read_bytes()
