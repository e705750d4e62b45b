"""Decode text files, however an editor or a spreadsheet saved them."""

import codecs
from os import PathLike
from pathlib import Path

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(
    path: str | PathLike[str], encoding: str | None = None, *, lenient: bool = False
) -> str:
    """The file's text, with "\\n" line ends and no byte-order mark.

    UTF-8, UTF-16 and UTF-32 are recognised. A legacy code page cannot be, so its bytes are an
    error; or, if `lenient`, they become U+FFFD, which suits files where only ASCII has a meaning.
    """
    data = Path(path).read_bytes()
    encoding = encoding or _detected_encoding(data)
    try:
        text = data.decode(encoding, "replace" if lenient else "strict")
    except LookupError:
        raise ValueError(f'Unknown encoding {encoding!r}; try "utf-8" or "cp1252".') from None
    except UnicodeDecodeError as error:
        line = _with_plain_newlines(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        raise ValueError(
            f"{path}, line {line}: the byte 0x{data[error.start]:02x} is not valid "
            f"{encoding.upper()}. Save the file as UTF-8."
        ) from None
    # Some Windows programs pad a file with NUL or end it with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError(f"{path} is not a text file. Save or export it as UTF-8 text.")
    return _with_plain_newlines(text)


def _detected_encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _with_plain_newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")
