"""Solid-state dewetting of thin films, with parametric finite elements on scikit-fem.

The names in ``__all__`` are the public interface. The subpackages are not part of it.
"""

from . import energies, forms, shapes, terms
from ._version import __version__
from .curves.geometry.curve import Curve
from .fem.problem import Backend, Problem
from .fitting.fit import Fit, fit
from .physics.material import Material
from .physics.walls import Wall
from .plotting.wulff import plot_wulff
from .readers.profiles import read_film
from .readers.surfaces import read_surface
from .references import equilibrium_shape, manifold_distance, measure
from .result import Result, SimulationError, load
from .run.backends import CompiledBackend, FormsBackend
from .run.state import State
from .simulation import evolve, resume, simulate
from .stepping.film import Event
from .studies import Convergence, convergence
from .substrates.substrate import Substrate
from .surfaces.geometry.box import Box
from .surfaces.geometry.surface import Surface
from .sweeps.sweep import sweep
from .sweeps.table import SweepTable

__all__ = [
    "Backend",
    "Box",
    "CompiledBackend",
    "Convergence",
    "Curve",
    "Event",
    "Fit",
    "FormsBackend",
    "Material",
    "Problem",
    "Result",
    "SimulationError",
    "State",
    "Substrate",
    "Surface",
    "SweepTable",
    "Wall",
    "__version__",
    "convergence",
    "energies",
    "equilibrium_shape",
    "evolve",
    "fit",
    "forms",
    "load",
    "manifold_distance",
    "measure",
    "plot_wulff",
    "read_film",
    "read_surface",
    "resume",
    "shapes",
    "simulate",
    "sweep",
    "terms",
]
