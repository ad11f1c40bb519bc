"""The 3D solver: one solve against other solvers, its growth, and a whole run."""

import resource
import sys
from functools import partial
from importlib.util import find_spec
from itertools import cycle

import numpy as np
from scipy import sparse
from timing import PAPER, best_of, side_by_side

import skfem_dewetting as sd
from skfem_dewetting.surfaces.fem.assembled import constrained, solved_by_scipy
from skfem_dewetting.surfaces.fem.problem import SurfaceProblem
from skfem_dewetting.surfaces.geometry.surface import mesh_of
from skfem_dewetting.surfaces.sparse.plan import Plan

ROD, LIMP = sd.shapes.cuboid(8, 1, 0.5), sd.Material(sigma=0, mobility=1e6)


def problem_of(nodes: int) -> SurfaceProblem:
    """A step of a stretched cap."""
    cap = sd.equilibrium_shape(sd.Material(sigma=0), 2, nodes, dimension=3)
    points = cap.points * np.array([[1.3], [1], [1]])
    return SurfaceProblem(mesh_of(cap), points, points, 1e-3, PAPER)


def by_scipy(problem: SurfaceProblem, backend: sd.FormsBackend | None = None) -> np.ndarray:
    """X from plain scikit-fem: the forms, and SciPy's general solver."""
    to_fields, *system = constrained(problem, *(backend or sd.FormsBackend()).assemble(problem))
    return problem.start + (to_fields @ solved_by_scipy(*system)).reshape(4, -1)[:3]


def libraries(problem: SurfaceProblem) -> dict:
    """Each one's numeric factorisation and substitution alone, with its analysis reused."""
    _, matrix, load = constrained(problem, *sd.FormsBackend().assemble(problem))
    nodes, upper, calls = problem.mesh.nodes, sparse.triu(matrix, format="csr"), {}
    if find_spec("pypardiso"):
        import pypardiso

        pardiso = pypardiso.PyPardisoSolver(mtype=-2)
        pardiso.set_phase(11)
        pardiso._call_pardiso(upper, load)
        pardiso.set_phase(23)
        calls["MKL PARDISO"] = partial(pardiso._call_pardiso, upper, load)
    if find_spec("qdldl") and nodes < 10_000:
        import qdldl

        columns = upper.tocsc()
        factors = qdldl.Solver(columns, upper=True)
        calls["QDLDL"] = lambda: factors.update(columns, upper=True) or factors.solve(load)
    first = sd.CompiledBackend().solve(problem)[0][0] - problem.start[0]
    for call in calls.values():
        np.testing.assert_allclose(call()[:nodes], first, atol=1e-7)
    return calls


def one_solve() -> None:
    """Assembly and solve, and the rate of arithmetic beside a dense product's."""
    dense = np.ones((2000, 2000))
    peak = 2 * 2000**3 / best_of(5, np.matmul, dense, dense)[0] / 1e9
    print(f"A dense product on all threads: {peak:.0f} GFlop/s")
    for nodes in (1500, 6000, 25_000):
        problem, backend = problem_of(nodes), sd.CompiledBackend()
        alone = problem_of(nodes)
        alone.mesh.plan = Plan(alone.mesh.nodes, alone.mesh.edges, threads=1)
        calls = {
            "ours": partial(backend.solve, problem),
            "one thread": partial(backend.solve, alone),
        }
        # Each is repeated, so that another's threads have stopped spinning.
        repeated = {
            name: partial(best_of, 6, f) for name, f in (calls | libraries(problem)).items()
        }
        rounds = [{name: call()[0] for name, call in repeated.items()} for _ in range(3)]
        seconds = {name: min(each[name] for each in rounds) for name in repeated}
        seconds["plain scikit-fem"] = best_of(2, by_scipy, problem)[0]
        rate = problem.mesh.plan.operations / seconds["ours"] / 1e9
        print(f"{problem.mesh.nodes:,} nodes: {rate:.0f} GFlop/s, {rate / peak:.0%} of that")
        for name, time in seconds.items():
            print(f"  {name:18}{time * 1e3:9.1f} ms {time / seconds['ours']:7.1f}×")


def moving(problem: SurfaceProblem) -> list[SurfaceProblem]:
    """Three problems on one mesh, since a run never has the same geometry twice."""
    films = (problem.frozen * factor for factor in (1, 1.001, 1.002))
    return [SurfaceProblem(problem.mesh, x, x, problem.step, problem.material) for x in films]


class EvaporatingBackend(sd.FormsBackend):
    """Adds −rate × μ to the normal speed, by a block of the matrix."""

    features = ("surfaces", "walls", "substrate")

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate = rate

    def assemble(self, problem: sd.Problem):
        matrix, load = super().assemble(problem)
        basis, _ = self.bases(problem)
        mass = sd.forms.mass.assemble(basis, speed=np.linalg.norm(problem.normal, axis=0)[:, None])
        others = sparse.csr_matrix((load.size - basis.N,) * 2)  # μ and the mass balance come last
        return matrix + sparse.block_diag([others, problem.step * self.rate * mass]), load


def own_term() -> None:
    """A solve with an added form, by our factorisation and by SciPy's."""
    for nodes in (400, 1500, 6000, 25_000):
        problems, backend = cycle(moving(problem := problem_of(nodes))), EvaporatingBackend(1.0)
        calls = {
            "ours": lambda b=backend, p=problems: b.solve(next(p)),
            "SciPy": lambda b=backend, p=problems: by_scipy(next(p), b),
        }
        (ours, _), (theirs, _) = side_by_side(5, calls).values()
        print(f"{problem.mesh.nodes:,} nodes: {ours * 1e3:.0f} ms, {ours / theirs:.2f} of SciPy's")


def growth() -> None:
    """The exponent of the time, and the memory."""
    problems = [problem_of(nodes) for nodes in (10_000, 100_000)]
    timed = side_by_side(
        5, {k: partial(sd.CompiledBackend().solve, p) for k, p in enumerate(problems)}
    )
    (small, _), (large, _) = timed.values()
    exponent = np.log(large / small) / np.log(problems[1].mesh.nodes / problems[0].mesh.nodes)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(
        f"10,000 to 100,000 nodes: {small:.3f} to {large:.2f} s, N^{exponent:.2f}; {memory:.1f} GB"
    )


def whole_run() -> None:
    """The rod to t = 0.36, against first-order fixed steps that are as accurate.

    Their number is found with the compiled backend, and the plain time is that many of its steps.
    """
    run = partial(sd.simulate, material=LIMP, t_end=0.36, save_at=[])
    truth = run(ROD, tol=2e-5).final.islands
    seconds, ours = best_of(3, run, ROD)
    error = sd.manifold_distance(ours.final.islands, truth)
    print(f"The rod: {seconds:.2f} s, {ours.stats.solves} solves, error / volume {error / 4:.1e}")
    for size in (0.25, 0.125):
        film = sd.shapes.cuboid(8, 1, 0.5, size=size)
        plain = best_of(2, run, film, scheme="zjb", dt=1e-3, t_end=5e-3, backend="forms")[0] / 5
        for steps in (250, 1000, 4000):
            try:
                final = run(film, scheme="zjb", dt=0.36 / steps).final.islands
            except sd.SimulationError:
                continue
            theirs = sd.manifold_distance(final, truth)
            print(
                f"  ZJB, {film.points.shape[1]} nodes, {steps} steps: error {theirs / 4:.1e}, "
                f"{plain * steps:.0f} s in plain scikit-fem, {plain * steps / seconds:.0f}×"
            )
            if theirs <= error:
                return


def crystal() -> None:
    """A BDF2 step with a crystal's energy, over an isotropic one."""
    cubic = sd.Material(sigma=PAPER.sigma, surface_energy=sd.energies.Cubic(0.2))
    for nodes in (400, 6000):
        film = sd.equilibrium_shape(PAPER, 2, nodes, dimension=3)
        run = partial(sd.simulate, film, scheme="bdf2", dt=1e-4, t_end=20 / nodes, save_at=[])
        timed = side_by_side(5, {"plain": partial(run, PAPER), "cubic": partial(run, cubic)})
        print(f"A crystal's step on {nodes} nodes: {timed['cubic'][0] / timed['plain'][0]:.2f}×")


class BySciPy(sd.FormsBackend):
    """The forms, with SciPy's general solver."""

    conservative, features = True, ("surfaces",)

    def solve(self, problem: SurfaceProblem) -> tuple[np.ndarray, None]:
        return by_scipy(problem, self), None


def square() -> None:
    """From the patch to its four particles at rest, with each backend."""
    run = partial(sd.simulate, sd.shapes.cuboid(6.4, 6.4, 0.1), PAPER, save_at=[])
    before, (forms, _), after = best_of(2, run), best_of(1, run, backend="forms"), best_of(2, run)
    seconds = min(before[0], after[0])
    print(f"The square: {seconds:.1f} s; with forms {forms:.0f} s, {forms / seconds:.0f}×")
    plain = best_of(1, run, backend=BySciPy())[0]
    print(f"With SciPy's solver {plain:.0f} s, of which forms takes {forms / plain:.2f}")


if __name__ == "__main__":
    for part in (growth, one_solve, own_term, whole_run, crystal, square):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
