"""A codebook comes back with a row for each codeword, however it was saved."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from test_read_binary import SAVERS

import nfsweep as nf

W = np.exp(-2j * np.pi * np.outer(range(4), range(8)) / 8)
DEGREES = np.angle(W, deg=True)
PAIRS = np.ascontiguousarray(W.T).view(float)
LONG = pd.DataFrame(
    [(k, n + 1, W[k, n].real, W[k, n].imag) for n in reversed(range(8)) for k in range(4)],
    columns=["Beam ID", "Element", "Re", "Im"],
)


def text(matrix, header="", label=""):
    rows = (label.format(n) + ",".join(map(str, row)) for n, row in enumerate(matrix))
    return header + "\n".join(rows)


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"W": W.T, "f": 28e9}, {"elements": 8}),
        ({"W": W}, {"elements": "8"}),
        ({"W": W.T}, {"rows": "elements"}),
        ({"re": W.real, "im": W.imag}, {"elements": 8}),
        ({"phase_deg": DEGREES.T}, {"elements": 8}),
        ({"table": DEGREES}, {"elements": 8, "columns": "phase", "phase_unit": "deg"}),
        ({"table": PAIRS}, {"rows": "elements", "columns": "real imag"}),
    ],
)
def test_arrays(tmp_path, name, variables, options):
    SAVERS[name](tmp_path / name, variables)
    np.testing.assert_allclose(nf.read_codebook(tmp_path / name, **options), W, atol=1e-14)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (text(W), {"elements": 8}),
        (text(W.T), {"elements": 8}),
        (text(W, label="beam {},"), {"elements": 8}),
        (text(W.T, "element,beam1,beam2,beam3,beam4\n", "{},"), {}),
        (text(W, "codeword," + ",".join(f"w{n}" for n in range(8)) + "\n", "{},"), {}),
        (text(PAIRS, "n," + ",".join(f"re{k},im{k}" for k in range(4)) + "\n", "{},"), {}),
        (text(DEGREES.T, ",".join(f"Phase {k} [deg]" for k in range(4)) + "\n"), {"elements": 8}),
        (text(PAIRS, label="{},"), {"columns": "element real imag"}),
        (text(DEGREES), {"elements": 8, "columns": "phase_deg"}),
        (pd.DataFrame(W).to_csv(), {"elements": 8}),
        (LONG.to_csv(index=False), {}),
        (LONG.to_csv(header=False), {"columns": "- codeword element real imag", "elements": 8}),
    ],
)
def test_tables(tmp_path, content, options):
    (tmp_path / "book.csv").write_text(content)
    np.testing.assert_allclose(nf.read_codebook(tmp_path / "book.csv", **options), W, atol=1e-14)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("beam,mag,phase_deg\n1,1,\n1,2,", {}, "line 2 .* empty"),
        (text(W), {}, "4 × 8; set `elements`"),
        (text(W), {"elements": 16}, "4 × 8, but `elements` is 16"),
        (text(W), {"elements": "many"}, "`elements` must be a number"),
        (text(W), {"elements": 8, "rows": "elements"}, "its rows are elements"),
        (text(W[:, 1:5]), {"elements": 4}, "either way fits; set `rows`"),
        (text(DEGREES), {"elements": 8}, "may be phases"),
        (text(PAIRS), {"elements": 8}, "pairs of parts"),
        (text(PAIRS), {"elements": 8, "columns": "re im -"}, "do not fill"),
        (text(W.T, label="{},"), {"elements": 8}, "first column may be labels"),
        (text(W.T, "-30,-10,10,30\n"), {"rows": "elements"}, "first row may be labels"),
        (text(W.T, "w1,w10,w2,w3\n"), {"elements": 8}, "'w2' is out of order"),
        (LONG[1:].to_csv(index=False), {}, "has 8 rows but '0' has 7|has 7 rows"),
        (LONG.to_csv(index=False), {"elements": 4}, "its rows are codewords"),
    ],
)
def test_a_doubtful_codebook_is_refused(tmp_path, content, options, message):
    (tmp_path / "book.csv").write_text(content)
    with pytest.raises(nf.InputError, match=message):
        nf.read_codebook(tmp_path / "book.csv", **options)


def test_one_codeword_and_a_symmetric_matrix_need_no_more(tmp_path):
    path = tmp_path / "book.mat"
    scipy.io.savemat(path, {"one": W[1], "square": W[:, :4]})
    np.testing.assert_array_equal(nf.read_codebook(path, elements=8, variable="one"), W[1:2])
    np.testing.assert_array_equal(nf.read_codebook(path, elements=4, variable="square"), W[:, :4])
    with pytest.raises(nf.InputError, match="read it as a codebook"):
        nf.read_weights(path, variable="square")
