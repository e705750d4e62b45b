"""Draw a saved solution or state, or animate a solution."""

from __future__ import annotations

import argparse
from pathlib import Path

from .._api.solution import Solution, load
from .._plot.pictures import KINDS
from . import options, pictures, spectral_options
from .reply import Reply


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, number = parser.add_argument, options.number
    add("file", type=Path, metavar="SOLUTION", help="what `nlscert run` wrote (.h5)")
    add("-o", "--output", type=Path, metavar="FILE", help=".png, .pdf, .svg, or .gif to animate")
    add("--kind", choices=KINDS, help="default: overview")
    add("-t", "--time", type=number, nargs="+", help="the saved times to show")
    for axis in "xy":
        add(f"--{axis}lim", type=number, nargs=2, metavar=("LOW", "HIGH"), help=f"range of {axis}")
    add(
        "--label",
        type=options.assignment,
        action="append",
        default=[],
        metavar="NAME=TEXT",
        help='another name for x, y, z, t or density, as in t="z (km)"',
    )
    add("--field", help="one of several, by name or by number from 0")
    add("--log", action="store_true", help="the density on a logarithmic scale")
    spectral_options.add_to(parser)
    options.add_force(parser)


def execute(arguments: argparse.Namespace) -> Reply:
    path, kind = options.solution_path(arguments.file), arguments.kind
    output = arguments.output or path.with_name(f"{path.stem}{f'-{kind}' if kind else ''}.png")
    pictures.prepare(output, arguments.force, (*pictures.STILLS, ".gif"))
    solution = load(path)
    view = {"t": arguments.time, "xlim": arguments.xlim, "ylim": arguments.ylim}
    view["field"] = arguments.field
    spectral = spectral_options.given(arguments)
    if not isinstance(solution, Solution) or output.suffix.lower() == ".gif":
        spectral_options.refuse(spectral, "is for still pictures of the spectra of a run")
    if not isinstance(solution, Solution):
        if view.pop("t") is not None or output.suffix.lower() == ".gif":
            raise ValueError(f"{path} holds a single state, which has no times; draw one picture.")
        figure = solution.plot(kind, labels=dict(arguments.label), log=arguments.log, **view)
        pictures.write(figure, output)
    elif output.suffix.lower() != ".gif":
        view |= spectral
        figure = solution.plot(
            kind or "overview", labels=dict(arguments.label), log=arguments.log, **view
        )
        pictures.write(figure, output)
    elif kind or arguments.log:
        raise ValueError("A .gif shows the solution over time; leave out --kind and --log.")
    else:
        solution.animate(output, labels=dict(arguments.label), **view)
    return Reply(f"Wrote {output}.", {"file": str(output)})
