"""The constants of a film on its substrate."""

import copy
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..messages.checks import finite, positive
from ..numeric.kernels import Array, Law
from . import sphere
from .crystals import CrystalEnergy, Section
from .diffusivity import OnFacets, SampledDiffusivity, takes_angles, takes_normals
from .directions import all_round
from .energies import Function, Isotropic, SurfaceEnergy
from .facets import Facets, rounded_of
from .sampling import is_strongly_anisotropic, tabulate
from .table import look_up
from .wulff import wulff_corners, wulff_polygon

_ISOTROPIC = Isotropic()
_SHARP = 8.0  # times γ: the stiffness of a facet, which Cubic does not reach
_USUAL_MOBILITY = 100.0  # in units of D/h³; the paper's, for its films of about unit thickness
_ROUNDING = 1e-9  # of γ: what a table makes of a slope of 0
_NOT_FOR_CURVES = (
    "is a function of the normal in 3D; for a curve give its section(), or one of θ such as "
    "energies.KFold"
)
ANGLES_IN_3D = (
    "a diffusivity that depends on θ is for curves; in 3D give a number, or a function of the "
    "normal such as lambda n: 1 + n[2] ** 2"
)
_NORMALS_IN_2D = (
    "a diffusivity that depends on the normal needs a surface, or a crystal's section() as the "
    "energy; else give it as a function of θ, with the normal (−sin θ, 0, cos θ)"
)


@dataclass(frozen=True, init=False)
class Material:
    """The constants of a film on its substrate, in any consistent units. Immutable.

    The surface moves along its normal at the speed ∂ₛ(diffusivity ∂ₛμ), with μ = (γ + γ″)κ.

    Parameters
    ----------
    young_angle : float, optional
        Young's angle in radians, between 0 and π. It sets σ = cos(young_angle), and is the
        contact angle at rest if the energy is isotropic.
    sigma : float, optional
        σ: the energy of the bare substrate less that of the covered one, in the units of γ.
        Give this or `young_angle`.
    mobility : float, optional
        The speed of a contact point per unit of unbalanced tension: length / time. By default a
        run takes 100 D/h³, at which the contacts hardly drag, and has it in `Result.material`.
        D is the mean diffusivity, and h the first film's volume over its area seen from above.
    diffusivity : float, callable or mapping
        Mullins' coefficient, length⁴ / time. It may be a function of the tangent angle θ for
        curves, or of the normal for surfaces. With `energies.Facets` it may be ``{(h, k, l): D}``.
    surface_energy : SurfaceEnergy, CrystalEnergy or callable
        One of `energies`: γ(θ) for curves, or γ(n) for surfaces. A plain function is one of θ.
    willmore_length : float
        ε: the energy gains (ε²/2) ∫ κ² ds, which rounds corners to about this radius and makes a
        strong anisotropy well-posed.

    Raises
    ------
    ValueError
        If a constant is out of range, γ is unusable, or no island can stand.
    """

    sigma: float
    mobility: float | None
    diffusivity: float | Law
    surface_energy: Any
    willmore_length: float = 0.0
    _table: Array = field(init=False, repr=False, compare=False)
    _by_normal: SampledDiffusivity | None = field(init=False, repr=False, compare=False)

    def __init__(
        self,
        *,
        young_angle: float | None = None,
        sigma: float | None = None,
        mobility: float | None = None,
        diffusivity: float | Law | Mapping[Any, float] = 1.0,
        surface_energy: SurfaceEnergy | CrystalEnergy | Law = _ISOTROPIC,
        willmore_length: float = 0.0,
    ) -> None:
        values: dict[str, Any] = {
            "sigma": _sigma(young_angle, sigma),
            "mobility": None if mobility is None else positive("mobility", mobility),
            "willmore_length": finite("willmore_length", willmore_length),
        }
        if willmore_length < 0:
            raise ValueError(f"willmore_length must not be negative, but is {willmore_length}")
        is_crystal = isinstance(surface_energy, CrystalEnergy)
        energy = surface_energy if is_crystal else as_energy(surface_energy)
        law = _diffusivity(diffusivity, energy)
        by_normal = SampledDiffusivity.of(law) if callable(law) and takes_normals(law) else None
        table = _table(energy, law, by_normal is not None)
        values |= {"diffusivity": law, "surface_energy": energy}
        vars(self).update(values, _table=table, _by_normal=by_normal)
        self._check_island_can_stand()

    @property
    def young_angle(self) -> float:
        """arccos σ, in radians.

        Raises
        ------
        ValueError
            If |σ| > 1, which only an anisotropic energy allows.
        """
        if abs(self.sigma) > 1:
            raise ValueError(f"sigma = {self.sigma} is not the cosine of an angle")
        return math.acos(self.sigma)

    @cached_property
    def _wulff(self) -> tuple[Array, Array]:
        return wulff_polygon(self.surface_energy)

    @cached_property
    def _rate(self) -> float:
        return self._mean_gamma * self._mean_diffusivity

    @cached_property
    def _mean_diffusivity(self) -> float:
        if not callable(self.diffusivity):
            return self.diffusivity
        is_of_angle = not crystal_of(self) and len(self._table) > 1
        if self._by_normal and not is_of_angle:
            return float(self._by_normal(all_round(64)).mean())
        return float(self._table[:, 6].mean())

    @cached_property
    def _mean_gamma(self) -> float:
        crystal = crystal_of(self)
        return float((crystal(all_round(64))[0] if crystal else self._table[:, 0]).mean())

    @cached_property
    def _flat_torque(self) -> tuple[float, float]:
        if crystal := crystal_of(self):
            torque = crystal(np.array([[0.0], [0.0], [1.0]]))[1:3, 0]
        else:  # a curve's normal turns towards −x as θ grows
            torque = np.array([-look_up(self._table, np.array([[1.0], [0.0]]))[1, 0], 0.0])
        torque[np.abs(torque) < _ROUNDING * self._mean_gamma] = 0
        return float(torque[0]), float(torque[1])

    @cached_property
    def _sharp(self) -> bool:
        crystal = crystal_of(self)
        if not crystal:
            return False
        gamma, *_, stiffness = crystal(all_round(128))
        return bool(stiffness.max() > _SHARP * gamma.mean())

    @cached_property
    def _strong(self) -> bool:
        if not crystal_of(self):
            return is_strongly_anisotropic(self._table)
        return not (isinstance(self.surface_energy, Facets) or sphere.is_convex(self._table))

    def _check_island_can_stand(self) -> None:
        lowest, highest = -1.0, 1.0
        if not isinstance(self.surface_energy, Isotropic):
            crystal = crystal_of(self)
            heights = wulff_corners(crystal)[2] if crystal else self._wulff[0][1]
            # The polygon is drawn around the Wulff shape, so it is a little too large.
            lowest, highest = heights.min() * (1 - 1e-6), heights.max() * (1 - 1e-6)
        if not lowest < self.sigma < highest:
            fate = "wet the whole substrate" if self.sigma > 0 else "lift off the substrate"
            raise ValueError(
                f"no island can stand at sigma = {self.sigma:.6g}: the film would {fate}; this "
                f"surface energy needs sigma between {lowest:.6g} and {highest:.6g}"
            )


def table_of(material: Material) -> Array:
    """The material's dependence on orientation, as `physics.table` describes it."""
    if crystal_of(material):
        raise ValueError(f"the surface energy {_NOT_FOR_CURVES}")
    if material._by_normal and len(material._table) == 1:
        raise ValueError(_NORMALS_IN_2D)
    return material._table


def crystal_of(material: Material) -> sphere.Crystal | None:
    """γ with its derivatives, if the energy is one of the normal."""
    if isinstance(material.surface_energy, Facets):
        return rounded_of(material.surface_energy).look_up
    return partial(sphere.look_up, material._table) if material._table.ndim > 2 else None


def diffusivity_of(material: Material) -> SampledDiffusivity | None:
    """D(n), if the diffusivity is a function that takes normals."""
    return material._by_normal


def samples_of(material: Material) -> dict[str, Array]:
    """The tables, to be stored."""
    by_normal = material._by_normal
    return {"table": material._table} | ({"diffusivity": by_normal.table} if by_normal else {})


def relaxation_rate(material: Material) -> float:
    """A typical value of γ times the diffusivity: a length ℓ relaxes in ℓ⁴ over this."""
    return material._rate


def mobility_of(material: Material) -> float:
    """That of a run's material, which always has one."""
    if material.mobility is None:
        raise ValueError("outside a run there is no default mobility; give the Material one")
    return material.mobility


def mobility_unit(material: Material, thickness: float) -> float:
    """D/h³: the mobility at which the contacts hold a film back as much as its diffusion does."""
    return material._mean_diffusivity / thickness**3


def with_mobility(material: Material, thickness: float) -> Material:
    """The material with the default mobility for a film of that thickness."""
    mobility = _USUAL_MOBILITY * mobility_unit(material, thickness)
    resolved = copy.copy(material)
    # The last digits of a measured thickness are rounding, which must not rename a sweep's case.
    vars(resolved)["mobility"] = float(f"{mobility:.12g}")
    return resolved


def mean_gamma(material: Material) -> float:
    """The mean of γ over all orientations."""
    return material._mean_gamma


def flat_torque(material: Material) -> tuple[float, float]:
    """∂γ/∂n along x and y on a level surface. It is 0 unless the crystal is tilted."""
    return material._flat_torque


def wall_tension(material: Material, groove_angle: float, axis: int, side: int) -> float:
    """The energy of a unit of the film's area on a wall, which has the film on that `side` (±1).

    A tilted crystal pulls a level film up one wall and down the opposite one, which would cut
    grooves where no grain boundary is. So each wall has the wetting energy that cancels that pull.
    """
    return math.sin(groove_angle) - side * material._flat_torque[axis]


def is_strong(material: Material) -> bool:
    """Whether the stiffness γ + γ″ is negative anywhere."""
    return material._strong


def is_sharp(material: Material) -> bool:
    """Whether it is a crystal with nearly flat facets."""
    return material._sharp


def wulff_of(material: Material) -> tuple[Array, Array]:
    """The material's `wulff_polygon`."""
    return material._wulff


def as_energy(surface_energy: object) -> SurfaceEnergy:
    """Return a surface energy as it is, and wrap a plain function."""
    if isinstance(surface_energy, SurfaceEnergy):
        return surface_energy
    if isinstance(surface_energy, CrystalEnergy):
        raise ValueError(f"this energy {_NOT_FOR_CURVES}")
    if not callable(surface_energy) or isinstance(surface_energy, type):
        raise ValueError(
            "surface_energy must be an energy such as energies.KFold(4, 0.05), or a function of θ, "
            f"not {surface_energy!r}"
        )
    return Function(surface_energy)


def changed(material: Material, factor: float, young_angle: float | None) -> Material:
    """The material that does the same some times as fast, with any other Young's angle."""
    law = material.diffusivity
    return Material(
        sigma=material.sigma if young_angle is None else math.cos(young_angle),
        mobility=factor * mobility_of(material),
        diffusivity=(lambda way: np.multiply(factor, law(way))) if callable(law) else factor * law,
        surface_energy=material.surface_energy,
        willmore_length=material.willmore_length,
    )


def restored_material(
    table: Array, by_normal: SampledDiffusivity | None, **constants: object
) -> Material:
    """A material with the very tables that a stored run used, so that the run goes on exactly."""
    material = object.__new__(Material)
    vars(material).update(constants, _table=table, _by_normal=by_normal)
    return material


def _diffusivity(given: object, energy: object) -> float | Law:
    if not isinstance(given, Mapping):
        return given if callable(given) else positive("diffusivity", given)
    crystal = energy.crystal if isinstance(energy, Section) else energy
    if not isinstance(crystal, Facets):
        raise ValueError("a diffusivity on facets needs energies.Facets as the surface_energy")
    return OnFacets(given, crystal)


def _table(energy: Any, diffusivity: Any, of_normals: bool) -> Array:
    """For curves, of γ and D; for a crystal, of γ alone. Facets are exact with none."""
    if isinstance(energy, CrystalEnergy):
        if callable(diffusivity) and not of_normals:
            raise ValueError(ANGLES_IN_3D)
        return np.empty(0) if isinstance(energy, Facets) else sphere.tabulate(energy)
    if not of_normals or takes_angles(diffusivity):  # a constant takes both
        return tabulate(energy, diffusivity)
    if isinstance(energy, Section):
        return tabulate(energy, partial(energy.along, diffusivity))
    if not isinstance(energy, Isotropic):
        raise ValueError(_NORMALS_IN_2D)
    return tabulate(energy, 1.0)


def _sigma(young_angle: float | None, sigma: float | None) -> float:
    if (young_angle is None) == (sigma is None):
        raise ValueError("give exactly one of young_angle (radians) and sigma")
    if sigma is not None:
        return finite("sigma", sigma)
    angle = finite("young_angle", young_angle)
    if not 0 < angle < math.pi:
        hint = f"; for {angle:g}° pass np.radians({angle:g})" if math.pi < angle < 180 else ""
        raise ValueError(f"young_angle must be between 0 and π, in radians, not {angle:g}{hint}")
    return math.cos(angle)
