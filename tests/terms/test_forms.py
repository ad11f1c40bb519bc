"""What the solvers make of a form is what scikit-fem does, and both backends solve it alike."""

import numpy as np
import pytest
import skfem
from driven import beam
from helpers import at_angle, curves, ellipse
from hypothesis import given, settings, strategies as st
from skfem.helpers import dot, grad
from solids import ellipsoid

import skfem_dewetting as sd
from skfem_dewetting.terms import Deposition, Diffusivity, Electromigration, Evaporation, Potential

pytestmark = pytest.mark.filterwarnings(
    "ignore:edges of", "ignore:a term varies", "ignore:.*segments"
)


class Seen(Exception):
    pass


def first_problem(film, terms, material=None):
    class Spy:
        features = sd.FormsBackend().features

        def solve(self, problem):
            raise Seen(problem)

    with pytest.raises(Seen) as caught:
        options = {"dt": 1e-3, "t_end": 1, "remesh": False}
        sd.simulate(film, material or at_angle(100), terms=terms, backend=Spy(), **options)
    return caught.value.args[0]


def nodal(problem):
    """The load and the matrix of its terms."""
    nodes = problem.frozen.shape[1]
    corners = getattr(problem, "triangles", np.arange(nodes - 1) + np.arange(2)[:, None])
    matrix = np.zeros((nodes, nodes))
    np.add.at(matrix, (corners[:, None], corners[None]), problem.matrices)
    return np.bincount(corners.ravel(), problem.loads.ravel()), matrix


WIND = np.array([0.3, -0.2, 0.5])[:, None, None]
LOAD = skfem.LinearForm(lambda v, w: w.h * v + dot(WIND[: len(w.x)], grad(v)) * w.x[0])
MATRIX = skfem.BilinearForm(
    lambda u, v, w: u * v + dot(grad(u), grad(v)) * w["x"][-1] + u * grad(v)[0]
)


def test_forms_on_a_surface_are_assembled_as_by_scikit_fem():
    film = ellipsoid()
    load, matrix = nodal(first_problem(film, [LOAD, MATRIX]))
    h = np.sqrt(2 * film.basis.dx.sum(axis=1))[:, None] * np.ones(3)
    np.testing.assert_allclose(load, LOAD.assemble(film.basis, h=h), 0, 1e-13)
    np.testing.assert_allclose(matrix, MATRIX.assemble(film.basis).toarray(), 0, 1e-12)


@given(curves)
@settings(max_examples=10)
def test_and_on_a_curve_as_along_its_arc_length(curve):
    steps = np.diff(curve.points)
    arc = np.append(0, np.cumsum(np.hypot(*steps)))
    basis = skfem.Basis(skfem.MeshLine(arc), skfem.ElementLineP1(), quadrature=sd.forms.LUMPED)
    tangent, (x, y) = (steps / np.diff(arc))[..., None], map(basis.interpolate, curve.points)
    along = skfem.LinearForm(lambda v, w: w.h * v + dot(WIND[:2], tangent) * grad(v)[0] * x)
    both = skfem.BilinearForm(
        lambda u, v, w: u * v + grad(u)[0] * grad(v)[0] * y + u * grad(v)[0] * tangent[0]
    )
    load, matrix = nodal(first_problem(curve, [LOAD, MATRIX]))
    np.testing.assert_allclose(load, along.assemble(basis), 1e-9, 1e-11)
    np.testing.assert_allclose(matrix, both.assemble(basis).toarray(), 1e-9, 1e-9)


def test_the_measure_of_a_round_film_is_its_own():
    disc = sd.shapes.disc(3, 1, 16)
    load, _ = nodal(first_problem(disc, [skfem.LinearForm(lambda v, w: w.n[1] * v)]))
    assert 2 * np.pi * load.sum() == pytest.approx(np.pi * 3**2)


@pytest.mark.parametrize("film", [ellipse(), sd.shapes.ring(), ellipsoid()], ids=repr)
def test_the_built_in_terms_are_these_forms(film):
    vector = np.array([0, 2, 1][: len(film.points)], float)
    unit, wide = vector[:, None, None] / np.linalg.norm(vector), vector[:, None, None]
    pairs = {
        Deposition(2): [skfem.LinearForm(lambda v, w: 2 * v)],
        Deposition(-2, vector): [skfem.LinearForm(lambda v, w: -2 * dot(w.n, unit).clip(0) * v)],
        Evaporation(2, 3): [
            skfem.BilinearForm(lambda u, v, w: 2 * u * v),
            skfem.LinearForm(lambda v, w: 2 * 3 * v),
        ],
        Electromigration(vector): [skfem.LinearForm(lambda v, w: 5 * dot(wide, grad(v)))],
        Potential(lambda w: -vector @ w.x): [Electromigration(vector)],
    }
    material = at_angle(100, diffusivity=5)
    for term, forms in pairs.items():
        ours, theirs = (nodal(first_problem(film, given, material)) for given in (term, forms))
        assert np.abs(theirs[0]).max() > 0.01
        for found, wanted in zip(ours, theirs, strict=True):
            np.testing.assert_allclose(found, wanted, 0, 1e-12)


WAVES = sd.Substrate(lambda x: 0.2 * np.sin(x))
CASES = {
    "odd": (ellipse(33), at_angle(100)),
    "round, on waves": (sd.shapes.hole(1, 4, 1, 40).on(WAVES), at_angle(100)),
    "crystal": (
        ellipse(32),
        at_angle(100, surface_energy=sd.energies.KFold(4, 0.1), willmore_length=0.1),
    ),
    "surface": (ellipsoid().on(WAVES), at_angle(100, surface_energy=sd.energies.Cubic(0.2))),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.filterwarnings("error:this matrix goes")
def test_the_backends_agree_with_all_kinds_of_term(name):
    film, material = CASES[name]
    terms = [
        beam,
        skfem.BilinearForm(lambda u, v, w: (1 + w.t) * dot(grad(u), grad(v))),
        Evaporation(0.3, 1),
        Potential(lambda w: w.n[0] * w.film.volume / 50),
        Diffusivity(lambda w: 1 + w.x[0] ** 2),
    ]
    if name != "surface":
        terms.append(skfem.BilinearForm(lambda u, v, w: u * grad(v)[0]))
    options = {"t_end": 1e-3, "tol": 1e-2, "remesh": False}
    compiled, forms = (
        sd.simulate(film, material, terms=terms, backend=backend, **options).final.curve.points
        for backend in ("compiled", "forms")
    )
    np.testing.assert_allclose(compiled, forms, 0, 1e-6 if film.substrate else 1e-8)
    assert np.abs(compiled - sd.simulate(film, material, **options).final.curve.points).max() > 1e-4


def test_a_form_that_is_not_symmetric_goes_to_scipy_with_a_warning():
    wind = skfem.BilinearForm(lambda u, v, w: u * grad(v)[0])
    results = []
    for backend in ("compiled", "forms"):
        with pytest.warns(UserWarning, match="general solver"):
            options = {"t_end": 0.02, "dt": 0.01, "terms": [wind], "backend": backend}
            results.append(sd.simulate(ellipsoid(), at_angle(100), **options).final.surface)
    np.testing.assert_allclose(results[0].points, results[1].points, 0, 1e-10)


@given(curves, st.floats(-1, 1), st.floats(0.1, 10))
@settings(max_examples=10)
def test_terms_that_keep_the_volume_keep_it_exactly(curve, force, k):
    terms = [
        Potential(lambda w: force * np.sin(k * w.x[0])),
        skfem.LinearForm(lambda v, w: force * w.n[0] * v),
        skfem.BilinearForm(lambda u, v, w: dot(grad(u), grad(v))),
    ]
    result = sd.simulate(curve, at_angle(100), t_end=0.1, tol=1e-3, terms=terms, save_at=[])
    assert result.history["volume"] == pytest.approx(curve.volume, rel=1e-12)


@pytest.mark.parametrize("film", [sd.shapes.rectangle(6, 1), ellipsoid()])
def test_a_form_may_write_to_a_part_of_w_as_in_scikit_fem(film):
    def writing(v, w):
        x, up = w.x[0], w.n[-1]
        x[x < 0], up[:] = 0, 7
        return 0.1 * np.exp(-(w.x[0] ** 2)) * w.n[-1] * v

    plain, written = (
        sd.simulate(film, at_angle(100), t_end=0.01, terms=[form]).final
        for form in (beam, skfem.LinearForm(writing))
    )
    assert written == plain


def test_the_gradient_of_an_expression_is_refused_with_its_remedy():
    form = skfem.LinearForm(lambda v, w: grad(2 * v)[0])
    with pytest.raises(sd.SimulationError, match=r"write 2 \* grad\(v\)"):
        sd.simulate(sd.shapes.rectangle(6, 1), at_angle(100), t_end=1, terms=[form])
