"""What a run on a clip says that it left out, and what a still takes from the first frame."""

import warnings
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

from admmimage import RestorationWarning


def test_sound_is_reported_once_and_only_for_videos(convert):
    with av.open("a.mp4", "w") as file:
        video, audio = file.add_stream("libx264", 25, width=16, height=16), file.add_stream("aac", 8000, layout="mono")
        sound = av.AudioFrame.from_ndarray(np.zeros((1, 2000), np.float32), "fltp", "mono")
        sound.sample_rate, sound.pts = 8000, 0
        file.mux(audio.encode(sound) + audio.encode(None))
        for _ in range(5):
            file.mux(video.encode(av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8), format="rgb24")))
        file.mux(video.encode(None))
    assert convert("a.mp4", "out.mkv", mask="mask.mp4") == ["out.mkv, mask.mp4: written without the sound (audio)"]
    assert convert("a.mp4", "still.png", mask="masks") == []


@pytest.mark.parametrize("layout", ["bgra", "yuva444p10le"])
@pytest.mark.parametrize("alpha", [255, 128])
def test_a_videos_transparency_is_reported_if_it_has_any(convert, layout, alpha):
    with av.open("a.mkv", "w") as file:
        stream = file.add_stream("ffv1", 25, width=16, height=16, pix_fmt=layout)
        for _ in range(2):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(np.full((16, 16, 4), alpha, np.uint8), format="rgba")))
    assert ["transparency" in note for note in convert("a.mkv", "still.png")] == [True] * (alpha < 255)


@pytest.mark.parametrize("target", ["still.png", "out.mp4"])
def test_each_warning_of_the_stream_becomes_one_note(convert, record, unchanged, target):
    class Talkative(unchanged):
        def parts(self, frames):
            for parts in super().parts(frames):
                warnings.warn("the camera pans", RestorationWarning, stacklevel=1)
                yield parts

        def still(self):
            warnings.warn("a part was never seen", RestorationWarning, stacklevel=1)
            return super().still()

    expected = ["the camera pans"] + ["a part was never seen"] * (target == "still.png")
    assert convert(record("a.mp4"), target, Talkative()) == expected


def test_a_still_from_photos_has_the_first_ones_metadata(convert):
    Path("photos").mkdir()
    for number in (9, 10, 11):
        exif = Image.Exif()
        exif[271], exif[274] = f"Maker {number}", 6
        extras = {"exif": exif, "icc_profile": b"profile %d" % number, "xmp": b"<x>%d</x>" % number, "dpi": (300, 200)}
        Image.new("RGB", (24, 16), "teal").save(f"photos/{number}.jpg", **extras)
    assert convert("photos", "still.jpg") == []
    with Image.open("still.jpg") as still:
        assert (still.size, still.getexif()[271], still.getexif()[274]) == ((16, 24), "Maker 9", 1)
        assert [still.info[name] for name in ("icc_profile", "xmp", "dpi")] == [b"profile 9", b"<x>9</x>", (200, 300)]
