"""The arguments of the command, and its help."""

from __future__ import annotations

import argparse
import difflib
import re
from collections.abc import Sequence
from types import ModuleType
from typing import Any, NoReturn

from .. import __version__
from . import check, ensemble, example, export, info, observe, paper, plot, run, study

_COMMANDS = {
    module.__name__.rpartition(".")[2]: module
    for module in (example, run, info, plot, observe, export, check, study, ensemble, paper)
}
_DESCRIPTION = """\
Solve the nonlinear Schrödinger equation, in 1D to 3D, with a bound on the error:

    u_t = i alpha Δu − i V u + i lam |u|^(2p) u,    between walls or on a periodic box;

also with higher dispersion, loss, a source, Raman scattering, or several fields.

To begin:

    nlscert example soliton
    nlscert run soliton.toml
    nlscert plot soliton.h5
"""
_EXIT_CODES = """\
exit codes:
  0    success, with or without warnings
  1    a run could not be finished; what it reached is kept
  2    a mistake in the command or in a file
  3    a bug in nlscert
  130  interrupted
"""
# argparse would take -1e-3 and -pi for options, so they get a first sign that no argument can have.
_NEGATIVE_NUMBER = re.compile(r"-(\.?\d|pi\b)")
_VALUE_MARK = "\0"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        self.option_names: list[str] = []
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=layout, allow_abbrev=False, epilog=_EXIT_CODES, **settings)

    def add_argument(self, *names: str, **settings: Any) -> argparse.Action:
        if settings.get("action", "store") in ("store", "append"):
            convert = settings.get("type", str)
            settings["type"] = lambda word: convert(word.removeprefix(_VALUE_MARK))
        action = super().add_argument(*names, **settings)
        self.option_names += action.option_strings
        return action

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message.rstrip('.')}. See {self.prog} --help.")


def parse(words: Sequence[str]) -> tuple[ModuleType, argparse.Namespace]:
    parser = _Parser(prog="nlscert", description=_DESCRIPTION)
    parser.add_argument("--version", action="version", version=f"nlscert {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    parsers = {}
    for name, module in _COMMANDS.items():
        text = module.__doc__ or ""
        parsers[name] = commands.add_parser(name, help=text.partition("\n")[0], description=text)
        module.add_arguments(parsers[name])
        parsers[name].add_argument("--json", action="store_true", help="answer in JSON")
    words = sorted(words or ["--help"], key=lambda word: word == "--json")  # it may stand anywhere
    if not words[0].startswith("-") and words[0] not in _COMMANDS:
        hint = _hint(words[0], list(_COMMANDS)) or f" The commands are {', '.join(_COMMANDS)}."
        parser.error(f"There is no command {words[0]!r}.{hint}")
    values = (_VALUE_MARK + word if _NEGATIVE_NUMBER.match(word) else word for word in words[1:])
    arguments, unknown = parser.parse_known_args([words[0], *values])
    if arguments.command is None:
        parser.error(f"Name a command: {', '.join(_COMMANDS)}")
    if unknown:
        chosen, word = parsers[arguments.command], unknown[0].removeprefix(_VALUE_MARK)
        hint = _hint(word.partition("=")[0], chosen.option_names)
        chosen.error(f"Unknown argument {word!r}.{hint}")
    return _COMMANDS[arguments.command], arguments


def _hint(word: str, known: list[str]) -> str:
    related = [name for name in known if len(name) > 2 and word.startswith(name)]
    related += [name for name in known if len(word) > 2 and name.startswith(word)]
    close = related or difflib.get_close_matches(word, known, 1, 0.6)
    return f" The nearest is {close[0]}." if close else ""
