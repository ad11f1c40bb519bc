"""Random stripes between walls in 3D, against their sections in 2D at a tenth of its `tol`."""

import numpy as np
from box_accuracy import drawn_out
from random_checks import ANGLES, MOST_DISTANCE, Outcome, growth, main, overlaps

import skfem_dewetting as sd

WIDTH = 2.0  # between the walls; a wider stripe would break up along its length


def random_section(seed: int) -> tuple[list[sd.Curve], sd.Material]:
    """One to three slabs of about unit height, which may meet as they spread or grow."""
    rng, film, left = np.random.default_rng(seed), [], 0.0
    for _ in range(rng.integers(1, 4)):
        width = rng.uniform(3, 12)
        slab = sd.shapes.rectangle(width, rng.uniform(0.7, 1.3), 16)
        film.append(sd.Curve(slab.points + np.array([[left + width / 2], [0]])))
        left += width + rng.uniform(0.5, 3)
    return film, sd.Material(young_angle=np.radians(rng.uniform(*ANGLES)))


def outcome(seed: int) -> Outcome:
    """At a time when the rims have formed."""
    film, material = random_section(seed)
    options = {"t_end": 10 ** np.random.default_rng([seed, 3]).uniform(0, 1.5)} | growth(seed)
    section = sd.simulate(film, material, tol=1e-5, save_at=[], **options).final
    stripes = [drawn_out(curve, WIDTH) for curve in film]
    solid = sd.simulate(stripes, material, save_at=[], max_steps=5000, **options)
    exact = [drawn_out(curve, WIDTH) for curve in section.islands]
    distance = sd.manifold_distance(solid.final.islands, exact) / solid.final.volume
    count = len(solid.final.islands)
    checks = {
        "stalled": solid.stop_reason == "stalled",
        "islands overlap": overlaps(solid.final),
        f"{count} islands for {len(exact)}": count != len(exact),
        f"off its section by {distance:.1%}": distance > MOST_DISTANCE,
    }
    summary = f"{np.degrees(material.young_angle):3.0f}°, {len(film)} stripes, {count} left"
    return Outcome([name for name, fails in checks.items() if fails], 0.0, distance, summary)


if __name__ == "__main__":
    main(outcome, 40)
