"""The arguments that say how a spectrum is read."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import Any

from .._result.power_spectrum import WINDOW
from .._result.spectral_axis import AXES
from . import options

_NAMES = ("against", "unit", "repetition_rate", "resolution", "gate")


def add_axis(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--against", choices=AXES, help="the axis of a spectrum; default: nm, if they are known"
    )


def add_to(parser: argparse.ArgumentParser) -> None:
    add, number = parser.add_argument, options.number
    add_axis(parser)
    add("--unit", help="of a spectrum, such as pJ/nm, nJ/THz, dBm/nm or dBm")
    add(
        "--repetition-rate",
        type=_rate,
        metavar="HZ",
        help=f'of the pulses, for a power; "{WINDOW}" if the field repeats with its window',
    )
    add("--resolution", type=number, metavar="WIDTH", help="of an analyser, along its axis")
    add("--gate", type=number, metavar="WIDTH", help="of a spectrogram, in the unit of x")


def given(arguments: argparse.Namespace, *others: str) -> dict[str, Any]:
    values = {name: getattr(arguments, name) for name in (*_NAMES, *others)}
    return {name: value for name, value in values.items() if value is not None}


def refuse(names: Iterable[str], reason: str) -> None:
    for name in names:
        raise ValueError(f"--{name.replace('_', '-')} {reason}; leave it out.")


def _rate(text: str) -> float | str:
    return text if text == WINDOW else options.number(text)
