"""Units of length, as people write them in tables."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

#: The power of ten of each unit, in metres.
POWERS = {"m": 0, "cm": -2, "mm": -3, "µm": -6, "nm": -9, "Å": -10, "pm": -12}
_FLATTEST, _STEEPEST = 1e-6, 30.0  # of any scan: its relief over its width
_PREFIXES = {"": "m", "centi": "cm", "milli": "mm", "micro": "µm", "nano": "nm", "pico": "pm"}
_SPELLINGS = {
    **{unit.casefold(): unit for unit in POWERS},
    **{prefix + word: unit for prefix, unit in _PREFIXES.items() for word in ("metre", "meter")},
    **dict.fromkeys(("um", "micron", "mum", "âμm", "î1⁄4m"), "µm"),  # the last two: UTF-8 misread
    **dict.fromkeys(("ang", "angstrom", "angstroem", "ångström"), "Å"),
}
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]\s*(?:in\s+)?([^()\[\]{}]*?)\s*[)\]}]")
_SUFFIXED = re.compile(r"(.*?)(?:\s+in\s+|\s*[/,]\s*|[\s_.-]+)([^\s_/,.-]+)")


class Label(NamedTuple):
    """The heading of a column."""

    name: str = ""
    unit: str = ""  # as written; it may be no unit of length at all


def known_unit(text: str) -> str | None:
    """The standard spelling of a unit of length, or None if `text` is not one."""
    word = unicodedata.normalize("NFKC", text).casefold().strip()
    return _SPELLINGS.get(word) or (
        _SPELLINGS.get(word[:-1]) if len(word) > 4 and word[-1] == "s" else None
    )


def parse_label(cell: str) -> Label:
    """Split a heading such as ``x (µm)``, ``height_nm`` or ``[nm]`` into its name and unit."""
    cell = cell.strip()[:200]
    if known_unit(cell):
        return Label("", cell)
    mentioned = [unit for unit in units_in(cell) if len(unit) > 1]
    if match := _BRACKETED.fullmatch(cell):
        elsewhere = len(mentioned) == 1 and mentioned[0] not in match[2]  # "z nm (levelled)"
        return Label(match[1], mentioned[0] if elsewhere else match[2])
    match = _SUFFIXED.fullmatch(cell)
    if match and (known_unit(match[2]) or re.fullmatch(r"\W?\w?m|px|pixels?", match[2])):
        return Label(match[1], match[2])
    match = re.fullmatch(r"(.*[a-z])([A-Z]m)", cell)
    if match and known_unit(match[2]):
        return Label(match[1], match[2])
    return Label(cell, mentioned[0] if len(mentioned) == 1 else "")


def required_unit(name: str, text: str) -> str:
    """The standard spelling of a unit that the user gave as the argument `name`."""
    unit = known_unit(text) if isinstance(text, str) else None
    if unit is None:
        raise ValueError(f"unknown {name} {text!r}; choose from {', '.join(POWERS)}")
    return unit


def units_in(line: str) -> list[str]:
    """The units of length that a line of prose mentions."""
    return [word for word in re.findall(r"[^\W\d_]+", line[:1000]) if known_unit(word)]


def factor(unit: str, into: str) -> float:
    """What turns a length in one known unit into another."""
    return 10.0 ** (POWERS[unit] - POWERS[into])


def unit_of_spacing(
    width: float, heights: np.ndarray, own: str, wanted: str | None, notes: list[str]
) -> str:
    """The unit of a scan's `width`: that of its heights, or the wanted one if only that fits."""
    relief = np.fmax.reduce(heights, None, initial=-np.inf) - np.fmin.reduce(
        heights, None, initial=np.inf
    )
    unit = known_unit(own)
    if not unit or not relief > 0 or _FLATTEST < relief / width < _STEEPEST:
        return own
    if wanted and _FLATTEST < relief * factor(unit, wanted) / width < _STEEPEST:
        notes.append(f"took the spacing to be in {wanted}, since in {unit} it is not plausible")
        return wanted
    raise ValueError(
        f"with the spacing in {unit}, as the heights are, the scan is {width:.3g} {unit} wide and "
        f"{relief:.3g} {unit} high; give the unit of the spacing as x_unit="
    )


def common_scale(
    x_text: str, y_text: str, unit: str | None, where: str, notes: list[str], argument: str
) -> np.ndarray:
    """The factors, shaped (2, 1), that bring x and the height to one unit."""
    x_unit, y_unit = known_unit(x_text), known_unit(y_text)
    if x_unit and y_unit:
        unit = unit or y_unit
        if {x_unit, y_unit} != {unit}:
            notes.append(f"x is in {x_unit} and the height in {y_unit}; the film is in {unit}")
        return np.array([[factor(u, unit)] for u in (x_unit, y_unit)])
    if unit or x_text.casefold() != y_text.casefold():
        x_says, y_says = (f"the unit {text!r}" if text else "no unit" for text in (x_text, y_text))
        raise ValueError(
            f"{where}x has {x_says} and the height has {y_says}; give x_unit= and {argument}=, "
            f"from {', '.join(POWERS)}"
        )
    return np.ones((2, 1))
