"""The resume state of a run as JSON. Only records can be read, so a file runs no code.

Loading a file gives the state as a tree of plain data. It becomes objects only for `resume`.
"""

from __future__ import annotations

import copy
from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.records import BY_CLASS, BY_TAG
from .._spaces.mesh import Field, Mesh
from .store import Reader, Writer


@dataclass(frozen=True)
class Node:
    """A record that has not been built."""

    tag: str
    entries: dict[str, Any]

    def __getitem__(self, key: str) -> Any:
        return self.entries[key]


@dataclass(frozen=True)
class Unreadable:
    """Stands for a state that is damaged."""

    cause: str


def encode(value: Any, writer: Writer) -> Any:
    if layout := BY_CLASS.get(type(value)):
        value = Node(
            layout.tag, {key: getattr(value, name) for key, name in layout.attributes.items()}
        )
    match value:
        case Node(tag, entries):
            return {"record": tag, "values": encode(entries, writer)["entries"]}
        case Unreadable(cause):
            return {"unreadable": cause}
        case Field():
            return {"field": writer.field(value)}
        case Mesh():
            return {"mesh": writer.mesh(value)}
        case np.ndarray():
            return {"array": writer.array(value)}
        case array():
            return {"column": writer.array(np.array(value))}
        case np.generic():
            return value.item()
        case list():
            return [encode(entry, writer) for entry in value]
        case dict():
            return {"entries": {key: encode(entry, writer) for key, entry in value.items()}}
    return value


def read_tree(stored: Any, reader: Reader) -> Any:
    """With all that it refers to, so that the file is no longer needed."""
    match stored:
        case {"field": number}:
            return reader.field(number)
        case {"mesh": number}:
            return reader.mesh(number)
        case {"array": number}:
            return reader.array(number)
        case {"column": number}:
            return array("d", reader.array(number).tolist())
        case {"entries": entries}:
            return {key: read_tree(entry, reader) for key, entry in entries.items()}
        # The second form is that of version 1, whose tags were the names of classes.
        case {"record": tag, "values": entries} | {"class": tag, "fields": entries}:
            return Node(tag, read_tree({"entries": entries}, reader))
        case {"unreadable": cause}:
            return Unreadable(cause)
        case list():
            return [read_tree(entry, reader) for entry in stored]
    return stored


def build(tree: Any) -> Any:
    """The records of a tree. They share its meshes and fields, which never change."""
    match tree:
        case Node(tag, entries):
            layout = BY_TAG[tag]
            return layout.kind(**{layout.attributes[k]: build(v) for k, v in entries.items()})
        case array():
            return copy.copy(tree)
        case list():
            return list(map(build, tree))
        case dict():
            return {key: build(entry) for key, entry in tree.items()}
    return tree
