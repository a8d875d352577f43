"""What points into a picture turns with it."""

import re

import numpy as np
import pytest
from PIL import Image

import admmimage as ai

FORMS = [
    '<mwg-rs:Area stArea:x="0.25" stArea:y="0.3" stArea:w="0.1" stArea:h="0.2" stArea:unit="normalized"/>',
    '<mwg-rs:Area rdf:parseType="Resource"><a:h>0.2</a:h><a:w>0.1</a:w><a:x>0.25</a:x><a:y>0.3</a:y></mwg-rs:Area>',
]


def saved_and_read(path, orientation, xmp):
    pixels, exif = np.zeros((100, 200), np.uint8), Image.Exif()
    pixels[20:40, 40:60] = 255
    exif[274] = orientation
    exif.get_ifd(34665)[37396] = 50, 30, 20, 10
    Image.fromarray(pixels).save(path, exif=exif, xmp=xmp.encode(), quality=100)
    return ai.io.read(path)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("area", FORMS)
def test_faces_and_the_subject_stay_on_their_pixels(tmp_path, orientation, area):
    size = '<mwg-rs:AppliedToDimensions stDim:w="200" stDim:h="100"/>'
    xmp = f'<x:xmpmeta>{size}{area}<rdf:li MPReg:Rectangle="0.2, 0.2, 0.1, 0.2"/></x:xmpmeta>'
    assert ai.io.write(tmp_path / "out.jpg", saved_and_read(tmp_path / "in.jpg", orientation, xmp)) == []
    with Image.open(tmp_path / "out.jpg") as image:
        (width, height), text, subject = image.size, image.info["xmp"].decode(), image.getexif().get_ifd(34665)[37396]
        rows, columns = np.nonzero(np.asarray(image) > 128)
    x, y, w, h = (columns.mean() + 0.5) / width, (rows.mean() + 0.5) / height, 20 / width, 20 / height
    found = dict(re.findall(r'(?:stArea|<a):([xywh])(?:="|>)([\d.]+)', text))
    assert [float(found[name]) for name in "xywh"] == pytest.approx([x, y, w, h])
    assert list(map(float, re.search('Rectangle="(.*?)"', text)[1].split(","))) == pytest.approx(
        [x - w / 2, y - h / 2, w, h]
    )
    assert all(stated in text for stated in (f'stDim:w="{width}"', f'stDim:h="{height}"'))
    assert subject == pytest.approx((x * width, y * height, *((10, 20) if orientation > 4 else (20, 10))), abs=1)


def test_a_region_that_is_not_turned_is_removed_and_reported(tmp_path):
    xmp = "<x:xmpmeta><Iptc4xmpExt:ImageRegion><rbX>0.2</rbX></Iptc4xmpExt:ImageRegion></x:xmpmeta>"
    (lost,) = ai.io.write(tmp_path / "out.jpg", saved_and_read(tmp_path / "in.jpg", 6, xmp))
    assert "ImageRegion" in lost
    assert b"rbX" not in (tmp_path / "out.jpg").read_bytes()
