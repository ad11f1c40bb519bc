"""Reading a user's file as text, whatever program saved it."""

import codecs
import re
from pathlib import Path

MAX_BYTES = 100_000_000
MAX_UNPACKED = 300_000_000  # of a compressed mesh
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
HEIGHT_MAP = "it is a height map, not a line scan; use read_surface, or save a profile across it"
_BINARY = (
    "it is a binary file of no known format, not text; open it in Gwyddion or in the program that "
    "made it, and save it as text, as .gwy or as STL"
)
_MOST_NOTES = 12


class NoProfile(ValueError):
    """A file that was read for a curve holds a film in 3D."""


def check_file(path: Path, limit: int = MAX_BYTES, remedy: str = "thin the data out") -> None:
    """Refuse at once what is not a file of a readable size."""
    if not path.is_file():
        raise ValueError("it is not a file" if path.exists() else "there is no such file")
    size = path.stat().st_size
    if size > limit:
        raise ValueError(
            f"its size of {size / 1e6:.1f} MB is past the limit of {limit / 1e6:.0f} MB; {remedy}"
        )
    if not size:
        raise ValueError("it is empty")


def summary_of(path: Path, notes: list[str]) -> str:
    """All the notes on a file in one line."""
    rest = len(notes) - _MOST_NOTES
    more = f"; and {rest} more such notes" * (rest > 0)
    return f"{path.name}: {'; '.join(notes[:_MOST_NOTES])}{more}"


def read_text(path: Path, encoding: str | None = None) -> str:
    """Decode by the byte-order mark; else as UTF-16, UTF-8 or Windows' Western code page.

    Digits are the same in all legacy code pages, so a wrong guess can only garble a label.
    """
    data = path.read_bytes()
    found = encoding or _marked_encoding(data)
    try:
        text = data.decode(found or "utf-8")
    except LookupError:
        raise ValueError(f"the encoding {encoding!r} is unknown") from None
    except UnicodeError as error:
        if encoding or data.startswith(tuple(mark for mark, _ in _MARKS)):
            raise ValueError(f"it is not valid {found} ({error}); give encoding=") from None
        text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    start = text[:4000]
    if "\x00" in text or len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise ValueError(_BINARY)
    if found and not encoding and sum(map(str.isascii, start)) < len(start) / 10:
        raise ValueError(_BINARY)  # numbers of two bytes each can pass for UTF-16
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of plain characters is zero.
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > 0.7 * len(odd) > 0:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > 0.7 * len(even) else None
