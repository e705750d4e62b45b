"""Translate the text of a formula into a program for a stack machine."""

import re
from collections.abc import Collection
from typing import NamedTuple

from .operations import FUNCTIONS

MAX_LENGTH = 4000
MAX_NESTING = 50


class Instruction(NamedTuple):
    """Push a "number" or the value of a "name", or "apply" an operation to the top of the stack."""

    action: str
    name: str = ""
    number: complex = 0.0


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?:[ij](?![A-Za-z0-9_]))?)"
    r"|(?P<square>[²³])"
    r"|(?:np\.|numpy\.|math\.)?(?P<name>[^\W\d²³][^\W²³]*)"
    r"|(?P<symbol>\*\*|\.[*/^]|[<>=!]=|&&|\|\||[-+*/^(),<>&|·×≤≥])"
    r"|(?P<unknown>\S)"
)
_SPELLINGS = {
    **{"**": "^", ".^": "^", ".*": "*", "./": "/", "·": "*", "×": "*", "≤": "<=", "≥": ">="},
    **{"&": "and", "&&": "and", "|": "or", "||": "or"},
}

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(8)
_PRECEDENCE = {
    **{"or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER},
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), _COMPARISON),
}


def parse(text: str, names: Collection[str]) -> tuple[Instruction, ...]:
    """The program for `text`, in which `names` are the variables and constants."""
    if len(text) > MAX_LENGTH:
        raise ValueError(
            f"The formula has {len(text)} characters and the limit is {MAX_LENGTH}; "
            "use a Python function or Samples instead."
        )
    return _Parser(text, names).program()


def _tokens(text: str) -> list[_Token]:
    tokens = []
    for match in TOKEN.finditer(text.replace("−", "-")):
        kind = str(match.lastgroup)
        word = _SPELLINGS.get(match[kind], match[kind])
        if kind == "square":
            tokens.append(_Token("symbol", "^", match.start()))
            kind, word = "number", "2" if word == "²" else "3"
        tokens.append(_Token("symbol" if word in _PRECEDENCE else kind, word, match.start()))
    return [*tokens, _Token("end", "", len(text))]


class _Parser:
    """Precedence climbing. Each method returns the instructions for the part that it read."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        self._text = text
        self._names = names
        self._unread = _tokens(text)[::-1]
        self._depth = -1

    def program(self) -> tuple[Instruction, ...]:
        instructions = self._expression(_OR)
        self._close("")
        return tuple(instructions)

    def _expression(self, weakest: int) -> list[Instruction]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self._error(f"it is nested more than {MAX_NESTING} deep; simplify it")
        code = self._operand()
        compared: list[Instruction] = []
        while (precedence := _PRECEDENCE.get(self._unread[-1].text, -1)) >= weakest:
            operator = Instruction("apply", self._unread.pop().text)
            # Powers group to the right and their exponent may have a sign: 2^-x^2.
            right = self._expression(_SIGN if precedence == _POWER else precedence + 1)
            if precedence == _COMPARISON and compared:  # a < b < c means a < b and b < c.
                code += [*compared, *right, operator, Instruction("apply", "and")]
            else:
                code += [*right, operator]
            compared = right if precedence == _COMPARISON else []
            if len(code) > 2 * MAX_LENGTH:  # Nested chains double the program at each level.
                raise self._error("its chained comparisons are nested too deep; simplify it")
        self._depth -= 1
        return code

    def _operand(self) -> list[Instruction]:
        token = self._unread[-1]
        if token.kind not in ("number", "name") and token.text not in ("+", "-", "("):
            found = repr(token.text) if token.text else "the end"
            hint = "; for |a| write abs(a)" if self._text[token.position :].startswith("|") else ""
            raise self._error(f"expected a number, a name or '(' but found {found}{hint}")
        self._unread.pop()
        if token.kind == "number":
            imaginary = token.text[-1] in "ij"
            number = complex(0, float(token.text[:-1])) if imaginary else float(token.text)
            return [Instruction("number", number=number)]
        if token.text == "+":
            return self._expression(_SIGN)
        if token.text == "-":
            return [*self._expression(_SIGN), Instruction("apply", "negate")]
        if token.text == "not":
            return [*self._expression(_NOT), Instruction("apply", "not")]
        if token.text == "(":
            code = self._expression(_OR)
            self._close(")")
            return code
        if token.text in self._names:
            return [Instruction("name", token.text)]
        if token.text in FUNCTIONS:
            return self._call(token)
        raise self._unknown_name(token)

    def _call(self, function: _Token) -> list[Instruction]:
        name = function.text
        if self._unread[-1].text != "(":
            raise self._error(f"{name} is a function; write {name}(...)", function)
        arguments: list[list[Instruction]] = []
        while not arguments or self._unread[-1].text == ",":
            self._unread.pop()
            arguments.append(self._expression(_OR))
        self._close(")")
        expected = FUNCTIONS[name][0]
        if len(arguments) != expected:
            plural = "s" if expected > 1 else ""
            raise self._error(
                f"{name} takes {expected} argument{plural}, not {len(arguments)}", function
            )
        return [*(step for code in arguments for step in code), Instruction("apply", name)]

    def _close(self, closing: str) -> None:
        token = self._unread[-1]
        if token.text == closing:
            self._unread.pop()
        elif token.kind == "end":
            raise self._error("a ')' is missing")
        elif token.kind in ("number", "name") or token.text == "(":
            raise self._error(f"an operator is missing before {token.text!r}; use * to multiply")
        else:
            hints = {",": "; decimals take a point", "=": "; give the right-hand side only"}
            raise self._error(f"unexpected {token.text!r}{hints.get(token.text, '')}")

    def _unknown_name(self, token: _Token) -> ValueError:
        import difflib

        known = [*self._names, *FUNCTIONS] if self._is_called(token) else list(self._names)
        close = difflib.get_close_matches(token.text.lower(), known, n=1)
        if all(letter in self._names for letter in token.text):
            close = ["*".join(token.text)]
        suggestion = f" (did you mean {close[0]}?)" if close else ""
        return self._error(
            f"unknown name {token.text!r}{suggestion}; the variables and constants here are "
            + ", ".join(self._names),
            token,
        )

    def _is_called(self, token: _Token) -> bool:
        return self._text[token.position + len(token.text) :].lstrip().startswith("(")

    def _error(self, cause: str, token: _Token | None = None) -> ValueError:
        position = (token or self._unread[-1]).position
        start, stop = max(0, position - 40), position + 40
        excerpt = "…" * (start > 0) + self._text[start:stop] + "…" * (stop < len(self._text))
        return ValueError(f"In the formula {excerpt!r}, at character {position + 1}: {cause}.")
