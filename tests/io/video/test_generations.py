import numpy as np
from skimage import data

from admmimage.io.video import clip_writer, open_clip


def test_colours_do_not_blur_from_copy_to_copy(tmp_path):
    frame, copies = data.coffee()[::4, ::4][:96, :144], []
    for generation in range(5):
        with clip_writer(path := tmp_path / f"{generation}.mp4") as write:
            write(frame)
        copies.append(frame := next(iter(open_clip(path))))
    first, last = (np.std(copy - data.coffee()[::4, ::4][:96, :144].astype(float)) for copy in copies[::4])
    assert last < 1.15 * first
