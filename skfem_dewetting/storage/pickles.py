"""Opening the pickles of earlier releases, which name private classes and their attributes.

Importing this module makes those names resolve. Nothing else in the library uses them.
"""

import sys
from collections.abc import Mapping, Sequence
from types import ModuleType

from ..physics.material import Material
from ..run.recording import InMemory
from ..stepping.island import Snapshot
from ..substrates import substrate
from ..substrates.spline import SubstrateSpline
from ..surfaces.geometry.domain import UNBOUNDED
from ..surfaces.geometry.mesh import Mesh
from ..surfaces.meshing.mesher import Resolution
from ..surfaces.shape import Physics, Shape
from . import version5

_PACKAGE = __name__.partition(".")[0]


def _was_at(path: str, kind: type) -> None:
    """Let a class be found under its former module and name."""
    module, _, name = f"{_PACKAGE}.{path}".rpartition(".")
    setattr(sys.modules.setdefault(module, ModuleType(module)), name, kind)


def _has_changed(
    kind: type, added: Mapping[str, object], renamed: Mapping[str, str], stale: Sequence[str] = ()
) -> None:
    """Give a class's pickles the attributes that were `added` since, and today's names."""

    def restore(instance: object, state: dict[str, object]) -> None:
        kept = {renamed.get(k, k): value for k, value in state.items() if k not in stale}
        vars(instance).update(added, **kept)

    setattr(kind, "__setstate__", restore)  # noqa: B010


_was_at("stepping.island.Anchor", Snapshot)
_was_at("substrates.substrate._Spline", substrate.SplineFunction)
_was_at("substrates.ground.Ground", SubstrateSpline)
_was_at("surfaces.remeshing.Resolution", Resolution)

_has_changed(substrate.Substrate, {}, {"_ground": "_spline"})
_has_changed(substrate.SplineFunction, {}, {"_ground": "_spline"})
_has_changed(InMemory, {"_columns": version5.COLUMNS}, {})
_has_changed(Material, {"_by_normal": None}, {})
_has_changed(
    Mesh,
    {"walls": None, "domain": UNBOUNDED, "_points": None, "is_ordered": False},
    {},
    ["plan", "clustered", "spokes"],
)
# A shape from before curved substrates is only shown and stored, which needs no material.
_has_changed(Shape, {"_physics": Physics(Material(sigma=0))}, {})
