"""Writes that leave either the old file or the whole new one."""

from __future__ import annotations

import contextlib
import glob
import os
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path

PathArgument = str | os.PathLike[str]


def _prefix(path: Path) -> str:
    # The name is cut to leave room for the rest; its checksum tells long names apart.
    return f".{path.stem[:40]}.{zlib.crc32(os.fsencode(path.name)):08x}."


def _beside(path: Path) -> Path:
    # The suffix stays last, for writers that choose their format by it.
    return path.with_name(f"{_prefix(path)}{uuid.uuid4().hex[:8]}.partial{path.suffix}")


def remove_leftovers(path: PathArgument) -> None:
    """Remove the temporary files of writers of `path` that were killed."""
    target = Path(path).resolve()
    for leftover in target.parent.glob(f"{glob.escape(_prefix(target))}????????.partial*"):
        leftover.unlink(missing_ok=True)


def check_writable(path: PathArgument) -> None:
    """Raise an OSError now if the file could not be written later."""
    target = Path(path).resolve()
    try:
        is_folder = target.is_dir()
    except OSError as error:
        raise _explained(error, path) from None
    if is_folder:
        raise IsADirectoryError(f"Cannot write {path}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"Cannot write {path}: there is no folder {target.parent}. Create it first."
        )
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise PermissionError(f"Cannot write {path}: it is not a writable file. Choose another.")
    probe = _beside(target)
    try:
        probe.touch(exist_ok=False)
    except OSError as error:
        raise _explained(error, path) from None
    probe.unlink()


def _explained(error: OSError, path: PathArgument) -> OSError:
    return type(error)(f"Cannot write {path}: {error.strerror}. Choose another place.")


@contextlib.contextmanager
def replacing(path: PathArgument) -> Iterator[Path]:
    """A temporary name to write to. It replaces `path` if the block succeeds."""
    check_writable(path)
    target = Path(path).resolve()
    temporary = _beside(target)
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
