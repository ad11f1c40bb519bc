"""What a user can change if the steps of a run get nowhere."""

from ..physics.material import is_sharp, is_strong
from .settings import Settings


def remedy(settings: Settings) -> str:
    """The likeliest one for these settings."""
    material, is_curve = settings.material, len(settings.film[0].points) == 2
    if not isinstance(settings.backend, str):
        return "check the equations of your backend, or use a larger tol"
    if settings.terms and settings.remesh and not is_strong(material):
        return (
            "check that the terms are well posed there and in the right units, or use another tol"
        )
    if is_strong(material) and not material.willmore_length:
        cure = "give a willmore_length" if is_curve else "use the energy's convex_hull()"
        return f"the anisotropy is strong, so the model is ill-posed; {cure}"
    if not settings.remesh:
        return "use remesh=True"
    other_mesh = "a third or three times the tol, which gives another mesh"
    if is_sharp(material):
        return f"round the crystal's edges with a larger smoothing, or use {other_mesh}"
    return f"use {other_mesh}"
