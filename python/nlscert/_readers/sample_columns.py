"""Decide which columns of a table, or arrays of an archive, hold x, y and u."""

import re
from collections.abc import Collection, Sequence

from .text_numbers import is_number

_ROLES = {
    "polar": r"phase|arg|angle|power|intensity|density|abs2",
    "real": r"re|real\w*|(u|psi|a)0?(r|re|real)|re(u|psi|a)0?",
    "imaginary": r"im|imag\w*|(u|psi|a)0?(i|im|imag)|im(u|psi|a)0?",
    "x": r"x|t|z|time|tau|τ|position|delay|wavelength|frequency",
    "y": r"y",
    "index": r"index|idx|unnamed|row",
}
# These count only for a column of values: p, i or "angle (rad)" may also be the coordinate.
_POWER_OR_PHASE = re.compile(
    r"""^\W*(p|i|int|pow|pwr|rho|ρ|ph)(\d*|in|out|norm)(?![^\W_])
    |power|intens|irradian|fluence|leistung|puissance|phase|counts
    |(\b(u|psi|ψ|a|e|abs|mod)0?|\)|\|)\s*(\^2|\*\*2|²)\s*($|[(\[])|\|.+\|2|\bsquared
    |(^|[(\[/_]\s*|\s)([fpnuµμmkgt]w|watts?|dbm?)(\s*($|[)\]])|/)
    |(^|[(\[/_]\s*|\s)(m?rad|radians?|deg|degrees?|°)\s*($|[)\]])
    |(?-i:[a-z](Deg|Degrees|Rad|dBm?)$)
    |([(\[/_]\s*|\sin\s)w(\s*($|[)\]])|/)""",
    re.IGNORECASE | re.VERBOSE,
)
# The field's own unit is the root of a power.
_ROOT = re.compile(r"sqrt|√|1/2|0[.,]5|½", re.IGNORECASE)
# A loss in dB is no power: its values are wanted as they stand.
_LOSS = re.compile(r"^\W*(loss|attenuation)|db\s*(/|per|_)\s*[kcm]?m(?![^\W_])", re.IGNORECASE)
_REMARKS = re.compile(r"\W*(remark|comment|note|label|description)s?(?![^\W_])", re.IGNORECASE)
_ERROR_BAR = re.compile(
    r"(?<![^\W_])(err|errors?|errorbars?|std|stde?v|stddev|uncertainty)(?![^\W_])"
    r"|(?-i:[a-z](Err|Error|Std)(?![a-z]))",
    re.IGNORECASE,
)
_FIELD = re.compile(r"(u|psi|ψ|field)(?![^\W\d_])", re.IGNORECASE)
_QUANTITY = re.compile(r"[-+]?\.?[0-9][-+0-9.,:eE]*\s*[^\s0-9]*")
HOW_TO_BUILD_THE_FIELD = (
    'Say so with form="power", form="dB" or form="power-phase", which build '
    "u = sqrt(power) * exp(i * phase)"
)
_HOW_TO_CHOOSE = (
    'Choose with columns=, in the order x, (y,) u or x, (y,) Re u, Im u: columns=("t", "re", "im") '
    "or columns=(0, 2)."
)


def role(name: str) -> str | None:
    """What a name such as "Re(u)", "psi_imag" or "t [ps]" stands for, if it tells."""
    words = re.findall(r"[^\W_]+", name.lower())
    if not words:
        return None if name else "index"
    if re.search(r"\|\s*(\^2|\*\*2|²)", name):
        return "polar"
    for candidate, pattern in _ROLES.items():
        # Coordinates are named first, which tells "x (m)" from "u(x)".
        considered = words[:1] if candidate in ("x", "y", "index") else words
        if any(re.fullmatch(pattern, word) for word in considered):
            return candidate
    return None


def is_z(name: str) -> bool:
    return re.findall(r"[^\W_]+", name.lower())[:1] == ["z"]


def is_remarks(name: str) -> bool:
    return _REMARKS.match(name) is not None


def is_error_bar(name: str) -> bool:
    return _ERROR_BAR.search(name) is not None


def is_field(name: str) -> bool:
    """Whether the name is that of the field itself, or of one of its two parts."""
    return role(name) in ("real", "imaginary") or (bool(_FIELD.match(name)) and not is_polar(name))


def is_setting(fields: Sequence[str]) -> bool:
    """Whether a line is one of an instrument's settings, such as "Ref level, -10 dBm"."""
    return len(fields) == 2 and fields[0][:1].isalpha() and bool(_QUANTITY.fullmatch(fields[1]))


def is_header(names: Sequence[str]) -> bool:
    """Whether the names tell anything about the columns."""
    if is_setting(names) and role(names[0]) != "x":
        return False
    if any(name and role(name) for name in names):
        return True
    return any(map(is_polar, names[1:])) and not any(map(is_number, names))  # not "Gain 2 dB"


def is_polar(name: str) -> bool:
    """Whether a column of values with this name holds a power or a phase."""
    if role(name) is not None:
        return role(name) == "polar"
    return bool(_POWER_OR_PHASE.search(name)) and not _ROOT.search(name)


def header(headings: Sequence[list[str]], count: int, chosen: Sequence[str | int]) -> list[str]:
    """The last heading that names `count` columns, unless it has only their units; or empty."""
    fitting = [
        names
        for names in headings
        if len(names) == count and (is_header(names) or any(name in chosen for name in names))
    ]
    last = fitting[-1] if fitting else []
    if not any(role(name) or name in chosen for name in last):
        for names in reversed(fitting):
            if role(names[0]) == "x" and "x" not in map(role, names[1:]):
                return names
    return last


def with_units(names: list[str], headings: Sequence[list[str]]) -> list[str]:
    """The names, each followed by its unit if a row below the header gives those."""
    units = next((row for row in reversed(headings) if len(row) == len(names)), names)
    return names if units == names else [" ".join(pair) for pair in zip(names, units, strict=True)]


def chosen_columns(names: Sequence[str], count: int, chosen: Sequence[str | int]) -> list[int]:
    """The positions of the columns that the user chose."""
    positions = [names.index(entry) if entry in names else entry for entry in chosen]
    for position in positions:
        if position not in range(count):
            raise ValueError(
                f"there is no column {position!r}; there are {count}, numbered from 0"
                + (f": {', '.join(names)}." if names else ", and they have no names.")
            )
    return [int(position) for position in positions]


def default_columns(names: Sequence[str], count: int, skipped: Collection[int] = ()) -> list[int]:
    """The positions of x, (y,) and the values: by name, or in that order if there are no names."""
    if not names:
        if count == 5:
            raise ValueError(
                "found 5 columns without names. If they are time, intensity, phase and two error "
                'bars, pass columns=(0, 1, 2), form="power-phase"; if x, y, z, Re u and Im u, '
                "columns=(0, 1, 2, 3, 4). The last two do not match the second and third as Re u "
                "and Im u would; if they are those even so, pass columns=(0, 3, 4)."
            )
        if not 2 <= count <= 4:
            raise ValueError(f"found {count} columns where 2 to 4 are expected. {_HOW_TO_CHOOSE}")
        return list(range(count))
    roles = {k: role(name) for k, name in enumerate(names) if k not in skipped}
    if len(roles) > 2:
        roles = {k: found for k, found in roles.items() if found != "index"}
    if [names[k].lower() for k in roles][-2:] == ["r", "i"] and len(roles) > 2:
        roles[max(roles)] = "imaginary"
    rank = {"x": 0, "y": 1, "imaginary": 3}
    unnamed_axis = "x" not in roles.values()
    ranks: dict[int, float] = {k: rank.get(found or "", 2) for k, found in roles.items()}
    if sorted(ranks.values())[:3] == [0, 0, 1] and len(ranks) > 3:  # z is then the third axis
        ranks |= {k: 1.5 for k in ranks if is_z(names[k])}
    if unnamed_axis and roles:
        ranks[min(roles)] = 0 if roles[min(roles)] in (None, "index") else 2
    for position in ranks:
        if ranks[position] == 2 and is_polar(names[position]) and not _LOSS.search(names[position]):
            raise ValueError(
                f"{names[position]!r} seems to be a power or a phase, not the field. "
                f"{HOW_TO_BUILD_THE_FIELD}; or, to take the column as it is, select it with "
                "columns=."
            )
    order = sorted(ranks, key=lambda k: ranks[k])
    layouts = (
        [0, 0],
        [0, 1],
        [0, 2],
        [0, 2, 3],
        [0, 1, 2],
        [0, 1, 2, 3],
        [0, 1, 1.5, 2],
        [0, 1, 1.5, 2, 3],
    )
    if [ranks[k] for k in order] not in layouts:
        raise ValueError(f"cannot tell x and u among {', '.join(names)}. {_HOW_TO_CHOOSE}")
    return order
