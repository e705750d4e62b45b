"""Sample files as people save them."""

import numpy as np
import pytest

import nlscert as nls
from nlscert._readers.text import read_text

X = np.array([-1.5, -0.5, 0.5, 2.0])
U = np.array([0.125 - 0.25j, 1 + 2j, 0.75 + 1e-5j, -0.375])
ROWS = "-1.5,0.125,-0.25\n-0.5,1,2\n0.5,0.75,1e-05\n2,-0.375,0\n"
CLEAN = "x,re,im\n" + ROWS


@pytest.fixture
def read(tmp_path):
    def write_and_read(text, saved_as="utf-8", **options):
        (tmp_path / "u.csv").write_bytes(text.encode(saved_as))
        return nls.Samples.read(tmp_path / "u.csv", **options)

    return write_and_read


def assert_clean(samples):
    assert samples.axes[0].tolist() == X.tolist()
    assert samples.values.tolist() == U.tolist()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(read, encoding):
    assert_clean(read("Länge in µm\r\n" + CLEAN.replace("\n", "\r\n"), encoding))


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ", ").replace("-", "−"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "  ").replace(".", ","),
        "Pulse 3\npoints,4\n# by hand\n\n" + CLEAN.replace("\n", ",\n,,\n") + "% end",
        "Gain 2 dB\n" + ROWS,
        "Measured pulse data\n" + ROWS.replace(",", " "),
        "t (ps) Re(A) Im(A)\n" + ROWS.replace(",", " ").replace("e-", "D-"),
        "".join(f",{line}\n" for line in CLEAN.splitlines()),
        ",x,re,im\n" + "".join(f"{k},{line}\n" for k, line in enumerate(ROWS.splitlines())),
        "# u_im u_re x\n" + "\n".join(" ".join(r.split(",")[::-1]) for r in ROWS.split()[::-1]),
        "im,re,x\n" + "\n".join(",".join(row.split(",")[::-1]) for row in ROWS.split()),
        "x,u\n-1.5,0.125-0.25i\n-0.5,(1+2j)\n0.5,0.75+1e-05i\n2,-0.375\n",
        "-1.5 0.125 - 0.25i\n-0.5 1 + 2i\n0.5 0.75 + 1e-05i\n2 -0.375 + 0i\n",
        '"-1,5","0,125-0,25i"\n"-0,5","1+2i"\n"0,5","0,75+1e-05i"\n2,"-0,375"\n',
    ],
)
def test_layouts(read, text):
    assert_clean(read(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("0.75", "n/a"), "line 4: 'n/a' is not a number"),
        (CLEAN.replace("0.75", "#DIV/0!"), "line 4: '#DIV/0!'"),
        (CLEAN.replace("0.75", "nan"), "line 4: a value is NaN"),
        (CLEAN.replace("0.75", ""), "line 4: column 2 is empty"),
        (CLEAN.replace(",1,2", ",1"), "line 3: expected 3 columns"),
        (CLEAN.replace("-0.375", "(0.375)"), r"line 5: '\(0.375\)'"),
        (ROWS.replace("0.125", "O.125"), "line 1: 'O.125'"),
        (ROWS.replace("-1.5", "~1.5"), "line 1: '~1.5'"),
        (ROWS.replace(",", "\t").replace("-1.5", "about -1.5"), "line 1: 'about -1.5'"),
        (ROWS.replace("\n", ",ok\n"), "line 1: 'ok'"),
        (CLEAN + "0.5,1,1\n", "line 6: this point was given before"),
        ("x,re,im\n0,1,\n1,1,\n2,1,\n3,1,\n", "line 1: the column 'im' has no values"),
        ("t,power,phase\n0,1,\n1,1,\n2,1,\n3,1,\n", "the column 'phase' has no values"),
        ("0;0,5\n1;0.5\n2;1\n3;1\n", "line 2.*decimal mark"),
        ("t,signal,phase\n" + ROWS, "'phase' seems to be"),
        ("x,u0,V\n" + ROWS, "columns="),
        ("", "no line holds"),
    ],
)
def test_faults_name_the_line_and_cause(read, text, message):
    with pytest.raises(ValueError, match=r"u\.csv.*" + message):
        read(text)


TWO_COLUMNS = "1,0.5\n2,0.75\n3,0.5\n4,0.25\n"


@pytest.mark.parametrize("above", ["", "x,u\n", "a,b\n", "Span,80\nx,u\n", "NA,0.1\n"])
@pytest.mark.parametrize("delimiter", [",", " "])
def test_a_word_in_the_first_cell_drops_no_row(read, above, delimiter):
    with pytest.raises(ValueError, match="'NA' is not a number"):
        read(f"{above}NA,0.25\n{TWO_COLUMNS}".replace(",", delimiter))


def test_what_is_not_a_first_row(read):
    for above in ("Run,7\n\n", "Run,7\n# x,u\n", "x,0\n", "Span,80\nGain,0.5\n"):
        assert read(above + TWO_COLUMNS).values.tolist() == [0.5, 0.75, 0.5, 0.25]
    with pytest.warns(nls.AccuracyWarning, match="line 1: this is taken for a title"):
        assert len(read("Run,7\n" + TWO_COLUMNS).values) == 4
    with pytest.raises(ValueError, match=r"line 5: '\[EndOfFile\]'"):
        read(TWO_COLUMNS + "[EndOfFile]\n5,1\n")


def test_columns_that_seem_swapped_are_doubted(read):
    text = "0.1,1\n0.9,2\n0.7,3\n0.2,4\n"
    with pytest.warns(nls.AccuracyWarning, match="may be swapped"):
        read(text)
    for samples in (read(text, columns=(1, 0)), read("S,time\n" + text, form="amplitude")):
        assert samples.values.tolist() == [0.1, 0.9, 0.7, 0.2]


def test_options_settle_what_is_ambiguous(read):
    text = "0\t1,250\n1\t2\n2\t3\n3\t4\n"
    with pytest.raises(ValueError, match=r"line 1.*decimals or thousands"):
        read(text)
    assert read(text, decimal=",").values[0] == 1.25
    assert read(text, decimal=".").values[0] == 1250
    assert_clean(read("a,b,c\n" + ROWS, columns=("a", "b", "c")))
    assert read(CLEAN, columns=(0, 2)).values.tolist() == U.imag.tolist()
    with pytest.raises(ValueError, match=r"no column 'V'.*x, re, im"):
        read(CLEAN, columns=("x", "V"))


def test_numpy_files(tmp_path):
    np.save(tmp_path / "columns.npy", np.column_stack([X, U]))
    np.save(tmp_path / "rows.npy", np.array([X, U.real, U.imag]))
    np.savez(tmp_path / "named.npz", psi=U, x=X, T=1.0)
    np.savez(tmp_path / "parts.npz", im=U.imag, re=U.real, t=X)
    np.savez(tmp_path / "plain.npz", X, U)
    np.savetxt(tmp_path / "complex.txt", np.column_stack([X, U]), header="x u")
    for path in tmp_path.iterdir():
        assert_clean(nls.Samples.read(path))


def test_2d_files(tmp_path):
    y = np.arange(5.0)
    u = U[:, None] * (1 + y)
    table = np.column_stack([a.ravel() for a in (*np.meshgrid(X, y), u.T.real, u.T.imag)])
    np.savez(tmp_path / "grid.npz", x=X, y=y, u=u)
    np.savetxt(tmp_path / "parts.txt", table)
    np.savetxt(tmp_path / "real.txt", table[:, :3])
    np.savetxt(tmp_path / "gap.txt", table[1:])
    for name, expected in [("grid.npz", u), ("parts.txt", u), ("real.txt", u.real)]:
        assert nls.Samples.read(tmp_path / name).values.tolist() == expected.tolist()
    with pytest.raises(ValueError, match="19 points of a 4 × 5 grid"):
        nls.Samples.read(tmp_path / "gap.txt")


def test_unusable_numpy_files(tmp_path):
    np.save(tmp_path / "objects.npy", np.array([{"x": X}]))
    np.save(tmp_path / "values.npy", U)
    np.savez(tmp_path / "cut.npz", x=X, u=U)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "cut.npz").read_bytes()[:200])
    causes = {"objects.npy": "pickled", "values.npy": "column_stack", "cut.npz": "damaged"}
    for name, message in causes.items():
        with pytest.raises(ValueError, match=message):
            nls.Samples.read(tmp_path / name)


def test_strict_decoding_names_the_line(tmp_path):
    path = tmp_path / "problem.toml"
    path.write_bytes("T = 1\r\n# µm\r\n".encode("cp1252"))
    with pytest.raises(ValueError, match=r"line 2.*UTF-8"):
        read_text(path)
    assert read_text(path, "cp1252") == "T = 1\n# µm\n"


RETRIEVED = "-2 0.02 9.1\n-1 0.4 2.3\n0 1 0\n1 0.4 2.3\n2 0.02 9.1\n"


def test_a_power_and_a_phase_without_names_are_doubted(read):
    with pytest.warns(nls.AccuracyWarning, match=r"u\.csv.*sqrt\(power\).*columns=\(0, 1, 2\)"):
        assert read(RETRIEVED).values[0] == 0.02 + 9.1j
    assert read(RETRIEVED, columns=(0, 1, 2)).values[0] == 0.02 + 9.1j
    assert read("t re im\n" + RETRIEVED).values[0] == 0.02 + 9.1j


def test_the_doubt_follows_the_shape_and_not_the_scale(tmp_path):
    t, path = np.linspace(-8, 8, 200), tmp_path / "u.npy"
    power, noise = np.exp(-(t**2)), np.random.default_rng(0).normal(size=t.size)
    blanked, wrapped = t**2 * (power > 0.01), np.angle(np.exp(1j * t**3))
    for columns in [(4000 * power + 9 * noise, t**2), (power, blanked), (power, wrapped)]:
        np.save(path, [t, *columns])
        with pytest.warns(nls.AccuracyWarning, match="a power and a phase"):
            nls.Samples.read(path)
    fields = [np.exp(1j * k * t) / np.cosh(t) for k in (0, 0.1, 0.6, 5)]
    for u in [*fields, power + 1e-3j * noise, 1j * power, 0.5 + 1j * np.tanh(t)]:
        np.save(path, [t, u.real, u.imag])
        assert nls.Samples.read(path).values.tolist() == u.tolist()


@pytest.mark.parametrize(
    "names",
    [
        *("t (ps),P (W)", "t,P", "t,I", "t,I(t)", "t,P_out", "Zeit,Leistung", "t,OutputPower"),
        *("t,signal [mW]", "t,signal (dBm)", "t,S (W/cm2)", "t,abs(u)^2", "t,|A|2", "x,rho"),
        *("t,phi (rad)", "t,signal\nps,mW", "t,P,Remarks"),
    ],
)
def test_a_power_or_phase_by_any_name_is_refused_unless_chosen(read, names):
    text = f"{names}\n0,1\n1,4\n2,9\n3,1\n"
    with pytest.raises(ValueError, match=r"power or a phase.*sqrt\(power\).*columns="):
        read(text)
    assert read(text, columns=(0, 1)).values.tolist() == [1, 4, 9, 1]


@pytest.mark.parametrize(
    "names",
    [
        "p,psi",
        "i,u",
        "x,phi",
        "theta (rad),u",
        "t,A (sqrt(W))",
        "t,A [W^1/2]",
        "x,V (rad/s)",
        "x,W",
    ],
)
def test_names_that_only_resemble_a_power_are_read(read, names):
    assert read(f"{names}\n0,1\n1,4\n2,9\n3,1\n").values.tolist() == [1, 4, 9, 1]


def with_remarks(remarks, layout="{row},{remark}", delimiter=","):
    rows = zip(CLEAN.replace(",", delimiter).splitlines(), ["Remarks", *remarks], strict=True)
    return "".join(layout.format(row=row, remark=remark) + "\n" for row, remark in rows)


@pytest.mark.parametrize("columns", [None, ("x", "re", "im")])
@pytest.mark.parametrize(
    "text",
    [
        with_remarks(["ok"] * 4),
        with_remarks([""] * 4),
        with_remarks(["first, and faint", "", "", ""]),
        with_remarks(["", '"3,5; see #4"', "42", "50% off"]),
        with_remarks(["the 1 st point", "", "a b", ""], "{row} {remark}", " "),
        with_remarks(["a", "b", "", "d"], "{remark},{row}"),
        with_remarks(["v1.2"] * 4, "{row};{remark}", ";").replace("0.", "0,").replace("1.5", "1,5"),
        with_remarks(["2024-05-01"] * 4).replace("Remarks", "measured"),
    ],
)
def test_a_column_of_text_is_left_out(read, text, columns):
    assert_clean(read(text, columns=columns))


def test_a_column_of_text_hides_no_fault(read):
    text = with_remarks(["ok"] * 4)
    assert_clean(read(text.partition("\n")[2], columns=(0, 1, 2)))
    assert_clean(read("".join(f"a,{row}\n" for row in ROWS.split()), columns=(1, 2, 3)))
    for columns in (None, (0, 1, 2)):
        with pytest.raises(ValueError, match=r"line 2: 'O\.125'"):
            read(text.replace("0.125", "O.125"), columns=columns)
        for damaged in (text, with_remarks(["faint", "", "", ""])):
            with pytest.raises(ValueError, match="line 2: 'n/a'"):
                read(damaged.replace("-1.5", "n/a"), columns=columns)
        with pytest.raises(ValueError, match="line 3: 'ok'"):
            read(text.replace(",1,2", ",1"), columns=columns)
    with pytest.raises(ValueError, match="'im' has no values"):
        read("x,re,im\n" + "".join(f"{k},1,n/a\n" for k in range(4)))


def test_a_monotonic_first_column_stays_the_axis_of_a_form(read):
    assert read("nm,T\n1,1\n2,9\n3,4\n4,0\n", form="power").values.tolist() == [1, 3, 2, 0]
    with pytest.raises(ValueError, match="which is the phase among a, b"):
        read("a,b,t\n1,1,0\n9,3,1\n4,2,2\n0,1,3\n", form="power-phase")
