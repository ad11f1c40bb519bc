"""How much a compressed VTU file unpacks to, found in constant memory before meshio reads it."""

import base64
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from ..text import MAX_UNPACKED

_PIECE = 1 << 24  # bytes unpacked at a time


def check_unpacked_size(path: Path) -> None:
    """Refuse a VTU file that unpacks past the limit. The sizes that it states are not trusted."""
    total = 0
    # meshio reports the faults of a file better.
    with suppress(ValueError, LookupError, ElementTree.ParseError, zlib.error, lzma.LZMAError):
        for size in _unpacked_sizes(path.read_bytes()):
            total += size
            if total > MAX_UNPACKED:
                break
    if total > MAX_UNPACKED:
        raise ValueError(
            f"it unpacks past the limit of {MAX_UNPACKED / 1e6:.0f} MB; save a coarser mesh"
        )


def _unpacked_sizes(data: bytes) -> Iterator[int]:
    appendix, is_raw = memoryview(b""), False
    if tag := re.search(rb"<AppendedData([^>]*)>\s*_", data):
        appendix, is_raw = memoryview(data)[tag.end() :], b"raw" in tag[1]
        data = data[: tag.start()] + b"</VTKFile>"
    root = ElementTree.fromstring(data)
    if "compressor" not in root.attrib:
        return
    word = np.dtype("u8" if root.get("header_type") == "UInt64" else "u4")
    word = word.newbyteorder(">" if root.get("byte_order") == "BigEndian" else "<")
    for array in root.iter("DataArray"):
        if array.get("format") == "appended":
            blocks = _blocks(appendix[int(array.attrib["offset"]) :], word, is_raw)
        elif array.get("format") == "binary":
            blocks = _blocks(memoryview((array.text or "").strip().encode()), word, False)
        else:
            continue
        for block in blocks:
            if "LZMA" in root.attrib["compressor"]:
                stream = lzma.LZMADecompressor()
                yield len(stream.decompress(block, _PIECE))
                while not (stream.eof or stream.needs_input):
                    yield len(stream.decompress(b"", _PIECE))
            else:
                inflater = zlib.decompressobj()
                while block and not inflater.eof:
                    yield len(inflater.decompress(block, _PIECE))
                    block = inflater.unconsumed_tail


def _blocks(stored: memoryview, word: np.dtype, is_raw: bool) -> Iterator[bytes]:
    """The compressed blocks of an array, which follow a header of their number and sizes."""

    def take(start: int, size: int) -> tuple[bytes, int]:
        stop = start + (size if is_raw else (size + 2) // 3 * 4)
        return bytes(stored[start:stop]) if is_raw else base64.b64decode(stored[start:stop]), stop

    count = int(np.frombuffer(take(0, word.itemsize)[0], word, 1)[0])
    header, start = take(0, (3 + count) * word.itemsize)
    sizes = np.frombuffer(header, word, 3 + count)[3:].tolist()
    body, start = take(start, sum(sizes))[0], 0
    for size in sizes:
        yield body[start : start + size]
        start += size
