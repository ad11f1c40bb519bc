"""Reading a case file, within limits that keep a bad one from taking all time or memory."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ..readers.text import check_file, read_text

_MOST_BYTES = 5_000_000  # TOML is parsed at a few megabytes a second
_DEEPEST = 32
# The parser's time and memory go as the square of the parts of a dotted key.
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{_DEEPEST}}}")
_TOO_DEEP = f"its keys and lists are nested past the limit of {_DEEPEST} levels"
_BACKSLASH_HINT = "write a path with / or in 'single quotes'"


def read_tables(path: Path) -> dict[str, Any]:
    """The tables of a TOML file."""
    text = ""
    try:
        check_file(path, _MOST_BYTES, "keep a long list of points in a file of its own")
        text = read_text(path)
        if _DEEP_KEY.search(text):
            raise RecursionError
        tables = tomllib.loads(text)
        _check_values(tables, "", 0)
    except RecursionError:
        raise ValueError(f"cannot read the case {path}: {_TOO_DEEP}") from None
    except (ValueError, OSError) as error:
        raise ValueError(f"cannot read the case {path}: {error}{_hint(text, str(error))}") from None
    _check_windows_paths(tables.get("film"))
    return tables


def _check_values(value: object, name: str, depth: int) -> None:
    if depth > _DEEPEST:
        raise RecursionError
    if isinstance(value, dict):
        for key, item in value.items():
            _check_values(item, f"{name}.{key}" if name else key, depth + 1)
    elif isinstance(value, list):
        for item in value:
            _check_values(item, name, depth + 1)
    elif isinstance(value, int) and value.bit_length() > 256:
        raise ValueError(f"{name:.80} is too large a number")


def _check_windows_paths(films: object) -> None:
    """TOML reads the "\\t" of "data\\top.csv" as a tab."""
    for film in films if isinstance(films, list) else [films]:
        name = film.get("file") if isinstance(film, dict) else None
        if isinstance(name, str) and not name.isprintable():
            raise ValueError(f"film.file {name!r} holds a backslash escape; {_BACKSLASH_HINT}")


def _hint(text: str, message: str) -> str:
    """Quote the line of a syntax error, with the remedy if the mistake is a common one."""
    match = re.search(r"at line (\d+)", message)
    if not match:
        return ""
    line = text.split("\n")[int(match[1]) - 1].strip()
    remedies = {
        r"\\": _BACKSLASH_HINT,
        r"[“”‘’]": 'use straight quotes (")',
        "\xa0": "replace the no-break space by a plain one",
        r"=\s*\d+,\d": "use a decimal point",
        r"=\s*(True|False|TRUE|FALSE)": "write true or false in lower case",
        r"=\s*[A-Za-z]": "put text in quotes",
    }
    remedy = next((f"; {remedy}" for sign, remedy in remedies.items() if re.search(sign, line)), "")
    return f": {line[:80]}{remedy}"
