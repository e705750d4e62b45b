"""Real and complex numbers as they are spelled in data files."""

import re
from collections.abc import Iterable

_UNSIGNED = r"(?:(?:[0-9]+(?:[.,][0-9]+)*\.?|[.,][0-9]+)(?:[ed][-+]?[0-9]+)?|nan|inf(?:inity)?)"
_IMAGINARY = rf"(?:{_UNSIGNED} ?\*? ?)?(?:im|i|j)"
# NumPy writes a negative imaginary part as "+-2j".
_COMPLEX = rf"(?:[-+]?{_UNSIGNED} ?(?:\+-|[-+]) ?|[-+]?(?=[0-9.,])){_IMAGINARY}"
# Only complex numbers may stand in brackets: "(0.5)" can mean −0.5, and "(1,2)" can mean 1 + 2i.
_NUMBER = re.compile(rf"[-+]?{_UNSIGNED}|{_COMPLEX}|\( ?{_COMPLEX} ?\)", re.IGNORECASE)
_DIGITS = re.compile(r"[0-9.,]+")
_THOUSANDS = {
    mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{mark}][0-9]{{3}})+(?:[{other}][0-9]*)?")
    for mark, other in (".,", ",.")
}


def is_number(field: str) -> bool:
    """Whether the field is a number, with either decimal mark."""
    return _NUMBER.fullmatch(field) is not None


def decimal_mark(fields: Iterable[tuple[int, str]]) -> str:
    """The decimal mark of the (line, field) pairs; an error if they leave it open."""
    certain: dict[str, tuple[int, str]] = {}
    doubtful: dict[str, tuple[int, str]] = {}
    for line, field in fields:
        for mark in ".,":
            if mark in field and mark not in certain:
                runs = [run for run in _DIGITS.findall(field) if mark in run]
                grouped = all(_THOUSANDS[mark].fullmatch(run) for run in runs)
                if not grouped:
                    certain[mark] = (line, field)
                elif not all("." in run and "," in run for run in runs):
                    doubtful.setdefault(mark, (line, field))
    if len(certain) == 2:
        (line, field), (other_line, other) = sorted(certain.values(), reverse=True)
        raise ValueError(
            f"line {line}: {field!r} has another decimal mark than {other!r} on line "
            f"{other_line}. Use points or commas throughout."
        )
    mark = next(iter(certain), ".")
    other_mark = "," if mark == "." else "."
    if other_mark in doubtful:
        line, field = doubtful[other_mark]
        raise ValueError(
            f"line {line}: the {other_mark!r} in {field!r} may mark decimals or thousands. Name "
            'the decimal mark, with decimal="," or decimal=".".'
        )
    return mark


def to_number(field: str, decimal: str) -> complex:
    """The value of a field that `is_number`."""
    grouping = "," if decimal == "." else "."
    text = field
    if grouping in field:
        runs = [run for run in _DIGITS.findall(field) if grouping in run]
        if not all(_THOUSANDS[grouping].fullmatch(run) for run in runs):
            raise ValueError(f"{field!r} does not have the decimal mark {decimal!r}.")
        text = text.replace(grouping, "")
    text = text.replace(decimal, ".")
    try:
        return float(text)
    except ValueError:
        text = re.sub(r"[ *()]", "", text.lower()).replace("d", "e").replace("+-", "-")
    try:
        return complex(re.sub(r"im?$", "j", text))
    except ValueError:
        raise ValueError(f"{field!r} is not a number.") from None
