"""What a term adds to the cost of a step, over the same run with none."""

from functools import partial

import numpy as np
import skfem
from timing import side_by_side

import skfem_dewetting as sd
from skfem_dewetting.terms import Deposition, Electromigration, Evaporation

MATERIAL = sd.Material(young_angle=np.radians(120))


@skfem.LinearForm
def beam(v, w):
    return 0.1 * np.exp(-(w.x[0] ** 2)) * w.n[-1] * v


def report(name: str, film: sd.Curve | sd.Surface, repeats: int, **options: object) -> None:
    """The time of a step with each term, over that with none."""
    dimension = len(film.points)
    terms = {
        "none": [],
        "deposition": [Deposition(0.01)],
        "directed": [Deposition(0.01, np.ones(dimension))],
        "evaporation": [Evaporation(0.01, 0.1)],
        "electromigration": [Electromigration(0.1)],
        "beam": [beam],
    }
    run = partial(sd.simulate, film, MATERIAL, save_at=[], **options)
    timed = side_by_side(repeats, {key: partial(run, terms=own) for key, own in terms.items()})
    costs = {key: seconds / result.stats.steps for key, (seconds, result) in timed.items()}
    plain, nodes = costs.pop("none"), timed["none"][1].final.curve.points.shape[1]
    print(f"{name}, {nodes} nodes, {1e3 * plain:.3g} ms a step")
    for key, cost in costs.items():
        more = timed[key][1].final.curve.points.shape[1] / nodes
        print(f"  {key:17} {cost / plain:.2f}, on {more:.2f} times the nodes", flush=True)


if __name__ == "__main__":
    curve = sd.shapes.rectangle(6, 1, 512)
    report("A curve, adaptive", curve, 25, t_end=5, tol=1e-6, remesh=False)
    report("The same, remeshed", sd.shapes.rectangle(6, 1), 15, t_end=5, tol=2e-6)
    report("The same, by BDF2", curve, 15, t_end=5, scheme="bdf2", dt=0.01)
    solid = sd.simulate(sd.shapes.cuboid(90, 90, 1), MATERIAL, t_end=1).final.surface
    report("A surface, adaptive", solid, 3, t_end=10, remesh=False)
    report("The same, remeshed", solid, 3, t_end=10)
