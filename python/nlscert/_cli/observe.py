"""Print numbers that are read from a solution over time, each with its error bar.

By default: the mass, and the centre, width and momentum along each axis.

nlscert observe run.h5 centre width
nlscert observe run.h5 --region "x > 0" --weight "x^2/2" -o observables.csv
nlscert observe run.h5 fwhm spectral_fwhm --band 1560 1600
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from .._api.solution import Solution, load, load_solution
from .._files.export import observable_columns
from .._result.observables import NAMED_KINDS, Observable, axes_of
from .._result.pulse_measures import BAND_ENERGY, BANDS, SPECTRAL_FWHM
from . import options, spectral_options
from .reply import Reply

_NAMED = ("mass", "centre", "width", "momentum")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="SOLUTION", help="what `nlscert run` wrote (.h5)")
    add("kinds", nargs="*", metavar="KIND", help=", ".join([*NAMED_KINDS, *BANDS]))
    add("--region", action="append", default=[], metavar="CONDITION", help="the mass there")
    add("--weight", action="append", default=[], metavar="FORMULA", help="∫w|u|², for this w")
    add("--overlap", action="append", default=[], metavar="STATE", help="a formula, or a solution")
    add(
        "--band",
        type=options.number,
        nargs=2,
        action="append",
        default=[],
        metavar=("LOW", "HIGH"),
        help="the energy in that band of the spectrum; with the kind band_power, the mean power",
    )
    spectral_options.add_axis(parser)
    add("--field", help="one of several, by name or by number from 0")
    add("-t", "--time", type=options.number, nargs="+", help="default: all saved times")
    add("-o", "--output", type=Path, metavar="FILE", help="write them to a .csv file")
    options.add_force(parser)


def execute(arguments: argparse.Namespace) -> Reply:
    if (output := arguments.output) is not None:
        if output.suffix.lower() != ".csv":
            raise ValueError(f"The name of the table, {output}, must end in .csv.")
        options.check_new(output, arguments.force)
    solution = load_solution(options.solution_path(arguments.file))
    found = _observed(solution, arguments)
    data = {
        each.name: {key: vars(each)[key] for key in ("kind", "unit")} | each._columns(True)
        for each in found
    }
    answer = {"t": found[0].t, "observables": data}
    if output is not None:
        solution.export(output, t=arguments.time, observables=found)
        return Reply(f"Wrote {output}.", {"file": str(output), **answer})
    columns = [
        [name, *(f"{1.05 * x:.1e}" if "_error" in name else f"{x:.15g}" for x in values)]
        for name, values in observable_columns(solution, found).items()
    ]
    widths = [max(map(len, column)) for column in columns]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in np.transpose(columns).tolist()]
    for kind in sorted({each.kind for each in found}, reverse=True):
        names = ", ".join(each.name for each in found if each.kind == kind)
        lines.append(f"The error bar is {kind.replace('estimate', 'an estimate')} for {names}.")
    return Reply("\n".join(lines), answer)


def _observed(solution: Solution, arguments: argparse.Namespace) -> list[Observable]:
    settings = {"field": arguments.field, "t": arguments.time}
    given = {"region": arguments.region, "weighted": arguments.weight, "overlap": arguments.overlap}
    kinds = arguments.kinds or ([] if any(given.values()) or arguments.band else _NAMED)
    if arguments.against and not (arguments.band or SPECTRAL_FWHM in kinds):
        raise ValueError(f"--against is for --band and {SPECTRAL_FWHM}; leave it out.")
    if kinds is _NAMED and arguments.field is None:
        return solution._observables(True, arguments.time)
    spectral_axes = {SPECTRAL_FWHM: arguments.against}
    found = [
        solution.observe(kind, axis=axis, **settings)
        for kind in dict.fromkeys(kinds)
        if kind not in BANDS
        for axis in list[str | None](axes_of(solution, kind)) or [spectral_axes.get(kind)]
    ]
    found += _in_bands(solution, arguments, [kind for kind in BANDS if kind in kinds])
    for label, texts in given.items():
        for number, text in enumerate(texts, 1):
            of = load(text) if text.lower().endswith((".h5", ".hdf5")) else text
            name = f"{label}_{number}" if len(texts) > 1 else label
            found.append(
                solution.observe(label.replace("region", "mass"), of, name=name, **settings)
            )
    return found


def _in_bands(
    solution: Solution, arguments: argparse.Namespace, kinds: list[str]
) -> list[Observable]:
    if kinds and not arguments.band:
        raise ValueError(f"{kinds[0]} needs its band, as in --band 1540 1560.")
    settings = {"axis": arguments.against, "field": arguments.field, "t": arguments.time}
    return [
        solution.observe(kind, band, name=kind + f"_{n}" * (len(arguments.band) > 1), **settings)
        for kind in kinds or [BAND_ENERGY]
        for n, band in enumerate(arguments.band, 1)
    ]
