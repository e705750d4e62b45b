"""The TOML of a problem file, however it was saved, and the line on which each key stands."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from .._readers.text import read_text

_LARGEST_FILE = 5_000_000  # bytes

# What word processors and web pages put in the place of plain signs.
PLAIN_SIGNS = str.maketrans(
    {
        **dict.fromkeys("“”„‟«»＂", '"'),
        **dict.fromkeys("‘’‚‛", "'"),
        **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " "),
        **dict.fromkeys("−–‐‑", "-"),
        **dict.fromkeys("\u200b\u200e\u200f\u2060\u00ad"),
    }
)
_STRING_OR_COMMENT = re.compile(
    r'"""[\s\S]*?"""|' r"'''[\s\S]*?'''|" r'"(?:\\.|[^"\\\n])*"|' r"'[^'\n]*'|#.*"
)
_DECIMAL_COMMA = "Decimals take a point, and thousands no separator"
# The first pattern that fits a line which TOML refuses gives the remedy.
_REMEDIES = (
    (r"^[^#]*\ufffd", "It has a sign from a legacy code page; save the file as UTF-8"),
    (r"^```", "Remove the lines of ``` that came with the copied text"),
    (r"^\s*(;|//|%)", "A comment starts with #"),
    (r'"[^"]*\\', "In a path write / for \\, or put it in single quotes"),
    (r"=\s*[-+]?[\d.]+[,' ]\d", f"{_DECIMAL_COMMA}; a list needs [brackets]"),
    (r"=\s*\[[^#]*;", "Commas separate the entries of a list, and decimals take a point"),
    (
        r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))",
        "Write a digit on each side of a decimal point: 0.5, 2.0",
    ),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true or false in lower case"),
    (r"=\s*\([^()]*,", "A list takes square brackets"),
    (r"=\s*(#|$)", "The value is missing"),
    (r"^\s*\w+\s*:", "Write key = value"),
    (r"^\s*\w*[^\W\x00-\x7f]\w*\s*=", 'Put a name with such letters in quotes, as in "ε" = 0.1'),
    (r"=[^\"'#]*[A-Za-zπ*/^][^\"'#]*(#|$)", 'Formulas and text need quotes, as in T = "pi/4"'),
)


class FileMistake(ValueError):
    """Its message already names the file and the line."""


class Document:
    def __init__(self, path: Path) -> None:
        self.path = path
        if not path.is_file():
            raise FileNotFoundError(
                f"There is no problem file {path}. `nlscert example soliton` writes one."
            )
        if path.stat().st_size > _LARGEST_FILE:
            raise ValueError(f"{path} is too large for a problem file; put data in a sample file.")
        # A legacy code page does no harm in a comment; anywhere else it is reported.
        text = read_text(path, lenient=True)
        try:
            self.content = tomllib.loads(text)
        except (ValueError, RecursionError):
            text = text.translate(PLAIN_SIGNS)
            self.content = self._parsed(text)
        self._lines = text.split("\n")
        self._refuse_decimal_commas(text)

    def mistake(self, cause: str, section: str = "", key: str = "") -> FileMistake:
        line = self._line_of(section, key)
        return FileMistake(f"{self.path}{f', line {line}' if line else ''}: {cause}")

    def _line_of(self, section: str, key: str) -> int | None:
        """Of the key, or else of its section."""
        current, found = "", None
        for number, line in enumerate(self._lines, 1):
            if header := re.match(r"\s*\[+([^\[\],=]+)\]+\s*(#|$)", line):
                name = current = _bare(header[1])
            elif assignment := re.match(r"([^=#]+)=", line):
                name = f"{current}.{_bare(assignment[1])}".lstrip(".")
            else:
                continue
            if key and f"{name}.".startswith(f"{section}.{key}.".lstrip(".")):
                return number
            if section and f"{name}.".startswith(f"{section}."):
                found = found or number
        return found

    def _parsed(self, text: str) -> dict[str, Any]:
        try:
            return tomllib.loads(text)
        except RecursionError:
            raise FileMistake(f"{self.path}: its lists are nested too deep.") from None
        except ValueError as error:
            cause, _, place = str(error).partition(" (at ")
        lines = text.rstrip().split("\n")
        stated = re.match(r"line (\d+)", place)
        number = min(int(stated[1]), len(lines)) if stated else len(lines)
        line = lines[number - 1].strip()
        remedies = (remedy for pattern, remedy in _REMEDIES if re.search(pattern, line[:500]))
        remedy = next(remedies, "A line is a [section] or key = value; close all quotes and lists")
        if "overwrite" in cause or "twice" in cause:
            remedy = "This is given twice; remove one"
        raise FileMistake(f"{self.path}, line {number}: {cause}, in {line[:80]!r}. {remedy}.")

    def _refuse_decimal_commas(self, text: str) -> None:
        """[0,5, 1,5] is valid TOML, but hardly means four numbers."""
        code = _STRING_OR_COMMENT.sub(lambda match: "_" + "\n" * match[0].count("\n"), text)
        for entries in re.finditer(r"\[[^\[\]]*\]", code):
            tight = re.search(r"(?<![\d.])\d+,\d+(?![\d.])", entries[0])
            if tight and re.search(r", +[-+\d_]", entries[0]):
                line = code.count("\n", 0, entries.start() + tight.start()) + 1
                raise FileMistake(
                    f"{self.path}, line {line}: {tight[0]} may be one number or two. Decimals take "
                    "a point; between two numbers, put a space after the comma."
                )


def _bare(key: str) -> str:
    return re.sub(r"[\s\"']", "", key)
