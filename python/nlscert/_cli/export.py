"""Write a saved solution as CSV, netCDF, or for ParaView.

nlscert export run.h5 values.csv --time 1
nlscert export run.h5 spectrum.csv --spectrum --unit dBm/nm --repetition-rate 80e6 --time 1
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from .._api.solution import Solution, load_solution
from .._base.times import in_full
from .._result.power_spectrum import PowerSpectrum
from . import options, spectral_options
from .reply import Reply


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="SOLUTION", help="what `nlscert run` wrote (.h5)")
    add("output", type=Path, metavar="FILE", help=".csv, .nc, .vtu (one time) or .pvd (a series)")
    add("-t", "--time", type=options.number, help="only this saved time")
    add("--history", action="store_true", help="the history, a row for each step, as .csv")
    add("--spectrum", action="store_true", help="in 1D, the spectrum with its limits, as .csv")
    add("--spectrogram", action="store_true", help="the same for each delay; default: last time")
    add("--field", help="for those two, one of several, by name or by number from 0")
    spectral_options.add_to(parser)
    options.add_force(parser)


def execute(arguments: argparse.Namespace) -> Reply:
    solution, output = load_solution(options.solution_path(arguments.file)), arguments.output
    options.check_new(output, arguments.force)
    settings = spectral_options.given(arguments, "field")
    if arguments.spectrum + arguments.spectrogram + arguments.history > 1:
        raise ValueError("Give only one of --spectrum, --spectrogram and --history.")
    if arguments.spectrum or arguments.spectrogram:
        solution.export(output, spectra=_spectra(solution, arguments, settings))
    else:
        spectral_options.refuse(settings, "needs --spectrum or --spectrogram")
        solution.export(output, t=arguments.time, history=arguments.history)
    if arguments.time is None:
        return Reply(f"Wrote {output}.", {"file": str(output)})
    t = float(solution._times(arguments.time))
    which = "" if t == arguments.time else f", for the saved time {in_full(t)}"
    return Reply(f"Wrote {output}{which}.", {"file": str(output), "t": t})


def _spectra(
    solution: Solution, arguments: argparse.Namespace, settings: dict[str, Any]
) -> PowerSpectrum | list[PowerSpectrum]:
    if arguments.spectrogram:
        unused = settings.keys() & {"repetition_rate", "resolution"}
        spectral_options.refuse(sorted(unused), "is for --spectrum")
        return solution.spectrogram(arguments.time, **settings)
    spectral_options.refuse(settings.keys() & {"gate"}, "is for --spectrogram")
    if arguments.time is None:
        return [solution.power_spectrum(t, **settings) for t in solution.times]
    return solution.power_spectrum(arguments.time, **settings)
