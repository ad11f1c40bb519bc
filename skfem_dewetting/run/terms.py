"""Checks of a run's terms against the rest of its settings."""

from collections.abc import Iterable, Sequence

from ..curves.geometry.curve import Curve
from ..fem import probing
from ..fem.balance import Terms
from ..fem.terms import PlainTerm, Term, Unstored, name_of
from ..surfaces.geometry.surface import Surface
from .kinds import film_kind

_UNRESOLVED = 0.25  # of its range: by so much a term is not linear on an element that is too long


def are_unresolved(terms: Sequence[Term], film: Sequence[Curve | Surface]) -> bool:
    """Whether the film's own mesh is far too coarse for them at t = 0."""
    kind = film_kind(film)
    tried = Terms(terms, kind.frozen(film[0]))
    found = (probing.misses(tried, kind.frozen(i), kind.mean_height(i)) for i in film)
    return any(shares.max() > _UNRESOLVED for shares, _ in filter(None, found))


def check_takes_terms(scheme: str, t_end: float | None) -> None:
    """Refuse a run that cannot have any."""
    if scheme in ("sp", "sp2"):
        raise ValueError(
            f"the scheme {scheme!r} keeps the volume and lowers the energy, so it takes no terms; "
            'use "adaptive", "zjb", "pc" or a BDF scheme'
        )
    if t_end is None:
        raise ValueError("a run with terms need not come to rest, so it needs t_end")


def taken_again(stored: Sequence[Term | Unstored], given: object) -> list[object]:
    """A stored run's terms. Those that are functions are `given`, with or without the others."""
    terms = list(given) if isinstance(given, Iterable) else [given]
    own = [term for term in terms if not isinstance(term, PlainTerm)]
    plain = [term for term in terms if isinstance(term, PlainTerm)]
    missing = [term.name for term in stored if isinstance(term, Unstored)]
    if missing and not terms:
        raise ValueError(
            f"the run has terms that a folder cannot hold: {', '.join(missing)}; pass them to "
            "resume as terms="
        )
    if len(own) != len(missing) or not set(plain) <= set(stored):
        raise ValueError(
            f"the run's terms are [{', '.join(map(name_of, stored))}], and resume cannot change "
            "them; to go on with others, simulate from load(folder).final.islands"
        )
    return [own.pop(0) if isinstance(term, Unstored) else term for term in stored]
