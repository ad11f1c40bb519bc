"""The terms of a case."""

from collections.abc import Mapping
from typing import Any

from ..fem.terms import TERM_KINDS, Term
from .schema import Section

#: For each kind, its keys; the first is needed.
_KEYS: dict[str, dict[str, Any]] = {
    "deposition": {"rate": float, "direction": list},
    "evaporation": {"rate": float, "ambient": float},
    "electromigration": {"force": (list, float)},
}


def terms_from(root: Section) -> list[Term]:
    """Build those of the tables ``[[terms]]``, or of the one table ``[terms]``."""
    tables = root.present(terms=(dict, list)).get("terms", [])
    if isinstance(tables, Mapping):
        return [_term(Section(tables, "terms"))]
    return [_term(Section(table, f"terms.{k}")) for k, table in enumerate(tables)]


def _term(section: Section) -> Term:
    kind = section.choice("kind", TERM_KINDS)
    section.allow(["kind", *_KEYS[kind]])
    needed = next(iter(_KEYS[kind]))
    if needed not in section:
        raise ValueError(f"{section.path(needed)} is missing; add it")
    return section.build(TERM_KINDS[kind], **section.present(**_KEYS[kind]))
