"""Pulses as instruments write them, and arguments as other packages name them."""

import h5py
import numpy as np
import pytest
import scipy.io

import nlscert as nls

T = np.linspace(-5, 5, 41)
POWER, PHASE = 4 * np.exp(-(T**2)), 0.3 * T**2 + 1
FIELD = np.sqrt(POWER) * np.exp(1j * PHASE)


def table(folder, header, *columns):
    path = folder / "pulse.csv"
    np.savetxt(
        path, np.column_stack(columns), delimiter=",", header=header, comments="", encoding="utf-8"
    )
    return path


@pytest.mark.parametrize(
    ("header", "columns", "options"),
    [
        ("", (T, POWER, PHASE), {"form": "power-phase"}),
        ("", (T, np.abs(FIELD), PHASE), {"form": "amplitude-phase"}),
        ("", (T, FIELD.real, FIELD.imag), {"form": "re-im"}),
        ("", (PHASE, T, POWER), {"form": "power-phase", "columns": (1, 2, 0)}),
        ("t (ps),Power (W),Phase (rad)", (T, POWER, PHASE), {}),
        ("Time [fs],Phase [deg],Intensity [a.u.]", (T, np.degrees(PHASE), POWER), {}),
        ("tau,P (dBm),phi (π rad)", (T, 10 * np.log10(POWER), PHASE / np.pi), {}),
        ("x,|u|,arg(u)", (T, np.abs(FIELD), PHASE), {}),
        ("x,amplitude,phase", (T, np.abs(FIELD), PHASE), {}),
        ("x,|u|^2,phase", (T, POWER, PHASE), {}),
        ("time,intensity,phase,Re,Im", (T, POWER / 4, -PHASE, FIELD.real, FIELD.imag), {}),
        ("", (T, POWER / 4, -PHASE, FIELD.real, FIELD.imag), {}),
        ("", (T, POWER, PHASE, FIELD.real / 2, -FIELD.imag / 2), {"form": "power-phase"}),
    ],
    ids=lambda value: str(value) if isinstance(value, str | dict) else "",
)
def test_each_form_gives_the_field(header, columns, options, tmp_path):
    samples = nls.Samples.read(table(tmp_path, header, *columns), **options)
    assert samples.axes[0] == pytest.approx(T) and samples.values == pytest.approx(FIELD)


def test_a_power_alone_needs_its_form(tmp_path):
    path = table(tmp_path, "t,P (W)", T, POWER - 1e-4)
    with pytest.raises(ValueError, match='form="power"'):
        nls.Samples.read(path)
    assert nls.Samples.read(path, form="power").values == pytest.approx(np.abs(FIELD), abs=0.011)


def test_a_power_and_a_phase_in_a_plane(tmp_path):
    x, y = (each.ravel() for each in np.meshgrid(T[:5], T[:4], indexing="ij"))
    samples = nls.Samples.read(table(tmp_path, "y,x,density,phase", y, x, x**2, y))
    assert samples.values.ravel() == pytest.approx(np.abs(x) * np.exp(1j * y))


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ((T, POWER, PHASE, PHASE, POWER), {}, r"columns=\(0, 3, 4\)"),
        ((T, FIELD.real), {"form": "power"}, "cannot be negative"),
        ((T, POWER), {"form": "power-phase"}, "found 2 in all"),
        ((T, POWER), {"form": "intensity"}, "form must be"),
    ],
)
def test_a_form_that_does_not_fit_is_refused(columns, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        nls.Samples.read(table(tmp_path, "", *columns), **options)


def test_matlab_files(tmp_path):
    path = tmp_path / "pulse.mat"
    scipy.io.savemat(path, {"t": T[:, None], "A": FIELD, "note": "text", "gamma": 1.3})
    assert nls.Samples.read(path).values == pytest.approx(FIELD)
    scipy.io.savemat(path, {"s": {"tt": T, "I": POWER, "ph": PHASE}, "other": np.ones(3)})
    assert nls.Samples.read(
        path, columns=("s.tt", "I", "ph"), form="power-phase"
    ).values == pytest.approx(FIELD)
    with pytest.raises(ValueError, match=r"no column 'E'.*s\.tt"):
        nls.Samples.read(path, columns=("s.tt", "E"))
    x, y = np.meshgrid(T[:5], T[:4])
    for axes in ({"x": x, "y": y}, {"x": T[:5], "y": T[:4]}):
        scipy.io.savemat(path, {**axes, "u": x + 2 * y})
        assert nls.Samples.read(path).values == pytest.approx((x + 2 * y).T)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(ValueError, match=r"pulse\.mat.*damaged"):
        nls.Samples.read(path)


def test_hdf5_files_and_those_of_newer_matlab(tmp_path):
    with h5py.File(tmp_path / "shot.h5", "w") as file:
        file["shot/time"], file["shot/power"], file["shot/phase"] = T, POWER, PHASE
    assert nls.Samples.read(tmp_path / "shot.h5").values == pytest.approx(FIELD)
    chosen = nls.Samples.read(
        tmp_path / "shot.h5", columns=("/shot/time", "shot/power"), form="power"
    )
    assert chosen.values == pytest.approx(np.abs(FIELD))
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        file["t"], file["E"] = T[None], FIELD[None].view([("real", "f8"), ("imag", "f8")])
        for dataset in file.values():
            dataset.attrs["MATLAB_class"] = np.bytes_("double")
    with open(tmp_path / "new.mat", "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    assert nls.Samples.read(tmp_path / "new.mat").values == pytest.approx(FIELD)


@pytest.mark.parametrize("against", ["wavelength", "frequency", "angular frequency"])
def test_a_spectrum_gives_the_pulse_that_a_fibre_would(against, tmp_path):
    # A Gaussian of 0.02 ps after β₂L = 0.001 ps², and delayed by 0.05 ps.
    light, width, gdd = 299792.458, 0.02, 0.001
    axis = np.linspace(
        *{"wavelength": (700, 930), "frequency": (325, 425)}.get(against, (-300, 300)), 400
    )
    centre = {"wavelength": 800, "frequency": light / 800}.get(against)
    offsets = {
        "wavelength": 2 * np.pi * light * (1 / axis - 1 / 800),
        "frequency": 2 * np.pi * (axis - light / 800),
    }.get(against, axis)
    power = width**2 * np.exp(-((offsets * width) ** 2)) * np.abs(np.gradient(offsets, axis))
    table(tmp_path, "axis,power,phase", axis, power, gdd * offsets**2 / 2 + 0.05 * offsets)
    scales = f", centre = {centre}" if centre else ""
    (tmp_path / "pulse.toml").write_text(
        f"[fibre]\nbetas = [{-gdd}]\ngamma = 0\nlength = 1\nwindow = 2\n"
        f'pulse = {{ file = "pulse.csv", form = "power-phase", against = "{against}"{scales} }}\n'
    )
    tau, solution = (
        np.linspace(-0.1, 0.2, 31),
        nls.read_problem(tmp_path / "pulse.toml").solve(tol=1e-4),
    )
    assert solution(tau) == pytest.approx(np.exp(-(((tau - 0.05) / width) ** 2) / 2), abs=1e-4)
    pulse = nls.Samples.read(tmp_path / "pulse.csv").to_pulse(against, centre, energy=3)
    assert np.diff(pulse.axes[0])[0] * np.linalg.norm(pulse.values) ** 2 == pytest.approx(3)


def test_a_spectrum_needs_its_centre_and_its_wings():
    with pytest.raises(ValueError, match="Give centre"):
        nls.Samples(T + 800, FIELD).to_pulse("wavelength")
    with pytest.raises(ValueError, match="in nm"):
        nls.Samples(T / 100 + 0.8, FIELD).to_pulse("wavelength", 0.8)
    with pytest.warns(nls.AccuracyWarning, match="long wings"):
        nls.Samples(T, FIELD + 0.2).to_pulse("frequency")


@pytest.mark.parametrize(
    ("call", "guess", "message"),
    [
        (nls.fibre, "beta3", r"betas=\[beta2, beta3"),
        (nls.fibre, "alpha", "Use loss, of power"),
        (nls.fibre, "omega", "Use omega0"),
        (nls.fibre, "boundary", "periodic=True"),
        (nls.Problem, "boundary", r"Box\(\(a, b\), boundary="),
        (nls.Interval, "boundary", r"Box\(\(a, b\), boundary="),
        (nls.gross_pitaevskii, "omega", "a trap is V=.*no rotating frame"),
        (nls.solve, "dt", "chosen from tol"),
        (nls.solve, "rtol", "Use tol"),
        (nls.ground_state, "N", "Use mass"),
        (nls.Samples.read, "variables", "Use columns"),
        (nls.Problem, "potental", "Did you mean 'potential'"),
        (nls.Problem, "spin", "nothing like it"),
    ],
)
def test_a_guessed_argument_is_answered(call, guess, message):
    with pytest.raises(TypeError, match=f"has no argument '{guess}'.*{message}"):
        call(**{guess: 1})
