"""Writes that leave either the old file or the whole new one."""

from __future__ import annotations

import contextlib
import errno
import glob
import os
import time
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path

PathArgument = str | os.PathLike[str]

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_ABANDONED = 3600.0  # seconds; no live writer leaves its file untouched for so long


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


class Leftovers:
    """The temporary files that a folder holds now, for names that start with `start`.

    Other processes may be writing there too, so only those that are long abandoned go at once.
    """

    def __init__(self, folder: Path, start: str) -> None:
        self._by_prefix: dict[str, list[Path]] = {}
        for file in folder.glob(f".{glob.escape(start)}*.????????.????????.partial.*"):
            self._by_prefix.setdefault(file.name.rsplit(".", 3)[0] + ".", []).append(file)
            with contextlib.suppress(OSError):
                if time.time() - file.stat().st_mtime > _ABANDONED:
                    file.unlink()

    def remove(self, path: Path) -> None:
        """Those of earlier writers of `path`."""
        for file in self._by_prefix.pop(_prefix(path), ()):
            with contextlib.suppress(OSError):
                file.unlink()


def check_writable(path: PathArgument) -> None:
    """Raise an OSError now if the file could not be written later."""
    target = Path(path).resolve()
    with naming(path):
        is_folder = target.is_dir()
    if is_folder:
        raise IsADirectoryError(f"Cannot write {path}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"Cannot write {path}: there is no folder {target.parent}. Create it first."
        )
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise PermissionError(f"Cannot write {path}: it is not a writable file. Choose another.")
    probe = _beside(target)
    with naming(path):
        probe.touch(exist_ok=False)
        probe.unlink()


def _explained(error: OSError, path: PathArgument) -> OSError:
    remedy = "Make room, or choose" if error.errno in _NO_ROOM else "Choose"
    cause = error.strerror or str(error)
    explained = type(error)(f"Cannot write {path}: {cause}. {remedy} another place.")
    explained.errno = error.errno
    return explained


@contextlib.contextmanager
def naming(path: PathArgument) -> Iterator[None]:
    """An OSError in the block becomes one that names `path` and the remedy."""
    try:
        yield
    except OSError as error:
        raise _explained(error, path) from None


class Replacements(contextlib.AbstractContextManager["Replacements"]):
    """Files that belong together. None is replaced unless the block has written them all."""

    def __init__(self) -> None:
        self._moves: list[tuple[Path, Path]] = []

    @contextlib.contextmanager
    def file(self, path: PathArgument) -> Iterator[Path]:
        """A temporary name to write to, for `path`."""
        check_writable(path)
        target = Path(path).resolve()
        temporary = _beside(target)
        self._moves.append((temporary, target))
        with naming(path):
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                temporary.chmod(target.stat().st_mode)

    def __exit__(self, raised: type[BaseException] | None, *details: object) -> None:
        try:
            for temporary, target in [] if raised else self._moves:
                with naming(target):
                    temporary.replace(target)
        finally:
            for temporary, _ in self._moves:
                with contextlib.suppress(OSError):  # it must not hide the first error
                    temporary.unlink()


@contextlib.contextmanager
def replacing(path: PathArgument) -> Iterator[Path]:
    """A temporary name to write to. It replaces `path` if the block succeeds."""
    with Replacements() as replacements, replacements.file(path) as temporary:
        yield temporary


def write_bytes(path: PathArgument, content: bytes | memoryview) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)
