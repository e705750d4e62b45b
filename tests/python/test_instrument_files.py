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
        ("t,P,Phase (mrad)", (T, POWER, 1e3 * PHASE), {}),
        ("t,P,phase_urad", (T, POWER, 1e6 * PHASE), {}),
        ("Time,PowerdBm,PhaseDeg", (T, 10 * np.log10(POWER), np.degrees(PHASE)), {}),
        ("t,P,phase/2π", (T, POWER, PHASE / (2 * np.pi)), {}),
        ("t,P,phase (cycles)", (T, POWER, PHASE / (2 * np.pi)), {}),
        ("t,P,phase (units of pi)", (T, POWER, PHASE / np.pi), {}),
        ("t,P,phase (0 to 2π)", (T, POWER, PHASE), {}),
        ("t,P,phase (unwrapped)", (T, POWER, PHASE), {}),
        ("time,intensity,phase\nfs,a.u.,cycles", (T, POWER, PHASE / (2 * np.pi)), {}),
        ("time,phase,intensity\nfs,mrad,a.u.", (T, 1e3 * PHASE, POWER), {}),
        ("t,P,phase,P error,phase error", (T, POWER, PHASE, POWER / 9, PHASE / 9), {}),
        ("phase,A,t", (PHASE, np.abs(FIELD), T), {"form": "amplitude-phase"}),
        ("", (T, POWER, -PHASE), {"form": "power-phase", "conjugate": True}),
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
        (
            (T, POWER, PHASE, PHASE, POWER),
            {},
            r'error bars, pass columns=\(0, 1, 2\), form="power-',
        ),
        ((T, POWER, PHASE, np.sqrt(POWER), 0 * T + 0.01), {}, "error bars"),  # of shot noise
        ((T, FIELD.real), {"form": "power"}, 'cannot be negative.*form="dB"'),
        ((T, 1e4 * POWER), {"form": "dB"}, "too much for dB"),
        ((T, POWER), {"form": "power-phase"}, "found 2 in all"),
        ((T, POWER), {"form": "intensity"}, "form must be"),
    ],
)
def test_a_form_that_does_not_fit_is_refused(columns, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        nls.Samples.read(table(tmp_path, "", *columns), **options)


def test_a_unit_of_phase_that_is_not_known(tmp_path):
    for name in ("Phase (Grad)", "PhaseGrad", "phase [gon]"):
        with pytest.raises(ValueError, match="degrees or in gradians"):
            nls.Samples.read(table(tmp_path, f"t,P,{name}", T, POWER, PHASE))
    with pytest.warns(nls.AccuracyWarning, match="no known unit"):
        nls.Samples.read(table(tmp_path, "t,P,phase (度)", T, POWER, PHASE))
    path = table(tmp_path, "t,P,Phase (°)", T, POWER, np.degrees(PHASE))
    path.write_bytes(path.read_text("utf-8").encode("cp1252"))
    with pytest.raises(ValueError, match="encoding="):
        nls.Samples.read(path)
    assert nls.Samples.read(path, encoding="cp1252").values == pytest.approx(FIELD)


NM = np.linspace(1510, 1590, 321)
TRACE = 0.01 * 2 ** -(((NM - 1550) / 5) ** 2) + 1e-12  # mW, 10 nm wide


@pytest.mark.parametrize("form", ["dB", "power"])
@pytest.mark.parametrize(
    ("above", "row", "below"),
    [
        ('// OSA //\n25\n"CTRWL",1550.0\n"SMPL",321\n\n"[TRACE DATA]"\n', "{}, {}\n", ""),
        ("[Header]\n#Domain;Wavelength\n#RefUnit;dBm\n[Data]\n", "{};{}\n", "[EndOfFile]\n"),
        ("Ref Level,-10 dBm\nSpan,80\nSampling Points,321\n", "{},{}\n", ""),
        (">>>>>Begin Spectral Data<<<<<\n", "{}\t{}\n", ">>>>>End Spectral Data<<<<<\n\n"),
    ],
)
def test_an_analysers_trace(above, row, below, form, tmp_path):
    path = tmp_path / "trace.csv"
    levels = 10 * np.log10(TRACE) if form == "dB" else TRACE
    path.write_text(above + "".join(map(row.format, NM, levels)) + below)
    assert nls.Samples.read(path, form=form).values ** 2 == pytest.approx(TRACE, rel=1e-12)
    (tmp_path / "a.toml").write_text(
        "[fibre]\nbeta2 = -0.02\ngamma = 0\nlength = 1\nwindow = 20\n[fibre.pulse]\n"
        f'file = "trace.csv"\nform = "{form}"\n'
        'against = "wavelength"\ncentre = 1550\nenergy = 100\n'
    )
    # The time-bandwidth product of a Gaussian is 2 ln 2 / π.
    duration = 2 * np.log(2) / np.pi * 1550**2 / (299792.458 * 10)
    peak = 100 / duration * np.sqrt(4 * np.log(2) / np.pi)
    pulse = nls.read_problem(tmp_path / "a.toml").problem.u0
    assert np.abs(pulse.values).max() ** 2 == pytest.approx(peak, rel=1e-3)


def test_a_trace_without_its_form_is_doubted(tmp_path):
    levels = 10 * np.log10(TRACE)
    for header, shift in [("", 0), ("nm,level", 0), ("", -levels.max())]:
        with pytest.warns(nls.AccuracyWarning, match='form="dB"'):
            nls.Samples.read(table(tmp_path, header, NM, levels + shift))
    for header, values in [("x,V", levels), ("", -1e4 * TRACE)]:
        assert nls.Samples.read(table(tmp_path, header, NM, values)).values == pytest.approx(values)
    spectrum = nls.Samples.read(table(tmp_path, "", NM, TRACE))
    with pytest.warns(nls.AccuracyWarning, match="without form="):
        doubted = spectrum.to_pulse("wavelength", 1550)
    for header, form in [("", "amplitude"), ("wavelength,amplitude", None)]:
        spectrum = nls.Samples.read(table(tmp_path, header, NM, TRACE), form=form)
        assert spectrum.to_pulse("wavelength", 1550).values.tolist() == doubted.values.tolist()


@pytest.mark.parametrize("spectral", [False, True])
def test_the_other_carrier_keeps_its_chirp(spectral, tmp_path):
    # With exp(+iωt), glass multiplies a spectrum by exp(−i·gdd·Ω²/2). Anomalous fibre undoes it.
    axis, gdd = np.linspace(-14, 14, 281), 1.5
    if spectral:
        field = np.exp(-(1 + 1j * gdd) * axis**2 / 2)
    else:
        field = np.exp(-(axis**2) / (2 * (1 + 1j * gdd))) / np.sqrt(1 + 1j * gdd)
    table(tmp_path, "axis,re,im", axis, field.real, field.imag)
    (tmp_path / "a.toml").write_text(
        f"[fibre]\nbeta2 = {-gdd}\ngamma = 0\nlength = 1\nwindow = 28\n[fibre.pulse]\n"
        'file = "pulse.csv"\nconjugate = true\n' + 'against = "angular frequency"' * spectral
    )
    solution = nls.read_problem(tmp_path / "a.toml").solve(tol=1e-4)
    assert solution(T) == pytest.approx(np.exp(-(T**2) / 2), abs=1e-3)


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
        (nls.gross_pitaevskii, "omega", "a trap is V=.*turning frame is rotation"),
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
