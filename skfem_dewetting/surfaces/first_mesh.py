"""From the user's islands to the meshes that a run starts on."""

from collections.abc import Sequence

import numpy as np

from ..numeric.kernels import Array
from ..stepping.film import Event, Film
from ..stepping.island import Island
from ..stepping.shape import StepFailure
from ..stepping.stalling import stalled
from .geometry.editing import RawSurface, averaged
from .geometry.validation import flat_triangles
from .laying import straightened
from .meshing.mesher import Mesher, Resolution
from .repairs.candidates import restored
from .repairs.surgery import Surgery, has_detail
from .shape import Physics, Shape

_FLAT = 1e-5  # a triangle's area over its squared sides, which no step could start from
_ROUNDS = 4  # of meshing and smoothing, since a finer mesh shows more detail
# The length of the mean normal within two edges of a node, under which smoothing starts, and at
# which it stops. On a square edge it is 0.71.
_ROUGH, _SMOOTH = 0.68, 0.95
_PASSES, _SETTLED = 100, 0.02  # at most, and until no node moves by this share of the least size


def first_film(shapes: Sequence[Shape], physics: Physics, mesher: Mesher) -> Film[Shape]:
    """The film at t = 0. It shows the user's islands where it can, and steps from their meshes."""
    shown, meshed, events, places = [], list[Island[Shape]](), list[Event](), list[Array]()
    failures = dict[int, StepFailure]()
    for given in shapes:
        surgery = Surgery(0.0, physics, mesher)
        try:
            pieces = _meshed(straightened(given, physics), physics, mesher, surgery)
        except StepFailure as failure:
            failures[len(meshed)], pieces = failure, [given]
        shown += [shown_at_start(given, *pieces)] if len(pieces) == 1 else pieces
        meshed += [Island(piece, piece.volume, Resolution()) for piece in pieces]
        events += surgery.events
        places += surgery.places or _lost_detail(given, pieces[0], mesher)
    notes = [_note(places)] if places else []
    film = Film(0.0, tuple(shown), tuple(meshed))
    for k, cause in failures.items():
        try:
            film = stalled(film, [k], cause)
        except StepFailure:
            raise ValueError(f"the film cannot be meshed: {cause}") from None
        events, notes = [*events, *film.events], [*notes, *film.notes]
    return film._replace(events=tuple(events), notes=tuple(notes))


def shown_at_start(given: Shape, meshed: Shape) -> Shape:
    """The user's own island, unless the run would then begin with a rise in energy."""
    return given if meshed.energy <= given.energy_ceiling else meshed


def _meshed(given: Shape, physics: Physics, mesher: Mesher, surgery: Surgery) -> list[Shape]:
    done, waiting = [], [_denoised(given, physics, mesher)]
    for _ in range(_ROUNDS):
        fitted, waiting = list(map(mesher.fitted, waiting)), []
        for shape in fitted:
            least = mesher.least_size(shape.length_scale)
            if has_detail(shape, least):
                waiting += surgery.without_detail(_denoised(shape, physics, mesher), least)
            else:
                done.append(shape)
    for shape in done + waiting:
        for node in shape.mesh.triangles[
            flat_triangles(shape.points, shape.mesh.triangles, _FLAT), 0
        ]:
            x, y, _ = shape.points[:, node]
            raise StepFailure(
                f"a triangle at x = {x:.6g}, y = {y:.6g} stays flat; simplify the film there"
            )
    return done + waiting


def _denoised(given: Shape, physics: Physics, mesher: Mesher) -> Shape:
    """Even out the heights where they are crumpled below the mesh, as by noise or a spike."""
    mesh, domain = given.mesh, given.mesh.domain
    points = domain.lowered(given.points)
    is_moved = np.zeros(mesh.nodes, bool)

    def around(values: Array) -> np.ndarray:
        return np.bincount(mesh.triangles.ravel(), values.repeat(3))

    for _ in range(_PASSES):
        a, b, c = points[:, mesh.triangles.T].swapaxes(0, 1)
        faces = np.cross(b - a, c - a, axis=0) / 2
        rows = (*faces, np.linalg.norm(faces, axis=0))
        *normals, areas = (around(around(row)[mesh.triangles].mean(axis=1)) / 6 for row in rows)
        # Roughness adds to the area, but not to the area as seen from above.
        length_scale = min(1.5 * given.volume / np.abs(faces[2]).sum(), given.volume ** (1 / 3) / 2)
        size = mesher.least_size(max(length_scale, given.length_scale))
        enough = np.where(is_moved, _SMOOTH, _ROUGH) * areas
        is_rough = np.linalg.norm(normals, axis=0) < np.minimum(enough, size**2)
        heights = averaged(points[2:], mesh, is_rough, 1)
        if np.abs(heights - points[2]).max() < _SETTLED * size:
            break
        points, is_moved = np.vstack([points[:2], heights]), is_moved | is_rough
    if not is_moved.any():
        return given
    surface = RawSurface(domain.lifted(points), mesh)
    return Shape(*restored(surface, points[:, is_moved], given.volume), physics)


def _lost_detail(given: Shape, mesh: Shape, mesher: Mesher) -> list[Array]:
    """The user's node that is furthest from the mesh, if it is further than an edge is long."""
    from scipy.spatial import cKDTree

    distances, nearest = cKDTree(mesh.points.T).query(given.points.T)
    misses = distances / mesher.sizes(mesh)[nearest]
    return [given.points[:, misses.argmax()]] if misses.max() > 1.2 else []


def _note(places: Sequence[Array]) -> str:
    more = f" and {len(places) - 1} more" if len(places) > 1 else ""
    return (
        "smoothed away detail that is far finer than the mesh, such as pinholes, slits or spikes, "
        f"at x = {places[0][0]:.6g}, y = {places[0][1]:.6g}{more}; a smaller tol keeps more of it"
    )
