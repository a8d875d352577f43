"""Videos made by PyAV alone, and a way to pass a clip through the command's reading and writing."""

from fractions import Fraction
from pathlib import Path
from types import SimpleNamespace

import av
import numpy as np
import pytest

from admmimage.batch import run_clip


class Unchanged:
    """Takes every frame for its own background, so that any difference is the files' doing. It reads a little ahead."""

    frames, threshold = 0, 1.0

    def parts(self, frames):
        held = []
        for frame in frames:
            self.frames, self._last = self.frames + 1, frame
            held.append(SimpleNamespace(background=frame, foreground=frame, mask=np.atleast_3d(frame)[..., 0] > 99))
            if len(held) > 3:
                yield held.pop(0)
        yield from held

    def fit(self, frames):
        list(self.parts(frames))

    def still(self):
        return self._last

    def panorama(self):
        return None


@pytest.fixture
def unchanged():
    return Unchanged


@pytest.fixture
def convert(tmp_path, monkeypatch):
    """Works in a new folder, and returns the notes."""
    monkeypatch.chdir(tmp_path)

    def run(source, background, stream=None, every_frame=False, **more):
        outputs = {part: Path(name) for part, name in {"background": background, **more}.items()}
        outcome = run_clip(stream or Unchanged(), Path(source), outputs, lambda share: None, every_frame=every_frame)
        assert outcome.damage is None
        return outcome.notes

    return run


@pytest.fixture
def record():
    def write(name, planes=None, edges=range(0, 240, 40), codec="libx264", rate=25, rotation=0, options=None, **tags):
        """`planes` is (3, H, W) of YUV. `edges` are in milliseconds, and the last is the end, or None for no end."""
        planes = np.full((3, 32, 48), 100, np.uint8) if planes is None else planes
        layout = "yuv444p" if planes.dtype == np.uint8 else "yuv444p10le"
        with av.open(name, "w", options=options or {}) as file:
            stream = file.add_stream(codec, rate, {"qp": "1"} if codec == "libx264" else {})
            stream.height, stream.width, stream.pix_fmt = *planes.shape[1:], "yuv420p" if codec == "libvpx" else layout
            stream.time_base = stream.codec_context.time_base = Fraction(1, 1000)
            for tag, value in tags.items():
                setattr(stream.codec_context, tag, value)
            if rotation:
                stream.set_display_rotation(rotation)
            packets = []
            for time in edges[:-1]:
                frame = av.VideoFrame(stream.width, stream.height, layout)
                for plane, values in zip(frame.planes, planes, strict=True):
                    np.frombuffer(plane, planes.dtype).reshape(plane.height, -1)[:, : plane.width] = values
                frame.pts, frame.time_base = time, Fraction(1, 1000)
                packets += stream.encode(frame)
            for packet in packets + stream.encode(None):
                if edges[-1] is not None:
                    packet.duration = edges[edges.index(packet.pts) + 1] - packet.pts
                file.mux(packet)
        return name

    return write
