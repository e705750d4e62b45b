"""Which arrays of an .h5, .mat or .npz file are taken for the axis and for the values."""

import struct

import h5py
import numpy as np
import pytest
import scipy.io

import nlscert as nls

T = np.linspace(-4, 5, 37)
SIZE, PHASE = 2 * np.exp(-((T - 0.1) ** 2) / 2), 0.3 * T**2 + 1
FIELD = SIZE * np.exp(1j * PHASE)


def save(folder, kind, arrays):
    path = folder / f"a.{kind.partition('-')[0]}"
    if kind == "npz":
        np.savez(path, **arrays)
    elif kind == "mat":
        scipy.io.savemat(path, dict(sorted(arrays.items())))
    else:
        with h5py.File(path, "w") as file:
            for name, array in arrays.items():
                file[name] = array if kind == "h5" else np.atleast_2d(array).T
                if kind != "h5":
                    file[name].attrs["MATLAB_class"] = np.bytes_("double")
    return path


def assert_holds(samples, values):
    assert samples.axes[0].tolist() == T.tolist()
    assert samples.values == pytest.approx(values, rel=1e-13)


@pytest.mark.parametrize("kind", ["h5", "mat", "mat-7.3", "npz"])
@pytest.mark.parametrize(
    ("arrays", "form", "values"),
    [
        ({"spectrum": SIZE**2, "wavelength": T}, "power", SIZE),
        ({"E": SIZE, "tt": T}, None, SIZE),
        ({"S": SIZE[::-1] ** 2, "nm": T[::-1]}, "power", SIZE),
        ({"A": SIZE, "phi": PHASE, "t": T}, "amplitude-phase", FIELD),
        ({"phase": T / 9, "signal": SIZE**2, "tt": T}, "power-phase", SIZE * np.exp(1j * T / 9)),
        ({"delay_trace": SIZE, "t": T}, None, SIZE),
        ({"u": np.tanh(T), "xx": T}, None, np.tanh(T)),
        ({"psi": np.roll(SIZE, 9), "q": np.roll(T, 9)}, None, SIZE),
        ({"E": SIZE, "E_err": SIZE / 9, "roi": np.arange(3.0), "t": T}, None, SIZE),
        ({"PhiDeg": np.degrees(PHASE), "S": SIZE**2, "w": T}, "power-phase", FIELD),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, dict) else "",
)
def test_the_axis_is_found_by_name_or_monotony(arrays, form, values, kind, tmp_path):
    assert_holds(nls.Samples.read(save(tmp_path, kind, arrays), form=form), values)


@pytest.mark.parametrize("kind", ["h5", "mat"])
@pytest.mark.parametrize(
    ("arrays", "form", "message"),
    [
        ({"V": np.tanh(T), "xx": T}, None, r"axes among V \(37\), xx \(37\)"),
        ({"a": SIZE, "b": PHASE}, None, "monotony"),
        ({"a": PHASE, "b": SIZE, "t": T}, "power-phase", "which is the phase among a"),
        ({"a": PHASE, "b": SIZE, "t": T}, "power", "cannot tell x and u"),
        ({"T": SIZE, "nm": T + 9}, "power", "only nm is monotonic"),
        ({"V": SIZE, "psi": SIZE[1:-1], "x": T}, None, "cannot tell x and u"),
        ({"u": SIZE[1:], "x": T}, None, r"one value for each point in x \(37\), u \(36\)"),
    ],
)
def test_arrays_that_leave_a_doubt_are_refused(arrays, form, message, kind, tmp_path):
    with pytest.raises(ValueError, match=message + ".*columns="):
        nls.Samples.read(save(tmp_path, kind, arrays), form=form)


def test_an_order_that_the_author_gave_is_kept(tmp_path):
    path = save(tmp_path, "npz", {"t": T, "b": SIZE, "a": PHASE})
    assert_holds(nls.Samples.read(path, form="amplitude-phase"), FIELD)


def test_two_axes_without_telling_names(tmp_path):
    image = np.outer(SIZE, SIZE[:5])
    path = save(tmp_path, "h5", {"image": image**2, "kx": T, "ky": T[:5]})
    assert_holds(nls.Samples.read(path, form="power"), image)


def test_only_what_is_chosen_is_loaded(tmp_path):
    path = save(tmp_path, "h5", {"shot/tt": T, "shot/E": FIELD})
    with h5py.File(path, "a") as file:
        file.create_dataset("camera", (10**6, 10**5, 10**4), "u2", chunks=(1, 8, 8))
        file.create_dataset("scope", (10**15,), "u2", chunks=(8,))
    for columns in (None, ("tt", "E"), ("/shot/tt", "shot/E"), (3, 2)):
        assert_holds(nls.Samples.read(path, columns=columns), FIELD)
    with pytest.raises(ValueError, match=r"not one value for each point in shot/tt \(37\), camera"):
        nls.Samples.read(path, columns=("tt", "camera"))


def test_links_are_followed(tmp_path):
    save(tmp_path, "h5", {"field": FIELD})
    with h5py.File(tmp_path / "b.h5", "w") as file:
        file["raw/ch0"] = T
        file["raw/loop"] = h5py.SoftLink("/")
        file["t"], file["E"] = h5py.SoftLink("/raw/ch0"), h5py.ExternalLink("a.h5", "/field")
        file["again"], file["lost"] = h5py.SoftLink("/raw"), h5py.ExternalLink("gone.h5", "/u")
    for columns in (None, ("t", "E")):
        assert_holds(nls.Samples.read(tmp_path / "b.h5", columns=columns), FIELD)
    with pytest.raises(ValueError, match=r"lost is a link to /u in gone\.h5"):
        nls.Samples.read(tmp_path / "b.h5", columns=("t", "lost"))


def test_the_unit_of_a_dataset(tmp_path):
    path = save(tmp_path, "h5", {"t": T, "power": 20 * np.log10(SIZE), "phase": np.degrees(PHASE)})
    with h5py.File(path, "a") as file:
        file["power"].attrs["units"], file["phase"].attrs["units"] = "dBm", np.bytes_("degree")
    assert_holds(nls.Samples.read(path), FIELD)


def matlab_object(name, kind):
    """A string or a date in a version 5 file: flags, three names, and a matrix of references."""

    def element(tag, data):
        return struct.pack("<II", tag, len(data)) + data + bytes(-len(data) % 8)

    references = [(6, struct.pack("<II", 13, 0)), (5, struct.pack("<ii", 6, 1)), (1, b"")]
    references.append((6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1)))
    parts = [(6, struct.pack("<II", 17, 0)), (1, name), (1, b"MCOS"), (1, kind)]
    parts.append((14, b"".join(element(*part) for part in references)))
    return element(14, b"".join(element(*part) for part in parts))


def test_matlab_strings_and_dates_are_left_out(tmp_path):
    path = save(tmp_path, "mat", {"t": T, "E": FIELD, "nothing": np.empty((0, 0))})
    objects = matlab_object(b"who", b"string") + matlab_object(b"when", b"datetime")
    path.write_bytes(path.read_bytes() + objects)
    assert_holds(nls.Samples.read(path), FIELD)
    path = save(tmp_path, "mat-7.3", {"t": T, "E": SIZE, "who": np.ones(6), "when": np.ones(6)})
    with h5py.File(path, "a") as file:
        file["who"].attrs["MATLAB_class"] = np.bytes_("string")
        file["when"].attrs["MATLAB_class"] = np.bytes_("datetime")
    assert_holds(nls.Samples.read(path), SIZE)


def test_plain_arrays_can_be_named_beside_a_pickle(tmp_path):
    path = save(tmp_path, "npz", {"t": T, "u": FIELD, "settings": {"gain": 2}})
    with pytest.raises(ValueError, match=r"pickled.*columns="):
        nls.Samples.read(path)
    assert_holds(nls.Samples.read(path, columns=("t", "u")), FIELD)


@pytest.mark.parametrize("dtype", ["u1", "i2", "f4"])
def test_short_numbers_are_computed_in_double(dtype, tmp_path):
    x, counts = np.arange(4, dtype=dtype), np.array([2, 251, 77, 3], dtype=dtype)
    roots = np.sqrt([2.0, 251.0, 77.0, 3.0])
    np.save(tmp_path / "table.npy", np.column_stack([x, counts]))
    assert nls.Samples.read(tmp_path / "table.npy", form="power").values.tolist() == roots.tolist()
    path = save(tmp_path, "h5", {"x": x, "y": x, "counts": np.tile(counts, (4, 1))})
    assert nls.Samples.read(path, form="power").values[1].tolist() == roots.tolist()
