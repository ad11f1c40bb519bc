"""Reading a user's file as text, whatever program saved it."""

import codecs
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


def read_text(path: Path, encoding: str | None = None) -> str:
    """Decode by the byte-order mark; else as UTF-16, UTF-8 or Windows' Western code page.

    Digits are the same in all legacy code pages, so a wrong guess can only garble a label.
    """
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or an archive; save the sheet as CSV")
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"the encoding {encoding!r} is unknown") from None
    except UnicodeError as error:
        if encoding:
            raise ValueError(f"it is not valid {encoding} ({error}); give encoding=") from None
        text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise ValueError("it is not text; save it as CSV or plain text")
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
