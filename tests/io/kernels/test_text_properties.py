"""Random kernels, written by Python's and NumPy's own writers. Each test is seeded."""

import csv
import io
import json
import random
import sys

import numpy as np
import pytest

from admmimage import psf
from admmimage.io import FileError

# What divides cells, the decimal mark, and the mark of thousands.
LOCALES = [",.,", "\t.,", ";,.", "\t,.", ";, ", ";,\xa0", "\t,\u202f", ";.'", ",,."]


def kernels(count, dimensions=2):
    """Peaked or not, whole or not, and from tiny to millions."""
    rng = np.random.default_rng(0)
    for seed in range(count):
        kernel = rng.uniform(0.05, 1, rng.integers(2, 8, dimensions)) ** rng.choice([1, 4])
        kernel *= 10.0 ** rng.integers(-1, 7) / kernel.max()
        yield random.Random(seed), np.ceil(kernel) if seed % 2 and kernel.max() > 5 else kernel


def assert_same(read, kernel, text):
    np.testing.assert_allclose(read, kernel / kernel.sum(), rtol=1e-6, atol=1e-7, err_msg=text, strict=True)


def spreadsheet(rng, kernel):
    """The rows of cells in a random locale, what divides them, and the kernel as it was rounded."""
    (divider, decimal, thousands), digits = rng.choice(LOCALES), rng.choice([2, 3, 4] if (kernel % 1).any() else [0, 2])
    form, marks = f"{rng.choice(['', ','])}.{digits}f", str.maketrans(".,", decimal + thousands)
    rows = [[format(value, form).translate(marks) for value in row] for row in kernel]
    return rows, divider, np.array([[float(f"{value:.{digits}f}") for value in row] for row in kernel])


def as_csv(rows, divider, quoting=csv.QUOTE_MINIMAL):
    csv.writer(text := io.StringIO(), delimiter=divider, quoting=quoting).writerows(rows)
    return text.getvalue()


def test_a_spreadsheet_in_any_locale_is_read_right_or_refused(load):
    refusals = []
    for rng, kernel in kernels(400):
        rows, divider, rounded = spreadsheet(rng, kernel)
        start, stem = rng.randint(0, 1), rng.choice(["V", "X", ""])
        if rng.random() < 0.5:
            rows = [[str(start + at), *row] for at, row in enumerate(rows)]
            rows.insert(0, ["", *(f"{stem}{start + at}" for at in range(kernel.shape[1]))])
        text = as_csv(rows, divider, rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
        try:
            assert_same(load(text), rounded, text)
        except FileError as error:
            refusals.append(str(error))
    assert len(refusals) < 40
    assert not [refusal for refusal in refusals if "thousands" not in refusal and "row numbers" not in refusal]


def test_a_cell_that_is_lost_or_spoilt_is_always_refused(load):
    for rng, kernel in kernels(200):
        rows, divider, _ = spreadsheet(rng, kernel)
        row = rng.choice(rows[1:])
        at = rng.randrange(len(row))
        row[at : at + 1] = rng.choice([[], [""], ["NA"], ["#N/A"], ["#WERT!"], ["-"], [row[at] + "x"]])
        with pytest.raises(FileError, match=r"line \d"):
            load(as_csv(rows, divider))


@pytest.mark.parametrize("dimensions", [2, 3])
def test_lists_keep_their_shape_however_they_are_wrapped(load, dimensions):
    for rng, kernel in kernels(40, dimensions):
        with np.printoptions(precision=12, linewidth=rng.choice([30, 75, 999]), threshold=sys.maxsize):
            printed = [str(kernel), repr(kernel)]
        indent, separators = rng.choice([None, 0, 2]), rng.choice([None, (",", ":")])
        dumped = json.dumps(rng.choice([kernel.tolist(), {"k": kernel.tolist()}]), indent=indent, separators=separators)
        for text in (*printed, dumped):
            assert_same(load(text), kernel, text)


def test_matlabs_rows(load):
    for rng, kernel in kernels(100):
        between, end = rng.choice([" ", ",", ", ", "\t"]), rng.choice([";", "; ", ";\n", "\n"])
        text = "[" + end.join(between.join(f"{value:.15g}" for value in row) for row in kernel) + "]"
        assert_same(load(text), kernel, text)


@pytest.mark.parametrize("name", ["k.txt", "k.csv"])
def test_what_save_writes_comes_back(tmp_path, name):
    ramps = [np.arange(12.0).reshape(4, 3), np.array([[0, 0, 1], [0, 1, 0.0]]), np.array([[0.0], [1], [0]]), np.eye(1)]
    for kernel in [*ramps, *(kernel for _, kernel in kernels(30))]:
        psf.save(tmp_path / name, kernel)
        np.testing.assert_allclose(psf.load(tmp_path / name), kernel / kernel.sum(), rtol=1e-14, strict=True)


def test_random_pieces_give_a_kernel_or_a_worded_error(load):
    rng, sums, messages = random.Random(0), [], {}
    pieces = [*"0112 \n\t,,;.-[[]]()'\"%/\xa0", "500", "...", "V1", "1e999", "nan", "{", "}", '""', "=", "9" * 30]
    for _ in range(1500):
        text = rng.choice(["", "[", "[[1"]) + "".join(rng.choices(pieces, k=rng.randint(1, 9)))
        try:
            sums.append(load(text).sum())
        except FileError as error:
            messages[text] = str(error)
    assert len(sums) > 20
    np.testing.assert_allclose(sums, 1)
    assert not [text for text, message in messages.items() if "damaged" in message]
