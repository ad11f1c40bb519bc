"""Reading a user's file as text, whatever program saved it."""

import math
import re
from pathlib import Path

MAX_BYTES = 100_000_000
MAX_UNPACKED = 300_000_000  # of a compressed mesh
# Digits are the same in all legacy code pages, so these two stand for the rest. Among more of them,
# a lone µ or Å would be taken for a letter of another script.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
HEIGHT_MAP = "it is a height map, not a line scan; use read_surface, or save a profile across it"
_BINARY = (
    "it is a binary file of no known format, not text; open it in Gwyddion or in the program that "
    "made it, and save it as text, as .gwy or as STL"
)
_NO_TEXT = re.compile(r"[\x01-\x08\x0e-\x19\ue000-\uf8ff]")  # controls, and codes of no script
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
    """In the encoding that is given, or else that it seems to have, with plain line ends."""
    text = _decoded(path.read_bytes(), encoding).lstrip("\ufeff").rstrip("\x00\x1a")
    start = text[:4000]
    if "\x00" in text or len(_NO_TEXT.findall(start)) > len(start) / 50:
        raise ValueError(_BINARY)
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(data: bytes, encoding: str | None) -> str:
    from charset_normalizer import from_bytes

    if encoding:
        try:
            return data.decode(encoding)
        except LookupError:
            raise ValueError(f"the encoding {encoding!r} is unknown") from None
        except UnicodeError as error:
            raise ValueError(f"it is not valid {encoding} ({error}); give encoding=") from None
    # The library expects prose. To it a table looks garbled, and less so as one line of Chinese.
    matches = from_bytes(data, cp_isolation=_ENCODINGS, threshold=math.inf)
    if not matches:
        raise ValueError(_BINARY)
    return max(map(str, matches), key=lambda text: "\n" in text)
