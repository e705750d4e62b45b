"""The unit of a phase, from the name of its column."""

import math
import re

from .._base.errors import warn

_WORD = r"(?<![^\W_])(?:{})(?![^\W_])"
_PI = _WORD.format("pi") + "|π"
_ANGLE = r"(?:rad(?:s|ians?)?|deg(?:s|r[eé]e?s?)?)"
# The first that matches gives the radians in one unit.
_UNITS = (
    (rf"(?:{_PI}).*(?:{_PI})|(?:\b0\b|mod|wrapped|±).*(?:pi\b|π)", 1.0),  # a range, as "0 to 2π"
    (r"2[\s*·]?(?:pi\b|π)|" + _WORD.format("cycles?|turns?|waves"), 2 * math.pi),
    (_PI, math.pi),
    (r"deg(?:s|r[eé]e?s?)?(?![^\W\d_])|[°º˚]", math.pi / 180),
    (r"rad(?:s|ians?)?(?![^\W\d_])", 1.0),
)
_PREFIXES = (("m|milli", 1e-3), ("u|µ|μ|micro", 1e-6))
# "Grad" is a degree in German, and 0.9 of one in English.
_AMBIGUOUS = re.compile(r"(?:(?<![^\W_])|(?<=phase))(?:grad(?:s|e|i|os|ians?)?|gon)(?![^\W_])")
_BRACKETS = re.compile(r"\s\((.+)\)|\[(.+)\]")
_NO_UNIT = re.compile(r"a\.? ?u\.?|arb.*|(?:un)?wrapped|[-1tux]")
_REMEDY = 'Name its unit as in "phase (rad)", "phase (mrad)", "phase (deg)" or "phase (π)"'


def radians_per_unit(name: str) -> float:
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower()  # "PhaseDeg" has two
    if _AMBIGUOUS.search(words):
        raise ValueError(f"the phase {name!r} may be in degrees or in gradians. {_REMEDY}.")
    if re.search(r"\ufffd(?![^\W_])|\ufffdrad", words):
        raise ValueError(
            f"the unit of the phase {name!r} is not UTF-8. Name the file's code page, as in "
            'encoding="cp1252".'
        )
    for pattern, radians in _UNITS:
        if re.search(pattern, words):
            return radians * _prefix(words)
    if (found := _BRACKETS.search(words)) and not _NO_UNIT.fullmatch(found[1] or found[2]):
        warn(f"The phase {name!r} has no known unit, and is taken to be in radians. {_REMEDY}.")
    return 1.0


def _prefix(words: str) -> float:
    for prefix, factor in _PREFIXES:
        if re.search(_WORD.format(f"(?:phase)?(?:{prefix}) ?{_ANGLE}"), words):
            return factor
    return 1.0
