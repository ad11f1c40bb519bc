"""Surface energies in 3D, against closed forms."""

import numpy as np
import pytest
from facets import centred
from helpers import assert_area_kept_and_energy_falls, ellipse
from hypothesis import given, strategies as st
from scipy.spatial.transform import Rotation
from solids import cap, ellipsoid, mapped

import skfem_dewetting as sd
from skfem_dewetting.cli import main
from skfem_dewetting.energies import Cubic, Ellipsoidal, OfNormal
from skfem_dewetting.physics import sphere

TURN = Rotation.from_euler("xyz", [20, 35, 10], degrees=True)
SHEAR = np.array([[1.3, 0.2, 0.3], [0, 0.9, -0.2], [0, 0, 1]])  # it keeps heights
OVAL, BOX = Ellipsoidal(SHEAR @ SHEAR.T), sd.shapes.cuboid(2, 1.5, 1)
TILTED = sphere.tabulate(Cubic(0.2, TURN))


def crystal(energy, sigma=-0.5):
    return sd.Material(sigma=sigma, surface_energy=energy)


def distance(a, b):
    return sd.manifold_distance(centred(a), centred(b)) / b.volume


@given(st.tuples(*[st.integers(-9, 9)] * 3).filter(any))
def test_the_table_gives_gamma_its_gradient_and_its_stiffness(direction):
    n, axes = np.divide(direction, np.linalg.norm(direction)), TURN.as_matrix()
    own, along = axes.T @ n, np.linalg.svd(n[None])[2][1:]
    quartic = np.sum(own**4)
    xi = (1 - 0.6 * quartic) * n + 0.8 * axes @ own**3
    hessian = (1 - 0.6 * quartic) * np.eye(3) + 2.4 * axes @ np.diag(own**2) @ axes.T
    found = sphere.look_up(TILTED, n[:, None])[:, 0]
    assert found[0] == pytest.approx(1 + 0.2 * quartic, abs=2e-7)
    assert found[1:4] == pytest.approx(xi, abs=2e-5)
    assert found[4:] == pytest.approx(np.linalg.eigvalsh(along @ hessian @ along.T), abs=5e-3)


@pytest.mark.parametrize("sigma", [-0.8, 0, 0.7])
def test_an_ellipsoidal_island_at_rest_is_a_sheared_cap(sigma):
    exact = mapped(cap(np.degrees(np.arccos(sigma)), 6000, 2 / np.linalg.det(SHEAR)), SHEAR)
    found = sd.equilibrium_shape(crystal(OVAL, sigma), volume=2, n=6000)
    assert distance(found, exact) < 5e-4
    assert centred(found).points == pytest.approx(found.points, abs=1e-12)


@pytest.mark.parametrize("energy", [Cubic(0.25), Cubic(-0.15, TURN), OVAL])
def test_islands_rest_on_the_winterbottom_shape_at_second_order(energy):
    material, errors = crystal(energy), []
    exact = sd.equilibrium_shape(material, volume=1, n=12_000)
    for nodes in (150, 600):
        result = sd.simulate(cap(120, nodes, 1), material, remesh=False, t_end=20, save_at=[])
        assert_area_kept_and_energy_falls(result)
        errors.append(distance(result.final.surface, exact))
    assert errors[1] < min(errors[0] / 3, 4e-3)


def test_both_backends_make_the_same_step():
    compiled, forms = (
        sd.simulate(ellipsoid(), crystal(Cubic(0.2, TURN)), dt=0.01, t_end=0.01, backend=name)
        for name in ("compiled", "forms")
    )
    np.testing.assert_allclose(compiled.final.surface.points, forms.final.surface.points, 0, 1e-9)


def test_turning_the_film_with_its_crystal_turns_the_result():
    turn, options = Rotation.from_euler("z", 0.5), {"dt": 0.005, "t_end": 0.05}
    plain = sd.simulate(ellipsoid(), crystal(Cubic(0.2, TURN)), **options).final.surface
    film = mapped(ellipsoid(), turn.as_matrix())
    turned = sd.simulate(film, crystal(Cubic(0.2, turn * TURN)), **options).final.surface
    assert sd.manifold_distance(mapped(plain, turn.as_matrix()), turned) < 1e-4


@pytest.mark.parametrize(
    "gamma",
    [
        lambda n: 1 + 0.2 * (n[0] ** 4 + n[1] ** 4 + n[2] ** 4),
        lambda n: 1 + 0.2 * np.sum(n**4),  # which would add up all normals at once
        lambda n: 1 + 0.2 * sum(float(x) ** 4 for x in n),
    ],
)
def test_a_function_of_the_normal_is_that_energy(gamma):
    own, known = (
        sd.simulate(ellipsoid(), crystal(energy), dt=0.01, t_end=0.02).final.energy
        for energy in (OfNormal(gamma), Cubic(0.2))
    )
    assert own == pytest.approx(known, rel=1e-12)


@pytest.mark.parametrize("energy", [Cubic(0.2, TURN), OfNormal(lambda n: 1.2 - 0.1 * n[2] ** 2)])
def test_a_run_with_a_crystal_resumes_exactly(energy, tmp_path):
    options = {"tol": 3e-3, "t_end": 0.05, "save_at": []}
    whole = sd.simulate(BOX, crystal(energy), **options)
    with pytest.raises(sd.SimulationError):
        sd.simulate(BOX, crystal(energy), max_steps=9, output=tmp_path, **options)
    resumed = sd.resume(tmp_path, max_steps=999)
    assert resumed.final == whole.final
    assert resumed.material.surface_energy([0, 0, 1]) == pytest.approx(energy([0, 0, 1]))


def test_a_crystal_wire_breaks_up():
    result = sd.simulate(
        sd.shapes.cuboid(14, 1, 1), crystal(Cubic(0.2), -0.7), tol=1e-3, save_at=[]
    )
    assert_area_kept_and_energy_falls(result)
    assert (
        [event.kind for event in result.events]
        == ["pinch_off"] * (len(result.final.islands) - 1)
        != []
    )


def test_a_case_names_a_crystal(tmp_path):
    (tmp_path / "case.toml").write_text(
        '[film]\nshape = "cuboid"\n[run]\ntol = 3e-3\nt_end = 0.01\n[material]\nsigma = 0\n'
        '[material.surface_energy]\nkind = "cubic"\nbeta = 0.1\n'
        "rotation = [[0.7071, -0.7071, 0], [0.7071, 0.7071, 0], [0, 0, 1]]"
    )
    assert main(["run", str(tmp_path / "case.toml"), "-o", str(tmp_path / "out")]) == 0
    assert sd.load(tmp_path / "out").history["energy"][0] == pytest.approx(8 * 1.1 + 12 * 1.05)


@pytest.mark.parametrize(("beta", "is_strong"), [(0.33, 0), (0.34, 1), (-0.22, 0), (-0.23, 1)])
def test_strong_anisotropy_is_pointed_out(beta, is_strong, recwarn):
    sd.simulate(ellipsoid(), crystal(Cubic(beta, TURN)), dt=1e-4, t_end=1e-4)
    assert sum("ill-posed" in str(warning.message) for warning in recwarn) == is_strong


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sd.simulate(ellipse(), crystal(OVAL)), "for a curve give"),
        (lambda: sd.equilibrium_shape(crystal(OVAL), 1, axisymmetric=True), "for a curve give"),
        (lambda: sd.simulate(BOX, crystal(sd.energies.KFold(4, 0.01))), "energies.Cubic"),
        (lambda: crystal(lambda n: 1 + 0.1 * n[0] ** 4 + 0.1 * n[2] ** 4), "OfNormal"),
        (lambda: sd.Material(sigma=0, surface_energy=OVAL, diffusivity=np.cos), "give a number"),
        (lambda: crystal(OVAL, 1.01), "wet the whole"),
        (lambda: crystal(OfNormal(lambda n: n[2])), "positive and finite"),
        (lambda: crystal(OfNormal(lambda n: 1 + (n[2] > 0.5))), "cusp"),
        (lambda: crystal(OfNormal(lambda n: np.abs(n).sum(axis=0))), "cusp"),
        (lambda: crystal(OfNormal(lambda n: 2 + n)), "one number"),
        (lambda: Cubic(-1), "not positive"),
        (lambda: Cubic(0.1, [[1, 1, 0], [1, -1, 0], [0, 0, 1]]), "length 1"),
        (lambda: Ellipsoidal(np.diag([1, 1, -1])), "positive definite"),
        (lambda: sd.energies.Riemannian(np.eye(3)), "Ellipsoidal"),
    ],
)
def test_a_wrong_energy_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
