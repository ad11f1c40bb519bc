"""The constants of a film on its substrate."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .._checks import finite, positive
from .._numeric import Array
from . import sphere
from .crystals import CrystalEnergy
from .energies import Function, Isotropic, SurfaceEnergy
from .sampling import is_strongly_anisotropic, tabulate
from .wulff import wulff_corners, wulff_polygon

_ISOTROPIC = Isotropic()
_STIFFNESS_ERROR = 2e-3  # of a crystal's table
_NOT_FOR_CURVES = (
    "is a function of the normal in 3D; for a curve give one of θ, such as energies.KFold"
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
    mobility : float
        The speed of a contact point per unit of unbalanced tension: length / time.
    diffusivity : float or callable
        Mullins' coefficient, length⁴ / time. It may be a function of the tangent angle θ.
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
    mobility: float
    diffusivity: float | Callable[[Any], Any]
    surface_energy: Any
    willmore_length: float = 0.0
    _table: Array = field(init=False, repr=False, compare=False)

    def __init__(
        self,
        *,
        young_angle: float | None = None,
        sigma: float | None = None,
        mobility: float = 100.0,
        diffusivity: float | Callable[[Any], Any] = 1.0,
        surface_energy: SurfaceEnergy | CrystalEnergy | Callable[[Any], Any] = _ISOTROPIC,
        willmore_length: float = 0.0,
    ) -> None:
        values: dict[str, Any] = {
            "sigma": _sigma(young_angle, sigma),
            "mobility": positive("mobility", mobility),
            "willmore_length": finite("willmore_length", willmore_length),
        }
        if willmore_length < 0:
            raise ValueError(f"willmore_length must not be negative, but is {willmore_length}")
        if not callable(diffusivity):
            diffusivity = positive("diffusivity", diffusivity)
        energy: SurfaceEnergy | CrystalEnergy
        if not isinstance(surface_energy, CrystalEnergy):
            table = tabulate(energy := as_energy(surface_energy), diffusivity)
        elif callable(diffusivity):
            raise ValueError("a diffusivity that depends on θ is for curves; give a number in 3D")
        else:
            table = sphere.tabulate(energy := surface_energy)
        vars(self).update(values, diffusivity=diffusivity, surface_energy=energy, _table=table)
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
    def _all_round(self) -> Array:
        return sphere.look_up(self._table, sphere.all_round(self._table.shape[1] - 3))

    @cached_property
    def _rate(self) -> float:
        if crystal_table(self) is not None:
            return float(self._all_round[0].mean() * self.diffusivity)
        return float(self._table[:, 0].mean() * self._table[:, 6].mean())

    @cached_property
    def _strong(self) -> bool:
        if crystal_table(self) is not None:
            return bool(self._all_round[4].min() < -_STIFFNESS_ERROR * self._all_round[0].max())
        return is_strongly_anisotropic(self._table)

    def _check_island_can_stand(self) -> None:
        lowest, highest = -1.0, 1.0
        if not isinstance(self.surface_energy, Isotropic):
            table = crystal_table(self)
            heights = self._wulff[0][1] if table is None else wulff_corners(table)[2]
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
    if material._table.ndim > 2:
        raise ValueError(f"the surface energy {_NOT_FOR_CURVES}")
    return material._table


def crystal_table(material: Material) -> Array | None:
    """The table that `physics.sphere` describes, if the energy is one of the normal."""
    return material._table if material._table.ndim > 2 else None


def samples_of(material: Material) -> Array:
    """The table of either kind, to be stored."""
    return material._table


def relaxation_rate(material: Material) -> float:
    """A typical value of γ times the diffusivity: a length ℓ relaxes in ℓ⁴ over this."""
    return material._rate


def is_strong(material: Material) -> bool:
    """Whether the stiffness γ + γ″ is negative anywhere."""
    return material._strong


def wulff_of(material: Material) -> tuple[Array, Array]:
    """The material's `wulff_polygon`."""
    return material._wulff


def as_energy(surface_energy: Any) -> SurfaceEnergy:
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


def restored_material(table: Array, **constants: Any) -> Material:
    """A material with the very table that a stored run used, so that the run goes on exactly."""
    material = object.__new__(Material)
    vars(material).update(constants, _table=table)
    return material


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
