"""NumPy and MATLAB files give their numbers, run no code and stay within the size limit."""

import contextlib
import io
import os
import pickle
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import nfsweep as nf

WEIGHTS = np.array([1, 0.5j, -0.25, 2 - 1j])
POSITIONS = np.arange(12.0).reshape(4, 3) ** 2


def save_v73(path, variables, **options):
    """MATLAB's layout: HDF5 behind a header, with reversed axes and complex numbers as pairs."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in variables.items():
            values = np.ascontiguousarray(np.atleast_2d(values).T)
            if values.dtype.kind == "c":
                values = values.view([("real", "f8"), ("imag", "f8")])
            dataset = file.create_dataset(name, data=values, **options)
            dataset.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = {
    "plain.npz": lambda path, variables: np.savez(path, **variables),
    "packed.npz": lambda path, variables: np.savez_compressed(path, **variables),
    "v6.mat": scipy.io.savemat,
    "v7.mat": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "v73.mat": save_v73,
    "packed73.mat": lambda path, variables: save_v73(path, variables, compression="gzip"),
}


@pytest.fixture(params=SAVERS)
def saved(request, tmp_path):
    def save(**variables):
        SAVERS[request.param](tmp_path / request.param, variables)
        return tmp_path / request.param

    return save


@pytest.mark.parametrize("shape", [(4,), (4, 1), (1, 4)])
def test_rows_and_columns_are_the_same_weights(saved, shape):
    path = saved(beam=WEIGHTS.reshape(shape), f=28e9, N=4)
    np.testing.assert_array_equal(nf.read_weights(path), WEIGHTS, strict=True)


@pytest.mark.parametrize("matrix", [POSITIONS, POSITIONS.T, POSITIONS.astype("i2")])
def test_positions_lie_either_way(saved, matrix):
    np.testing.assert_array_equal(nf.read_positions(saved(pos=matrix)), POSITIONS, strict=True)


def test_the_names_of_variables_give_roles_and_units(saved):
    path = saved(mag=abs(WEIGHTS), phase_deg=np.angle(WEIGHTS, deg=True))
    np.testing.assert_allclose(nf.read_weights(path), WEIGHTS, atol=1e-15)
    path = saved(z=POSITIONS[:, 2], x=POSITIONS[:, 0], y=POSITIONS[:, 1])
    np.testing.assert_array_equal(nf.read_positions(path), POSITIONS)
    np.testing.assert_allclose(nf.read_positions(saved(pos_mm=POSITIONS)), POSITIONS / 1000)


def test_one_file_may_hold_weights_and_positions(saved):
    path = saved(elements=POSITIONS.T, beam=WEIGHTS, fc=28e9)
    np.testing.assert_array_equal(nf.read_weights(path), WEIGHTS)
    np.testing.assert_array_equal(nf.read_positions(path), POSITIONS)


def test_several_candidates_need_a_choice(saved):
    path = saved(a=WEIGHTS, b=2 * WEIGHTS, re=WEIGHTS.real, im=WEIGHTS.imag)
    with pytest.raises(nf.InputError, match=r"'a', 'b'.* set `variable`"):
        nf.read_weights(path)
    with pytest.raises(nf.InputError, match="has no c; it holds 'a'"):
        nf.read_weights(path, variable="c")
    np.testing.assert_array_equal(nf.read_weights(path, variable="b"), 2 * WEIGHTS)
    np.testing.assert_array_equal(nf.read_weights(path, variable="re,im"), WEIGHTS)


@pytest.mark.parametrize(
    ("read", "values", "message"),
    [
        (nf.read_weights, np.ones((4, 2)), "4 × 2"),
        (nf.read_weights, np.array([1, np.nan]), "entry 2 .* not a finite number"),
        (nf.read_positions, np.eye(3), "3 × 3"),
        (nf.read_positions, POSITIONS * 1j, "complex"),
    ],
)
def test_doubtful_arrays_are_refused(saved, read, values, message):
    with pytest.raises(nf.InputError, match=message):
        read(saved(data=values))


@pytest.mark.parametrize("dtype", ["c8", ">c16"])
def test_npy(tmp_path, dtype):
    np.save(tmp_path / "w.npy", WEIGHTS.astype(dtype))
    np.testing.assert_array_equal(nf.read_weights(tmp_path / "w.npy"), WEIGHTS, strict=True)


def test_a_struct_is_refused_but_does_not_hide_its_neighbours(tmp_path):
    path = tmp_path / "w.mat"
    scipy.io.savemat(path, {"setup": {"w": 2 * WEIGHTS}, "note": "text", "w": WEIGHTS})
    np.testing.assert_array_equal(nf.read_weights(path, variable="w"), WEIGHTS)
    with pytest.raises(nf.InputError, match="a variable of their own"):
        nf.read_weights(path, variable="setup")


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    np.save(tmp_path / "a.npy", np.array([Trap(), Trap()]))
    np.savez(tmp_path / "b.npz", w=np.array([Trap(), Trap()]))
    (tmp_path / "c.npy").write_bytes(pickle.dumps(Trap()))
    for name in ["a.npy", "b.npz", "c.npy"]:
        with pytest.raises(nf.InputError):
            nf.read_weights(tmp_path / name)
    assert not (tmp_path / "sprung").exists()


def test_links_to_other_files_are_not_followed(tmp_path):
    save_v73(tmp_path / "other.mat", {"w": WEIGHTS})
    save_v73(tmp_path / "w.mat", {})
    with h5py.File(tmp_path / "w.mat", "r+") as file:
        file["w"] = h5py.ExternalLink(tmp_path / "other.mat", "w")
    with pytest.raises(nf.InputError, match="links are not read"):
        nf.read_weights(tmp_path / "w.mat")


def test_a_damaged_number_type_is_refused(tmp_path):
    path = tmp_path / "w.mat"
    save_v73(path, {"w": WEIGHTS})
    bias = (1023).to_bytes(4, "little")
    path.write_bytes(path.read_bytes().replace(b"\x34" + bias, b"\x34\x7f" + bias[1:], 1))
    with pytest.raises(nf.InputError, match="damaged"):
        nf.read_weights(path)


def test_what_is_not_a_readable_file_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "w.xlsx", "w") as workbook:
        workbook.writestr("xl/workbook.xml", "")
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(2**27 + 1)
    causes = {"w.xlsx": "as CSV", "huge.csv": "128 MiB", "none": "no such file", "": "regular"}
    for name, cause in causes.items():
        with pytest.raises(nf.InputError, match=cause):
            nf.read_weights(tmp_path / name)


def test_too_many_elements_are_refused(saved):
    with pytest.raises(nf.InputError, match="1,048,576 elements"):
        nf.read_weights(saved(w=np.zeros(2**20 + 1, "u1")))


def test_the_size_limit_holds_after_unpacking(saved, monkeypatch):
    monkeypatch.setattr("nfsweep._files.tables.binary.MAX_BYTES", 2**20)
    with pytest.raises(nf.InputError, match="unpacks to more than"):
        nf.read_weights(saved(w=np.zeros(2**18)))


def test_a_header_cannot_claim_memory(tmp_path):
    header = io.BytesIO()
    claim = {"descr": "<c16", "fortran_order": False, "shape": (2**40,)}
    np.lib.format.write_array_header_1_0(header, claim)
    (tmp_path / "w.npy").write_bytes(header.getvalue())
    with pytest.raises(nf.InputError, match="limit"):
        nf.read_weights(tmp_path / "w.npy")


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.randoms(use_true_random=True), st.booleans())
def test_a_damaged_file_gives_weights_or_a_refusal(saved, random, cut):
    path = saved(w=WEIGHTS)
    data = bytearray(path.read_bytes())
    at = random.randrange(len(data))
    data[at : None if cut else at + 1] = b"" if cut else random.randbytes(1)
    path.write_bytes(data)
    with contextlib.suppress(nf.InputError):
        # Some of the formats have no checksum, so one changed byte may change one number.
        assert (nf.read_weights(path) != WEIGHTS).sum() <= (0 if cut else 1)


@pytest.mark.parametrize("name", ["w_opt", "W_RF", "w_zf", "w_1", "w_mv", "w_in", "beam_m", "gain"])
@pytest.mark.parametrize("w", [[1, 1j, -1, -1j], [1.0, 2, -1, 0.5]])
def test_the_end_of_a_variables_name_is_no_unit(tmp_path, name, w):
    if name in ("gain", "beam_m") and np.isrealobj(w):
        name = "weights_final"
    np.savez(tmp_path / "beam.npz", **{name: w, "other": np.ones(3)})
    assert nf.read_weights(tmp_path / "beam.npz", variable=name).tolist() == w
    assert nf.read_codebook(tmp_path / "beam.npz", variable=name, elements=4).tolist() == [w]
