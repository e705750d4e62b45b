"""The list of elements under [link]."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from .._base.guesses import meaning
from .._problem.elements import ELEMENTS, Element
from .._problem.problem import Problem
from .keys import ELEMENT_KEYS, suggestion
from .values import Values

_EXAMPLE = '[{ kind = "span" }, { kind = "amplifier", gain_db = 10 }]'
_STARTS = ("u0", "psi0", "pulse")


def read_elements(
    given: object, values: Values, span_keys: Mapping[str, str], span: Callable[..., Problem]
) -> list[Problem | Element]:
    """`span` makes the file's own problem with some arguments changed. Equal spans are one."""
    if not isinstance(given, list) or not all(isinstance(each, dict) for each in given):
        raise ValueError(f"expected a list of tables, such as {_EXAMPLE}.")
    spans: dict[str, Problem] = {}
    elements: list[Problem | Element] = []
    for number, entries in enumerate(given, 1):
        try:
            kind, settings = _settings(dict(entries), values, span_keys)
            if kind == "span" and repr(entries) not in spans:
                spans[repr(entries)] = span(**settings)
            elements.append(spans[repr(entries)] if kind == "span" else ELEMENTS[kind](**settings))
        except (TypeError, ValueError) as error:
            raise ValueError(f"entry {number}: {error}") from None
    return elements


def _settings(
    entries: dict[str, Any], values: Values, span_keys: Mapping[str, str]
) -> tuple[str, dict[str, Any]]:
    kinds = {"span": span_keys, **ELEMENT_KEYS}
    if "kind" not in entries:
        raise ValueError(f"it needs a kind, which is one of {', '.join(kinds)}.")
    if (kind := values.word(entries.pop("kind")).replace(" ", "_")) not in kinds:
        raise ValueError(f"there is no kind {kind!r}. {suggestion(kind, kinds)}")
    for key in entries:
        if key not in kinds[kind]:
            advice = meaning(key, "fibre", span_keys, in_file=True) if kind == "span" else ""
            hint = advice or suggestion(key, kinds[kind])
            raise ValueError(f"{kind} has no key {key!r}. {hint}")
        if kind == "span" and key in _STARTS:
            raise ValueError(
                f"a span takes its light from what comes before it. Give {key} only in the "
                "section of the equation."
            )
    if kind != "span":
        for name, argument in inspect.signature(ELEMENTS[kind]).parameters.items():
            if argument.default is argument.empty and name not in entries:
                raise ValueError(f"{kind} needs {name}.")
    return kind, {key: getattr(values, kinds[kind][key])(each) for key, each in entries.items()}
