import random

import numpy as np
import pytest

from admmimage.io import FileError


@pytest.mark.parametrize(
    "text",
    [
        "0.5 1\n2 0.5",
        "[[0.5, 1],\n [2, .5]]",
        "[0.5, 1;\n 2, 5e-1];",
        '"0,5","1"\n"2","0,5"',
        "sep=;\n0,5;1;;\n;;;\n2;0,5;;",
        "x,y\n,0.5,1\n,2,0.5",
        "2 by 2 kernel\n% measured\n0.5\t1 # top\n2\t0.5",
    ],
)
def test_spellings(load, text):
    np.testing.assert_allclose(load(text.encode()), [[0.125, 0.25], [0.5, 0.125]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("title\n1 2 3\n\n4 5", "line 4 has 2 numbers, but line 2 has 3"),
        ("1 2\n3 4 5", "line 2 has 3"),
        ("1 O 3\n4 5 6", "line 1 has 'O'"),
        ("l 2 3\n4 5 6", "line 1 has 'l'"),
        ("about 1,2,3\n4,5,6", "line 1"),
        ("#DIV/0!,2,3\n4,5,6", "line 1 has '#DIV/0!'"),
        ("1,2,3\n4,(5),6", "line 2"),
        ("1,,3\n4,5,6", "line 1 has a gap"),
        ("0,25\n0,5\n0,25", "decimal comma"),
        ("12\t1,024\n7\t12", "thousands"),
        ("0,1,2\n0.1,0.2,0.1", "column numbers"),
        ("1 nan\n2 3", "NaN"),
        ("only words", "neither an image nor a table"),
    ],
)
def test_doubtful_tables_are_refused(load, text, cause):
    with pytest.raises(FileError, match=rf"kernel\.txt: .*{cause}"):
        load(text.encode())


def test_random_styles_give_the_same_kernel(load):
    rng = random.Random(0)
    styles = [(" ", "."), ("  ", ","), ("\t", "."), ("\t", ","), (",", "."), (", ", "."), (";", ","), ("; ", ".")]
    for seed in range(300):
        kernel = np.random.default_rng(seed).uniform(0, 9, (rng.randint(1, 4), rng.randint(2, 4))).round(4)
        (separator, point), form = rng.choice(styles), rng.choice([".4f", ".6e", "10.5f"])
        lines = [separator.join(format(value, form).replace(".", point) for value in row) for row in kernel]
        for extra in rng.sample(["", "  ", "# note; 1,5", separator * 2], 2):
            lines.insert(rng.randint(0, len(lines)), extra)
        text = rng.choice(["\n", "\r\n", "\r"]).join([rng.choice(["", "Größe 3 µm", "PSF, measured"]), *lines])
        encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
        np.testing.assert_allclose(load(text.encode(encoding)), kernel / kernel.sum(), err_msg=text)


def test_random_bytes_give_a_kernel_or_a_worded_error(load):
    rng, sums, messages = random.Random(1), [], []
    for _ in range(1500):
        try:
            sums.append(load(bytes(rng.choices(b'0112345 \n\n\t,;.-e#"[x\0\xff', k=rng.randint(1, 12)))).sum())
        except FileError as error:
            messages.append(str(error))
    assert len(sums) > 50
    np.testing.assert_allclose(sums, 1)
    assert not [message for message in messages if "damaged" in message]
