"""Crystals from Miller indices, and diffusivities of the normal."""

import shutil
import warnings

import meshio
import numpy as np
import pytest
from box_accuracy import drawn_out, moment, sheet
from facets import HEXAGONAL, NICKEL, at_rest, hexagonal, nickel, polyhedron_energy, stripe
from helpers import ROOT, assert_area_kept_and_energy_falls, ellipse
from hypothesis import given, settings, strategies as st
from solids import ellipsoid

import skfem_dewetting as sd
from skfem_dewetting.cli import main
from skfem_dewetting.energies import Cubic, Facets, OfNormal
from skfem_dewetting.physics.facets import rounded_of
from skfem_dewetting.physics.material import crystal_of, is_strong

BOX, CUT_CUBE = sd.shapes.cuboid(2, 1.5, 1), {(1, 0, 0): 2.2, (1, 1, 1): 2.0}
QUICK = {"tol": 3e-3, "t_end": 0.02, "save_at": []}


def made(energy, sigma=-0.5, **constants):
    return sd.Material(sigma=sigma, surface_energy=energy, **constants)


def unit(*vector):
    return np.divide(vector, np.linalg.norm(vector))


def lattice(name):
    from ase.build import bulk

    return bulk("Ni", "fcc", a=3.52) if name == "nickel" else bulk("Ti", "hcp", a=3, c=3 * 1.587)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("name", "make"), [("nickel", nickel), ("titanium", hexagonal)])
def test_the_polyhedron_is_that_of_wulffpack(name, make):
    from wulffpack import SingleCrystal

    crystal = make()
    theirs = SingleCrystal(dict(crystal.energies), lattice(name))
    shares = {indices: theirs.facet_fractions.get(indices, 0) for indices, _ in crystal.energies}
    assert crystal.fractions == pytest.approx(shares, abs=1e-6)
    half = sd.equilibrium_shape(made(crystal, 0), theirs.volume / 2)
    assert half.area == pytest.approx(theirs.area / 2, rel=1e-6)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("normal", [(1, 0, 0), (1, 1, 0), (1, 1, 1)])
def test_the_island_is_that_of_wulffpack(normal):
    from wulffpack import Winterbottom

    theirs = Winterbottom(NICKEL, normal, 0.5 * NICKEL[1, 1, 1], lattice("nickel"))
    island = sd.equilibrium_shape(made(crystal := nickel(normal=normal)), theirs.volume)
    energy = polyhedron_energy(island, crystal, -0.5) * NICKEL[1, 1, 1]
    assert energy == pytest.approx(theirs.surface_energy, rel=1e-6)


@pytest.mark.parametrize("normal", ["001", "110", "111", None])
def test_an_island_comes_to_rest_on_its_polyhedron(normal, recwarn):
    energy, distance, result = at_rest(nickel(normal=normal) if normal else hexagonal())
    assert_area_kept_and_energy_falls(result)
    assert abs(energy) < 0.002 and distance < 0.01
    assert not recwarn


def test_absent_facets_are_named():
    with pytest.warns(UserWarning, match=r"\{221\}, \{211\}, \{321\}, \{320\}, \{310\}: absent"):
        assert (2, 2, 1) in Facets(NICKEL).absent


@settings(max_examples=15, deadline=None)
@given(
    st.lists(st.floats(1, 1.3), min_size=4, max_size=4),
    st.floats(0.005, 0.2),
    st.tuples(*[st.integers(-3, 3)] * 3).filter(any),
)
def test_gamma_is_convex_and_has_the_derivatives_that_the_solver_uses(values, smoothing, normal):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = dict(zip(["100", "110", "111", "311"], values, strict=True))
        energy = Facets(table, normal=normal, smoothing=smoothing)
    look_up, (a, b) = crystal_of(made(energy)), np.random.default_rng(0).normal(size=(2, 3, 500))
    assert (look_up(a + b)[0] <= look_up(a)[0] + look_up(b)[0] + 1e-9).all()
    n = a / np.linalg.norm(a, axis=0)
    t = np.cross(n, b, axis=0) / np.linalg.norm(np.cross(n, b, axis=0), axis=0)
    here, ahead, behind = (look_up(n + step * t) for step in (0, 1e-6, -1e-6))
    assert (ahead[0] - behind[0]) / 2e-6 == pytest.approx(np.sum(here[1:4] * t, axis=0), abs=1e-3)
    stiffness = np.sum((ahead - behind)[1:4] * t, axis=0) / 2e-6
    assert (stiffness > here[4] * 0.99 - 0.01).all() and (stiffness < here[5] * 1.01 + 0.01).all()
    assert here[4].min() > 0.99 * smoothing


@pytest.mark.parametrize("degrees", [0.5, 1, 2])
def test_off_a_cusp_the_secant_stiffness_reaches_back_to_it(degrees):
    # Near the plane x = 0, the γ of a cube is |nₓ| and a smooth rest.
    rounded, tilt = rounded_of(Facets({"100": 1})), np.radians(degrees)
    normal = np.array([[np.sin(tilt)], [0.6 * np.cos(tilt)], [0.8 * np.cos(tilt)]])
    tensor, along = rounded.secant_stiffness(normal)[0], np.array([0, 0.8, -0.6])
    assert 0.5 < tensor[0, 0] * np.sin(tilt) < 1.5
    assert along @ tensor @ along == pytest.approx(0, abs=1e-9)


def test_on_a_facet_the_secant_stiffness_is_the_hessian():
    rounded, normal = rounded_of(Facets({"111": 1})), np.ones((3, 1)) / np.sqrt(3)
    greatest = np.linalg.eigvalsh(rounded.secant_stiffness(normal)[0]).max()
    assert greatest + rounded.radius == pytest.approx(rounded.look_up(normal)[5, 0], 0.01)


def test_the_crystal_is_turned_as_asked():
    crystal = Facets(CUT_CUBE, normal=(1, 1, 1), direction=(1, 1, -2))
    axis = np.array([1 / np.sqrt(6), -1 / np.sqrt(2), 1 / np.sqrt(3)])  # [100] in that frame
    assert crystal([0, 0, 1]) == pytest.approx(1) and crystal(axis) == pytest.approx(1.1)
    assert crystal(axis * [-1, 1, 1]) != pytest.approx(1.1, abs=0.01)
    prism = hexagonal(normal=(1, 1, -2, 0), direction=(0, 0, 0, 1))
    assert prism(np.eye(3)) == pytest.approx(np.array([2.15, 2.22, 2]) / 2, abs=1e-3)
    assert hexagonal(direction=(2, -1, -1, 0))([1, 0, 0]) == pytest.approx(1)


def test_three_indices_four_and_plain_normals_say_the_same():
    normals = np.random.default_rng(1).normal(size=(3, 50))
    three = {(*indices[:2], indices[3]): value for indices, value in hexagonal().energies}
    short = Facets(three, symmetry="hexagonal", c_over_a=1.587, direction=(1, 0, 0))
    assert short(normals) == pytest.approx(hexagonal()(normals), rel=1e-9)
    plain = Facets([(n, 3) for n in (*np.eye(3), *-np.eye(3))], symmetry=None)
    assert plain(normals) == pytest.approx(Facets({"100": 1})(normals), rel=1e-9)


def test_a_pyramid_has_the_island_of_geometry():
    sides = [((x, y, 1), 1) for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1))]
    crystal = Facets([*sides, ((0, 0, -1), 1)], symmetry="none")
    island = sd.equilibrium_shape(made(crystal, 0.3), 4 / 3)
    assert np.ptp(island.points, axis=1) == pytest.approx([2, 2, 1])


@pytest.mark.parametrize(
    ("crystal", "diffusivity"),
    [
        (nickel(), 1.0),
        (nickel(normal="111", direction="11-2"), 1.0),
        (nickel(), {"111": 3, "100": 1, "110": 0.5}),
        (Cubic(0), lambda n: 2 + n[0] + 2 * n[2] ** 2),
    ],
)
def test_a_stripe_agrees_with_its_section(crystal, diffusivity):
    assert stripe(crystal, diffusivity) < 0.01


def test_a_section_at_an_angle_is_that_of_the_turned_crystal():
    theta = np.linspace(-3, 3, 50)
    turned = nickel(normal="111", direction="11-2").section()
    assert nickel(normal="111", direction="1-10").section(np.pi / 2)(theta) == pytest.approx(
        turned(theta), rel=1e-7
    )
    assert not is_strong(made(Facets({"111": 1}, smoothing=0.005).section(0.8)))


def test_a_ripple_decays_with_the_diffusivity_of_the_top():
    x, y = np.meshgrid(*[np.linspace(0, np.pi, 33)] * 2)
    film = sheet(np.array([x, y, 1 + 0.01 * np.cos(x)]), sd.Box((0, np.pi), (0, np.pi)))
    material = sd.Material(sigma=0, diffusivity=lambda n: np.where(n[2] > 0.9, 3, 0.1))
    first, last = (
        moment(s.surface, lambda x, _: np.cos(x))
        for s in sd.simulate(film, material, t_end=1 / 3, save_at=[0, 1 / 3]).states
    )
    assert np.log(first / last) == pytest.approx(1, abs=0.03)


def test_values_on_facets_are_met_and_not_overshot():
    law = made(Facets(CUT_CUBE), diffusivity={(1, 1, 1): 100, (0, 0, 1): 1}).diffusivity
    assert law(np.array([unit(1, -1, 1), unit(-1, 0, 0)]).T) == pytest.approx([100, 1])
    normals = np.random.default_rng(0).normal(size=(3, 999))
    values = law(normals / np.linalg.norm(normals, axis=0))
    assert values.min() >= 1 and values.max() <= 100


@pytest.mark.parametrize("energy", [sd.energies.Isotropic(), Facets(CUT_CUBE)])
def test_both_backends_make_the_same_step(energy):
    material = made(energy, diffusivity=lambda n: 2 + n[0] + n[1] * n[2])
    compiled, forms, constant = (
        sd.simulate(ellipsoid(), own, dt=0.01, t_end=0.01, backend=name).final.surface.points
        for own, name in ((material, "compiled"), (material, "forms"), (made(energy), "compiled"))
    )
    np.testing.assert_allclose(compiled, forms, 0, 1e-9)
    assert np.abs(compiled - constant).max() > 1e-3


@pytest.mark.parametrize("film", [ellipse(), ellipsoid()])
def test_a_constant_function_is_its_number_in_either_dimension(film):
    number, function = (
        sd.simulate(film, sd.Material(sigma=0, diffusivity=given), dt=0.01, t_end=0.02).final.energy
        for given in (2, lambda _: 2)
    )
    assert function == pytest.approx(number, rel=1e-12)


@pytest.mark.parametrize(
    "material",
    [
        made(nickel(normal="111"), diffusivity={"111": 2, "100": 1}),
        sd.Material(sigma=0, diffusivity=lambda n: 1 + np.sum(n**4)),
    ],
)
def test_a_run_resumes_exactly_and_keeps_its_material(material, tmp_path, recwarn):
    whole = sd.simulate(BOX, material, **QUICK)
    with pytest.raises(sd.SimulationError):
        sd.simulate(BOX, material, max_steps=5, output=tmp_path, **QUICK)
    resumed, n = sd.resume(tmp_path, max_steps=999), unit(1, 2, 3)
    assert resumed.final == whole.final and not recwarn
    assert resumed.material.surface_energy == material.surface_energy
    assert resumed.material.diffusivity(n) == pytest.approx(material.diffusivity(n), rel=1e-3)


def test_a_run_of_format_version_4_still_opens_and_goes_on(tmp_path):
    stored = shutil.copytree(ROOT / "tests/data/run_v4", tmp_path / "run")
    result = sd.load(stored)
    assert result.material.surface_energy == Facets(CUT_CUBE, normal=(1, 1, 0))
    assert result.material.diffusivity([0, 0, 1]) == pytest.approx(3)
    assert sd.resume(stored, t_end=0.02).final.energy < result.final.energy


def test_a_sweep_tells_diffusivities_apart(tmp_path):
    (tmp_path / "case.toml").write_text(
        '[film]\nshape = "cuboid"\n[run]\ntol = 3e-3\nt_end = 0.01\n[material]\nsigma = 0\n'
        '[material.surface_energy]\nkind = "facets"\nenergies = { 100 = 2.2, 111 = 2.0 }\n'
        'normal = [1, 1, 0]\ndirection = "1-10"\n'
        "[material.diffusivity]\nfacets = { 100 = 1, 111 = 1 }\n"
        '[sweep]\n"material.diffusivity.facets.111" = [1, 5]'
    )
    arguments = [str(tmp_path / "case.toml"), "-o", str(tmp_path / "out"), "--workers", "1"]
    assert main(["sweep", *arguments]) == 0
    folders = list((tmp_path / "out").glob("case_*"))
    assert len({sd.load(folder).final.energy for folder in folders}) == 2
    first = meshio.read(folders[0] / "frames/frame_00000.vtu")
    assert set(first.cell_data["facet"][0]) == {0, -1}  # the cuboid's ends are {100}


def test_a_case_takes_a_section_of_a_hull(tmp_path):
    (tmp_path / "case.toml").write_text(
        '[film]\nshape = "rectangle"\nwidth = 4\nheight = 1\n[run]\nt_end = 1e-4\n[material]\n'
        'sigma = 0\n[material.surface_energy]\nkind = "cubic"\nbeta = -0.6\nconvex_hull = true\n'
        "section_deg = 45"
    )
    assert main(["run", str(tmp_path / "case.toml"), "-o", str(tmp_path / "out")]) == 0
    gamma = sd.load(tmp_path / "out").material.surface_energy
    assert gamma(0.0) == pytest.approx(0.4, rel=2e-3) and gamma(np.pi / 2) < 0.6  # not 0.7


def test_a_sharp_convex_function_is_not_called_ill_posed():
    assert not is_strong(made(OfNormal(lambda n: np.sum(np.sqrt(0.02**2 + n**2), axis=0))))
    assert not is_strong(made(OfNormal(Facets(CUT_CUBE, normal="123", smoothing=0.06))))


def test_the_hull_of_a_strong_energy_is_well_posed_and_has_its_equilibrium():
    strong = made(Cubic(0.8))
    with pytest.warns(UserWarning, match="ill-posed.*convex_hull"):
        sd.simulate(ellipsoid(), strong, dt=1e-5, t_end=1e-5)
    hull = made(strong.surface_energy.convex_hull())
    assert not is_strong(hull)
    assert sd.manifold_distance(*(sd.equilibrium_shape(m, 1) for m in (strong, hull))) < 0.005


def test_a_wall_must_mirror_the_diffusivity():
    film = drawn_out(sd.shapes.rectangle(4, 1, 6), 2)
    with pytest.warns(UserWarning, match="across y are no mirror planes"):
        sd.simulate(film, sd.Material(sigma=0, diffusivity=lambda n: 2 + n[1]), **QUICK)


def test_the_picture_names_the_families_and_cuts_the_island():
    figure = sd.plot_wulff(made(nickel(), 0.5))
    names = [text.get_text() for text in figure.legends[0].get_texts()]
    assert names[:2] == ["{111}  60.1%", "{100}  19.2%"] and names[-1] == "{310}  absent"
    free, island = (len(axes.collections[0].get_paths()) for axes in figure.axes)
    assert 5 < island < free
    assert len(sd.plot_wulff(Cubic(0.2)).axes[0].collections[0].get_paths()) > 1000


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Facets(CUT_CUBE, direction=(1, 0, 1)), r"\[101\] is 45° out of"),
        (lambda: Facets({(0, 0, 0): 1}), "only zero"),
        (lambda: Facets(CUT_CUBE, normal=(0, 0, 0)), "only zero"),
        (lambda: Facets({}), "a value for each"),
        (lambda: Facets({(1, 1, 1): -1}), "positive"),
        (lambda: Facets({(1, 0, 0): 1, (0, 0, 2): 2}), "one family"),
        (lambda: Facets(HEXAGONAL), "four need"),
        (lambda: Facets(HEXAGONAL, symmetry="hexagonal"), "c_over_a"),
        (lambda: Facets({"1110": 1}, symmetry="hexagonal", c_over_a=1), "would be -2"),
        (lambda: Facets({"100": 1}, symmetry="hexagonal", c_over_a=1), "enclose nothing"),
        (lambda: Facets({"001": 1}, symmetry="none"), "enclose nothing"),
        (lambda: Facets(CUT_CUBE, smoothing=0), "from 0.005"),
        (lambda: made(Facets(CUT_CUBE), 1.2), "wet the whole"),
        (lambda: made(Cubic(0.1), diffusivity=CUT_CUBE), "needs energies.Facets"),
        (lambda: made(Cubic(0.1), diffusivity=lambda n: n[2]), "positive and finite"),
        (lambda: sd.simulate(BOX, sd.Material(sigma=0, diffusivity=np.cosh)), "not periodic"),
        (
            lambda: sd.simulate(ellipse(), sd.Material(sigma=0, diffusivity=lambda n: 2 + n[2])),
            "needs a surface",
        ),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
