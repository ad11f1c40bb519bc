"""Terms against exact solutions."""

import numpy as np
import pytest
import skfem
from driven import KINDS, RIGHT_ANGLE, beam, flat_film, half_ball, radii
from helpers import at_angle
from scipy.integrate import solve_ivp
from skfem.helpers import dot, grad

import skfem_dewetting as sd
from skfem_dewetting.terms import Deposition, Diffusivity, Electromigration, Evaporation, Potential

each_kind = pytest.mark.parametrize("kind", KINDS)
in_both_dimensions = pytest.mark.parametrize("kind", ["curve", "surface"])


def centres(result):
    return np.array([(state.t, state.particles["x"][0]) for state in result.states]).T


@in_both_dimensions
def test_a_half_ball_drifts_under_a_force_and_keeps_its_volume(kind):
    (d, error), film = KINDS[kind], half_ball(kind)
    result = sd.simulate(film, RIGHT_ANGLE, t_end=10, terms=[Electromigration(0.5)])
    t, x = centres(result)
    assert x[-1] - x[0] == pytest.approx((d - 1) * 0.5 * t[-1], rel=error)
    assert result.history["volume"] == pytest.approx(film.volume, rel=1e-13)
    assert result.final.particles["height"][0] == pytest.approx(1, rel=error)


@in_both_dimensions
def test_it_sways_under_a_force_that_alternates(kind):
    d, error = KINDS[kind]
    force = Potential(lambda w: -0.5 * np.cos(2 * w.t) * w.x[0])
    t, x = centres(sd.simulate(half_ball(kind), RIGHT_ANGLE, t_end=4, terms=[force]))
    np.testing.assert_allclose((x - x[0]) / ((d - 1) * 0.5 / 2), np.sin(2 * t), 0, error)


@in_both_dimensions
def test_a_factor_on_the_diffusivity_scales_the_drift(kind):
    d, error = KINDS[kind]
    terms = [Electromigration(0.1), Diffusivity(lambda w: 2), Diffusivity(lambda w: 1 + w.t)]
    _, x = centres(sd.simulate(half_ball(kind), RIGHT_ANGLE, t_end=2, terms=terms))
    assert x[-1] - x[0] == pytest.approx((d - 1) * 0.1 * 2 * (2 + 2**2 / 2), rel=error)


@each_kind
def test_it_grows_by_deposition(kind):
    d, error = KINDS[kind]
    result = sd.simulate(half_ball(kind), RIGHT_ANGLE, t_end=2, terms=[Deposition(0.5)])
    np.testing.assert_allclose(radii(result, d), 1 + 0.5 * result.history["t"], error)
    assert np.diff(result.history["energy"])[-10:].min() > 0


@each_kind
def test_it_evaporates(kind):
    d, error = KINDS[kind]
    result = sd.simulate(half_ball(kind), RIGHT_ANGLE, t_end=1, terms=[Evaporation(0.15)])
    exact = np.sqrt(1 - 2 * (d - 1) * 0.15 * result.history["t"])
    np.testing.assert_allclose(radii(result, d), exact, error)


@each_kind
@pytest.mark.parametrize("is_etched", [False, True])
def test_it_vanishes_on_time(kind, is_etched):
    d, error = KINDS[kind]
    term = Deposition(-1) if is_etched else Evaporation(0.5 / (d - 1))
    result = sd.simulate(half_ball(kind), RIGHT_ANGLE, t_end=2, terms=[term])
    (event,) = result.events
    left = 2e-3 * is_etched  # the radius at which it is dropped, at most
    assert (event.kind, event.t) == ("vanish", pytest.approx(1, rel=error + left))
    final = result.final
    assert (final.t, final.islands, final.volume, result.stop_reason) == (2, (), 0, "t_end")


@pytest.mark.parametrize("d", [2, 3])
def test_a_flat_film_is_etched_away_all_at_once(d):
    result = sd.simulate(flat_film(d, 30), RIGHT_ANGLE, t_end=2, terms=[Deposition(-1)])
    assert [(event.kind, event.t) for event in result.events] == [
        ("vanish", pytest.approx(1, rel=1e-3))
    ]
    assert result.history["segments"].max() < 1000


@pytest.mark.parametrize("backend", ["compiled", "forms"])
def test_a_beam_on_a_rectangle(backend):
    """The values are from a trial with a subclass of the forms backend."""
    film, material = sd.shapes.rectangle(6, 1), at_angle(120)
    curve = sd.simulate(film, material, t_end=5, terms=[beam], backend=backend).final.curve
    found = curve.area, *curve.contact_points, curve.points[1].max()
    assert found == pytest.approx((6.8692, -1.4445, 1.4445, 2.4593), rel=1e-3)


@pytest.mark.parametrize("d", [2, 3])
def test_a_ripple_decays_by_a_bilinear_form_too(d):
    x = np.linspace(0, np.pi, 65 if d == 2 else 25)
    z = 1 + 0.002 * np.cos(x)
    if d == 2:
        film = sd.Curve([x, z], left=sd.Wall(), right=sd.Wall())
    else:
        (film,) = sd.Surface.from_heights(np.tile(z, (5, 1)), x[1], substrate=0, walls=True)
    more = skfem.BilinearForm(lambda u, v, w: 0.5 * dot(grad(u), grad(v)) + 2 * u * v)
    final = sd.simulate(film, RIGHT_ANGLE, t_end=0.3, terms=[more]).final.curve
    rate = np.log(0.004 / np.ptp(final.points[-1])) / 0.3
    assert rate == pytest.approx(1 + 0.5 + 2, rel=0.002 if d == 2 else 0.02)


@pytest.mark.parametrize(
    ("scheme", "order", "backend"),
    [
        *[
            (*pair, "compiled")
            for pair in {"zjb": 1, "pc": 2, "bdf2": 2, "bdf3": 3, "bdf4": 4}.items()
        ],
        ("pc", 2, "forms"),
    ],
)
def test_the_schemes_keep_their_order_with_terms_that_depend_on_time(scheme, order, backend):
    """A regular polygon stays one, and its inner radius follows an ODE that SciPy solves."""
    n, pulsed = 8, skfem.LinearForm(lambda v, w: np.cos(3 * w.t) * v)
    terms = [pulsed, skfem.BilinearForm(lambda u, v, w: 0.2 * (1 + w.t) * u * v)]
    inner = np.cos(np.pi / (2 * n))
    speed = lambda t, r: np.cos(3 * t) - 0.2 * (1 + t) / r  # noqa: E731
    exact = solve_ivp(speed, (0, 1), [inner], rtol=1e-12, atol=1e-12, dense_output=True).sol
    angles = np.linspace(np.pi, 0, n + 1)
    film = sd.Curve([np.cos(angles), np.sin(angles).round(15)])
    options = {"t_end": 1, "terms": terms, "scheme": scheme, "backend": backend, "save_at": []}
    errors = []
    for steps in (32, 64):
        result = sd.simulate(film, at_angle(90, mobility=1e12), dt=1 / steps, **options)
        history = result.history
        errors.append(np.abs(history["x_right"] * inner - exact(history["t"])).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.3)


@pytest.mark.parametrize(("scheme", "order"), [("pc", 2), ("bdf2", 2), ("bdf3", 3), ("bdf4", 4)])
def test_and_so_they_do_on_a_surface(scheme, order):
    terms = [skfem.LinearForm(lambda v, w: np.cos(3 * w.t) * v)]
    (film,) = sd.Surface.from_heights(np.ones((4, 4)), 0.3, substrate=0, walls=True)
    errors = []
    for steps in (16, 32):
        result = sd.simulate(film, RIGHT_ANGLE, t_end=1, dt=1 / steps, scheme=scheme, terms=terms)
        t, heights = result.history["t"], result.history["volume"] / film.volume
        errors.append(np.abs(heights - 1 - np.sin(3 * t) / 3).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.4)


@in_both_dimensions
@pytest.mark.parametrize("begins", [3.3, 7.77])
def test_a_short_pulse_on_a_film_at_rest_is_found(kind, begins):
    d, error = KINDS[kind]
    pulse = skfem.LinearForm(lambda v, w: 0.3 * (begins <= w.t < begins + 0.1) * v)
    result = sd.simulate(half_ball(kind), RIGHT_ANGLE, t_end=10, terms=[pulse])
    assert radii(result, d)[-1] - radii(result, d)[0] == pytest.approx(0.03, rel=error)


@pytest.mark.parametrize(("d", "side"), [(2, 1000), (3, 24)])
@pytest.mark.parametrize("is_pulsed", [False, True])
def test_a_narrow_spot_between_the_nodes_of_a_flat_film_is_found(d, side, is_pulsed):
    centre, width = np.array([17.3, 11.1])[: d - 1], 0.6  # its full width at half height is 1

    @skfem.LinearForm
    def spot(v, w):
        if is_pulsed and not 0.5 < w.t < 0.51:
            return 0 * v
        squares = sum((x - middle) ** 2 for x, middle in zip(w.x, centre, strict=False))
        return (10 if is_pulsed else 0.1) * np.exp(-squares / width**2) * w.n[-1] * v

    film = flat_film(d, side)
    final = sd.simulate(film, RIGHT_ANGLE, t_end=1, terms=[spot], save_at=[]).final
    gain = 0.1 * (np.pi * width**2) ** ((d - 1) / 2)
    assert final.volume - film.volume == pytest.approx(gain, rel=1e-3 if d == 2 else 1e-2)
    points = final.curve.points
    np.testing.assert_allclose(points[:-1, points[-1].argmax()], centre, 0, 0.5)


def test_a_kept_mesh_that_would_miss_a_spot_is_refused_unless_it_is_insisted_on():
    spot = Diffusivity(lambda w: 1 + np.exp(-4 * (w.x[0] - 17.4) ** 2))
    film, options = flat_film(2, 100).resampled(80), {"t_end": 1, "dt": 0.5, "terms": [spot]}
    with pytest.raises(ValueError, match="varies within single elements"):
        sd.simulate(film, RIGHT_ANGLE, **options)
    with pytest.warns(UserWarning, match="varies within single elements"):
        sd.simulate(film, RIGHT_ANGLE, remesh=False, **options)
