"""Kernels as particular programs save or print them."""

import tracemalloc

import numpy as np
import pytest

from admmimage.io import FileError
from admmimage.io.kernels.text import parsing

KERNEL = np.array([[1, 20, 2], [30, 1500, 10], [3, 12, 4]])
READ = {
    "Excel, US": '1.0,20.0,2.0\r\n30.0,"1,500.0",10.0\r\n3.0,12.0,4.0\r\n',
    "Excel, German": "1,0;20,0;2,0\n30,0;1.500,0;10,0\n3,0;12,0;4,0",
    "Excel, French": "1;20;2\n30;1\u202f500;10\n3;12;4",
    "Excel, French, tabs": "1\t20\t2\n30\t1 500\t10\n3\t12\t4",
    "Excel, Swiss": "1;20;2\n30;1’500;10\n3;12;4",
    "Excel, Indian": '"1,000","20,000","2,000"\n"30,000","15,00,000","10,000"\n"3,000","12,000","4,000"',
    "Excel, Arabic": "٠٫١؛٢؛٠٫٢\n٣؛١٥٠؛١\n٠٫٣؛١٫٢؛٠٫٤",
    "Excel, percent": "0,1 %;2 %;0,2 %\n3 %;150 %;1 %\n0,3 %;1,2 %;0,4 %",
    "Excel, rows as cells": '"1,20,2"\n"30,1500,10"\n"3,12,4"',
    "Excel, offsets": "y\\x;-0,5;0;0,5\n-0,5;1;20;2\n0;30;1500;10\n0,5;3;12;4",
    "Excel, letters": ",A,B,C\n1,1,20,2\n2,30,1500,10\n3,3,12,4",
    "Excel, named rows": "row 1,1,20,2\nrow 2,30,1500,10\nrow 3,3,12,4",
    "full width": "１，２０，２\n３０，１５００，１０\n３，１２，４",
    "R write.csv": '"","V1","V2","V3"\n"1",1,20,2\n"2",30,1500,10\n"3",3,12,4\n',
    "R write.csv, twice": '"X","V1","V2","V3"\n1,1,20,2\n2,30,1500,10\n3,3,12,4\n',
    "R write.csv, no row names": '"V1","V2","V3"\n1,20,2\n30,1500,10\n3,12,4\n',
    "R write.csv2, a part": '"";"V4";"V5";"V6"\n"4";0,1;2;0,2\n"5";3;150;1\n"7";0,3;1,2;0,4\n',
    "R write.table": '"V1" "V2" "V3"\n"1" 1 20 2\n"2" 30 1500 10\n"3" 3 12 4\n',
    "R write.table, no heading": '"1" 1 20 2\n"2" 30 1500 10\n"3" 3 12 4\n',
    "R print": "     [,1] [,2] [,3]\n[1,]    1   20    2\n[2,]   30 1500   10\n[3,]    3   12    4\n",
    "ImageJ results": " \tC1\tC2\tC3\n1\t1\t20\t2\n2\t30\t1500\t10\n3\t3\t12\t4\n",
    "ImageJ image to results": " ,X0,X1,X2\nY0,1,20,2\nY1,30,1500,10\nY2,3,12,4\n",
    "pandas to_csv": ",0,1,2\n0,1,20,2\n1,30,1500,10\n2,3,12,4\n",
    "pandas print": "    0     1   2\n0   1    20   2\n1  30  1500  10\n2   3    12   4",
    "MATLAB": "k = [1 20 2; 30 1500 10; 3 12 4] / 1582; % measured",
    "MATLAB, commas": "[1,20,2;30,1500,10;3,12,4]",
    "MATLAB, no brackets": "1 20 2; 30 1500 10; 3 12 4",
    "MATLAB, lines": "h = (1/1582) * [1 20 2\n30 ...\n 1500 10\n3 12 4];",
    "MATLAB, display": "h =\n\n   1.0e+03 *\n\n 0.0010 0.0200 0.0020\n 0.0300 1.5000 0.0100\n 0.0030 0.0120 0.0040\n",
    "MATLAB, fractions": "1/10 2 1/5\n3 150 1\n3/10 6/5 2/5",
    "Octave": "# name: k\n# type: matrix\n# rows: 3\n# columns: 3\n 1 20 2\n 30 1500 10\n 3 12 4\n",
    "Fortran": "1.0D+00 2.0D+01 2.0D+00\n3.0D+01 1.5D+03 1.0D+01\n3.0D+00 1.2D+01 4.0D+00",
    "Python": "kernel = np.array([[1, 20, 2], [30, 1500, 10], [3, 12, 4]], dtype=np.float32)",
    "Python, scalars": "[[np.int64(1), np.int64(20), np.int64(2)], [30, 1500, 10], [3, 12, 4]]",
    "Python, tuples": "((1, 20, 2), (30, 1500, 10), (3, 12, 4))",
    "a list a line": "PSF [3x3]\n[1, 20, 2]\n[30, 1500, 10]\n[3, 12, 4]",
    "C": "float k[3][3] = {{1, 20, 2},\n {30, 1500, 10},\n {3, 12, 4}};",
    "JSON object": '{"name": "bead #2", "size": [3, 3], "psf": [[1, 20, 2], [30, 1500, 10], [3, 12, 4]]}',
    "JSON, pasted": '```json\n{"psf": [[1, 20, 2], [30, 1500, 10], [3, 12, 4]]}\n```',
    "Markdown": "| a | b | c |\n|---|---|---|\n| 1 | 20 | 2 |\n| 30 | 1500 | 10 |\n| 3 | 12 | 4 |",
    "two tabs": "1\t\t20\t\t2\n30\t\t1500\t\t10\n3\t\t12\t\t4",
}


@pytest.mark.parametrize("program", READ)
def test_it_is_read(load, program):
    np.testing.assert_allclose(load(READ[program]), KERNEL / KERNEL.sum(), strict=True)


@pytest.mark.parametrize(
    ("text", "kernel"),
    [
        ("1 2 3\n2 4 6\n3 6 9", [[1, 2, 3], [2, 4, 6], [3, 6, 9]]),
        ("Blur kernel\n1 2 1\n2 4 2", [[1, 2, 1], [2, 4, 2]]),
        ("V1,V2\n1,5\n2,6\n3,7", [[1, 5], [2, 6], [3, 7]]),
        ("shape = (1, 3)\n1 2 1 % at 50%", [[1, 2, 1]]),
        ("1 1.414 1", [[1, 1.414, 1]]),
        ("100 200 100\t\n200 400 200\t", [[1, 2, 1], [2, 4, 2]]),
        ("1,5;2,5;1,5", [[3, 5, 3]]),
        ("[1; 2; 1]", [[1], [2], [1]]),
        ("[\n 1,\n 2,\n 1\n]", [[1, 2, 1]]),
        ('"","x"\n"1",1\n"2",2\n"3",1', [[1], [2], [1]]),
    ],
)
def test_values_are_not_taken_for_labels_or_marks(load, text, kernel):
    np.testing.assert_allclose(load(text), kernel / np.sum(kernel), strict=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('1,20,2\n30,"1,500",10', "line 2 has '1,500', which may be thousands"),
        ("1\t20\t2\n30\t1.500\t10", "thousands"),
        ("0,5;1.250", "thousands"),
        ("0,5;0.25", "decimal point"),
        ("1\xa0200\n1\xa0500", "one number or two"),
        ("1,200,1,050\n1,300,1,500", "thousands"),
        ("0,25,0,5,0,25", "decimal commas"),
        ("1,5\n4,5\n1,5", "decimal commas"),
        ("[[0,25, 0,5], [1,5, 0,25]]", "decimal commas"),
        ("1,2;3,4", "one row or several"),
        ("100 200 100; 200 400 200", "one row or several"),
        ("5%,1\n2,3", "percentages"),
        ("1\t\t\n\t1\t\n\t\t1", "line 2 has a gap"),
        ("1\t#NV\n2\t#NV", "line 1 has '#NV'"),
        ("#ЗНАЧ!;1\n2;3", "line 1"),
        ("####,1\n2,3", "line 1"),
        ("NA NA\n1 2", "line 1 has 'NA'"),
        ("first row,1,2\nlast,3,4", "line 1"),
        ("1,0.1,0.2\n2,0.3,0.4\n3,0.1,0.2", "row numbers"),
        ("V1,V2,\n0.1,0.2,1\n0.3,0.4,2\n0.1,0.2,3", "last column.*row numbers"),
        ("V1,V2,V3\n0.1,0.2,\n0.3,0.4,", "line 1 names a column that has no numbers"),
        ("1,1,2,1\n2,2,9,2\n3,1,2,1", "row numbers"),
        ("0,1,2\n1,2,1\n2,9,2\n1,2,1", "column numbers"),
        ("0 -2 0 2\n-2 1 2 1\n0 2 9 2\n2 1 2 1", "column numbers"),
        ("Distance,Gray_Value\n0,5\n1,9\n2,5", "may number the rows"),
        ("X,Y,Value\n" + "".join(f"{x},{y},1\n" for y in range(3) for x in range(3)), "coordinates"),
        ("Columns 1 through 2\n1 2\nColumns 3 through 4\n3 4", "a few columns at a time"),
        ("k(:,:,1) =\n1 2\n3 4", "three dimensions"),
        ("# slice\n1 2 1\n2 4 2\n1 2 1\n" * 3, "line 6 starts a second square table"),
        ("[1] [2] [1]", "a row or a column"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 5", "entries"),
        ("[[1 2 ... 2 1]\n ...\n [1 2 ... 2 1]]", "left out"),
        ("[1 2 3; 4 5 6]'", "after the list"),
        ("np.array([1, 2, 3, 4]).reshape(2, 2)", "after the list"),
        ("structure(c(1, 2, 3, 4), dim = c(2L, 2L))", "line 1|neither"),
        ("[[1, 2], [3]]", "1 numbers"),
        ("[[1, 2], 3]", "mixes"),
        ("[[1, 2], [3, 4]", "not closed"),
        ("[[1, null], [3, 4]]", "'null'"),
        ("[" * 9999, "deep"),
        ('{"width": 2, "data": [1, 2, 3, 4]}', "one list of rows"),
        ('{"psf": [[1, 2]', "not valid JSON"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_it_is_refused_with_the_cause(load, text, cause):
    with pytest.raises(FileError, match=rf"kernel\.txt: .*({cause})"):
        load(text)


@pytest.mark.parametrize(
    ("limit", "text", "cause"),
    [
        ("LARGEST_TEXT", "1" * 200_000, "MiB"),
        ("_MOST_NUMBERS", "12 " * 70_000, "1,000 numbers"),
        ("_MOST_NUMBERS", "1" + "," * 200_000, "1,000 numbers"),
        ("_MOST_LINES", "\n" * 200_000 + "1", "1,000 lines"),
    ],
    ids=["bytes", "numbers", "gaps", "lines"],
)
def test_a_large_table_is_refused_before_it_takes_memory(load, monkeypatch, limit, text, cause):
    for name, value in {"LARGEST_TEXT": 300_000, "_PIECE": 10_000, limit: 1000}.items():
        monkeypatch.setattr(parsing, name, value)
    text = f"[{text}]"  # a plain table has no such limits, since it is read in pieces
    tracemalloc.start()
    try:
        with pytest.raises(FileError, match=f"too large.*{cause}"):
            load(text)
        assert tracemalloc.get_traced_memory()[1] < 5 * len(text)
    finally:
        tracemalloc.stop()
