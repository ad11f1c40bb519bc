"""Choosing one of the curves, channels or cells in a file."""

from collections.abc import Sequence

from ..messages.checks import suggestion

_MOST_SHOWN = 12


def picked(names: Sequence[str], wanted: str | int | None, noun: str, notes: list[str]) -> int:
    """The number of the only one, or of the one with a name or a number."""
    shown = [f"{k} ({name})" if name else str(k) for k, name in enumerate(names[:_MOST_SHOWN])]
    choice = ", ".join(shown) + ", …" * (len(names) > _MOST_SHOWN)
    if isinstance(wanted, str):
        found = [k for k, name in enumerate(names) if name.casefold() == wanted.strip().casefold()]
        if len(found) != 1:
            is_typo = all(names) and not found
            close = suggestion(wanted, names[:99]) if is_typo else f"choose from {choice}"
            raise ValueError(f"{len(found) or 'no'} {noun}s are named {wanted!r}; {close}")
        wanted = found[0]
    if wanted is None and len(names) > 1:
        raise ValueError(
            f"it holds {len(names)} {noun}s: {choice}; choose one by name or number with {noun}="
        )
    k = wanted or 0
    if k >= len(names):
        raise ValueError(f"there is no {noun} {k}; counted from 0, it holds {choice}")
    if len(names) > 1:
        name = f" ({names[k]})" if names[k] else ""
        notes.append(f"read {noun} {k}{name} of {len(names)}, counted from 0")
    return k
