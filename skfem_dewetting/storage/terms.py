"""Terms as plain data. Case files use the same names."""

from ..fem.terms import TERM_KINDS, Term, Unstored, name_of
from .codecs import Record

_OWN = "own"  # a Python function, of which a run stores only the name


def describe_term(term: Term | Unstored) -> Record:
    """The term as data."""
    for kind, make in TERM_KINDS.items():
        if type(term) is make:
            return {"kind": kind} | vars(term)
    return {"kind": _OWN, "name": name_of(term)}


def stored_term(data: Record) -> Term | Unstored:
    """The inverse of `describe_term`."""
    make = Unstored if data["kind"] == _OWN else TERM_KINDS[data["kind"]]
    return make(**{key: value for key, value in data.items() if key != "kind"})
