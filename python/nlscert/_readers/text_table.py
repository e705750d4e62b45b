"""Read a table of numbers from delimited text."""

import csv
import re
from collections import Counter
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .sample_columns import is_header, is_polar, is_remarks, is_setting, role
from .text_numbers import decimal_mark, is_number, to_number

_DELIMITERS = (";", "\t", ",", "|", " ")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|%|//")  # #DIV/0! and #N/A are spreadsheet errors.
# Between spaces, "1 + 2i", "(1, 2)" and a name with its unit, "t (ps)", are each one field.
_SPACED_FIELD = re.compile(
    r'"[^"]*"|\([^()]*\)|[^\W\d]\S* [(\[][^()\[\]]*[)\]]|\S+ [-+] \S+[ij]m?(?!\S)|\S+'
)
# Instruments put such lines around their numbers: [TRACE DATA], [EndOfFile], >>>End of data<<<.
_START_MARK = re.compile(r'\s*"?[\[>]+[a-z ]*data\W+', re.IGNORECASE)
_END_MARK = re.compile(r"\W*(end[a-z_ ]*|eof)\W*", re.IGNORECASE)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u200b": None})
_LINES_SAMPLED = 100  # Enough to tell the layout, and quick for a long file.
_NO_NUMBERS = (
    "no line holds two or more numbers. Give a row per point, with the columns x, u or x, Re u, "
    "Im u."
)

Fault = tuple[int, str]
Line = TypeVar("Line")


class Table(NamedTuple):
    """`values` has a row for each of the file's `lines`. `headings` are the lines above them.

    A cell without a number is NaN, and `faults` has the first of each column: its line and the
    cause. The columns in `text` hold words. Remarks after the last numbers are not a column;
    `remark` is the fault that they are unless a header accounts for them. `doubtful_title` is
    the line of a title that may be a damaged row.
    """

    values: NDArray[Any]
    lines: list[int] | None = None
    headings: tuple[list[str], ...] = ()
    faults: Mapping[int, Fault] = MappingProxyType({})
    text: frozenset[int] = frozenset()
    remark: Fault | None = None
    doubtful_title: int | None = None


def parse_table(text: str, decimal: str | None) -> Table:
    """The numbers in `text`. No line among them is skipped, unless empty or a comment."""
    lines = [_without_comment(line) for line in text.translate(_TYPOGRAPHY).split("\n")]
    delimiter = _delimiter([content for content, _ in lines if content.strip()])
    split = {n: _split(content, delimiter) for n, (content, _) in enumerate(lines, start=1)}
    filled = {number: fields for number, fields in split.items() if fields}
    if filled and _END_MARK.fullmatch(lines[max(filled) - 1][0]):
        filled.popitem()
    numeric = _numeric_columns(list(filled.values()))
    start, headings = _find_start(lines, filled, delimiter, numeric)
    titles = next((filled[number] for number in reversed(filled) if number < start), [])
    if len(numeric) > 2 and len(titles) == max(numeric) + 1 and is_remarks(titles[-1]):
        numeric.remove(max(numeric))  # Remarks may be numbers, and may be left out.
        start, headings = _find_start(lines, filled, delimiter, numeric)
    rows = {number: fields for number, fields in filled.items() if number >= start}
    width = max(numeric) + 1
    above = [(number, fields) for number, fields in filled.items() if number < start]
    has_text = not all(map(_is_data, _sample(list(rows.values())))) or any(
        is_header(fields) and is_remarks(fields[-1]) for _, fields in above
    )
    damaged = bool(above) and _is_damaged_data(above, rows, numeric, has_text)
    doubtful_title = above[-1][0] if damaged and _may_be_title(above, rows[start]) else None
    if damaged and not doubtful_title:
        rows = dict([above[-1], *rows.items()])
    # Columns that are empty throughout, as where a sheet's table starts in column B, are dropped.
    used = [k for k in range(width) if any(k < len(row) and row[k] for row in rows.values())]
    remark = _check_widths(rows, width, titles)
    if len(titles) > width and _is_second_part(titles):
        raise ValueError(
            f"line {above[-1][0]}: the column {titles[-1]!r} has no values. Fill it in, or "
            "remove its name."
        )
    columns = [{number: fields[k] for number, fields in rows.items()} for k in used]
    words = frozenset(i for i, k in enumerate(used) if k not in numeric and _is_text(columns[i]))
    values, faults = _values(columns, words, decimal)
    names = tuple(_names(heading, width, used, remark is not None) for heading in headings)
    return Table(values, list(rows), names, faults, words, remark, doubtful_title)


def _is_second_part(titles: list[str]) -> bool:
    """Whether the field would be misread without the last of these columns."""
    roles = list(map(role, titles))
    return roles[-1] == "imaginary" or (is_polar(titles[-1]) and "imaginary" not in roles)


def _numeric_columns(rows: list[list[str]]) -> set[int]:
    """The columns in which most lines of numbers have one."""
    found = [[k for k, field in enumerate(fields) if is_number(field)] for fields in _sample(rows)]
    found = [columns for columns in found if len(columns) >= 2]
    if not found:
        raise ValueError(_NO_NUMBERS)
    counts = Counter(k for columns in found for k in columns)
    numeric = {k for k, count in counts.items() if 2 * count >= len(found)}
    return numeric if len(numeric) >= 2 else set(counts)


def _find_start(
    lines: list[tuple[str, str]], filled: dict[int, list[str]], delimiter: str, numeric: set[int]
) -> tuple[int, list[list[str]]]:
    """The line of the first row, and the lines above it, split in every way."""

    def has_numbers(fields: list[str]) -> bool:
        return max(numeric) < len(fields) and all(is_number(fields[k]) for k in numeric)

    headings: list[list[str]] = []
    headed = False
    following = iter([*filled.values(), []][1:])
    for number, (content, comment) in enumerate(lines, start=1):
        if fields := filled.get(number):
            after = next(following)
            # A title may hold numbers too, but it is under no header, and the next line differs.
            continued = has_numbers(after) and not _is_data(after)
            if _is_data(fields) or (has_numbers(fields) and (headed or continued)):
                return number, headings
        if _START_MARK.fullmatch(content):  # What stands above it are settings.
            headings, headed = [], False
            continue
        headings += [_split(content or comment, mark) for mark in (*_DELIMITERS, delimiter)]
        if headings[-1]:
            names = list(filter(None, headings[-1]))
            has_room = len(names) == len(numeric) + 1 or any(map(is_remarks, names[1:]))
            headed = has_room and is_header(names)
    raise ValueError(_NO_NUMBERS)


def _names(heading: list[str], width: int, used: list[int], has_remarks: bool) -> list[str]:
    """The names of the columns that are kept, if the heading fits the rows."""
    surplus = [name for name in heading[width:] if not is_remarks(name)]
    fits = len(heading) >= width and not any(map(role, surplus) if has_remarks else surplus)
    return [heading[k] for k in used] if fits else heading


def _is_text(column: dict[int, str]) -> bool:
    filled = [field for field in column.values() if field]
    return 2 * sum(map(is_number, filled)) < len(filled)


def _values(
    columns: list[dict[int, str]], words: frozenset[int], decimal: str | None
) -> tuple[NDArray[Any], dict[int, Fault]]:
    numbers = [
        {} if i in words else {line: field for line, field in column.items() if is_number(field)}
        for i, column in enumerate(columns)
    ]
    mark = decimal or decimal_mark(
        (line, column[line]) for line in columns[0] for column in numbers if line in column
    )
    values = [
        [_value(line, column[line], mark) if line in column else np.nan for column in numbers]
        for line in columns[0]
    ]
    faults = {}
    for i, column in enumerate(columns):
        if len(numbers[i]) < len(column):
            line = next(line for line, field in column.items() if not is_number(field))
            empty = f"column {i + 1} is empty. Fill in the value."
            faults[i] = (line, _not_a_number(column[line]) if column[line] else empty)
    return np.array(values), faults


def _without_comment(line: str) -> tuple[str, str]:
    content, *comment = _COMMENT.split(line, maxsplit=1)
    return (content if content.strip(' \t"') else ""), "".join(comment).lstrip("#%/ ")


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        fields = _SPACED_FIELD.findall(" ".join(line.split()))
    elif '"' in line and len(line) < csv.field_size_limit():
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        fields = line.split(delimiter)
    fields = [field.strip().strip("\"'").strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _is_data(fields: list[str]) -> bool:
    filled = [field for field in fields if field]
    return len(filled) >= 2 and all(map(is_number, filled))


def _is_damaged_data(
    above: list[tuple[int, list[str]]],
    rows: dict[int, list[str]],
    numeric: set[int],
    has_text: bool,
) -> bool:
    """Whether the line just above the numbers looks like a faulty first row."""
    line, fields = above[-1]
    width = max(numeric) + 1
    if has_text and any(is_number(field) for k, field in enumerate(fields) if k in numeric):
        return True
    if is_number(fields[0]):
        return len(fields) <= width + 1
    if len(fields) != width or not all(map(is_number, fields[1:])):
        return False
    before = above[-2][1] if len(above) > 1 else []
    if is_setting(fields) and is_setting(before) and before[0] != fields[0]:
        return False
    if not fields[0].isalpha():
        return True
    first, second = [*rows, line][:2]
    set_apart = first - line > second - first
    return not (set_apart or role(fields[0]) == "x")  # pandas may name a column 0


def _may_be_title(above: list[tuple[int, list[str]]], row: list[str]) -> bool:
    """As "Run 7" may, above a column of fractions and under no header."""
    fields = above[-1][1]
    if len(fields) != 2 or len(row) != 2 or any("x" in map(role, f) for _, f in above[-2:-1]):
        return False
    return fields[0].isalpha() and fields[1].isdecimal() and not row[1].isdecimal()


def _delimiter(lines: list[str]) -> str:
    """The delimiter that finds numbers on the most lines; a line of numbers only counts double."""

    def score(mark: str) -> int:
        rows = (_split(line, mark) for line in _sample(lines))
        return sum(_is_data(fields) + (sum(map(is_number, fields)) >= 2) for fields in rows)

    def full_rows(mark: str) -> int:
        return sum(_is_data(_split(line, mark)) for line in _sample(lines))

    best = max(_DELIMITERS, key=score)
    # A tab passes for a space, which would also split a cell such as "about 3".
    return "\t" if best == " " and full_rows("\t") >= full_rows(" ") > 0 else best


def _sample(lines: list[Line]) -> list[Line]:
    return lines[:: 1 + len(lines) // _LINES_SAMPLED]


def _check_widths(rows: dict[int, list[str]], width: int, titles: list[str]) -> Fault | None:
    """Refuse a row with too few or too many numbers. The first remark after them, if any."""
    has_remarks = len(titles) > width and is_remarks(titles[width])
    remark = None
    for number, fields in rows.items():
        surplus = next(filter(None, fields[width:]), "")
        if len(fields) < width or (is_number(surplus) and not has_remarks):
            word = next((field for field in fields if field and not is_number(field)), None)
            if word and len(fields) < width:
                raise ValueError(f"line {number}: {_not_a_number(word)}")
            raise ValueError(
                f"line {number}: expected {width} columns, as on the other lines, but found "
                f"{len(fields)}. Mend the line, or put # before it."
            )
        if surplus and remark is None:
            remark = (number, _not_a_number(surplus))
    return remark


def _not_a_number(field: str) -> str:
    return (
        f"{field[:60]!r} is not a number. Mend it, or put # before the line; to leave out a "
        "column of text, select the others with columns=."
    )


def _value(line: int, field: str, decimal: str) -> complex:
    try:
        return to_number(field, decimal)
    except ValueError as error:
        raise ValueError(f"line {line}: {error}") from None
