"""The simulator's mechanics against scipy and OpenSees, each given matrices or materials derived here."""

import numpy as np
import pytest
from scipy import integrate, interpolate, linalg, signal

from spanwatch.errors import InputError
from spanwatch.site import Site
from spanwatch_sim.bridge import Bridge
from spanwatch_sim.happenings import AsBuilt, Background, Damage, Earthquake, GroundMotion
from spanwatch_sim.mechanics import springs
from spanwatch_sim.recording import simulate
from tests.support.stories import example_site

QUAKE = Earthquake(at_s=1, pga_m_s2=5, strong_s=4, p_lead_s=1, coda_s=4)
FINE = 10  # the oracles step at 1 kHz


def shake(site, **options):
    return simulate(site, [QUAKE], duration_s=12, **options)


def finely(values):
    """By Fourier series, which the simulator does not use."""
    return signal.resample(values, FINE * values.shape[-1], axis=-1)


def error(values, expected):
    return np.abs(values - expected).max() / np.abs(expected).max()


def linear_response(mass, damping, stiffness, support_damping, support_stiffness, supports):
    """M q'' + C q' + K q = Cs u' + Ks u, which holds for accelerations as it does for displacements."""
    size, inverse = len(mass), linalg.inv(mass)
    a = np.block([[np.zeros((size, size)), np.eye(size)], [-inverse @ stiffness, -inverse @ damping]])
    direct = inverse @ support_damping
    b = np.vstack([direct, inverse @ (support_stiffness - damping @ direct)])
    drive = finely(np.array(supports)).T
    system = (a, b, np.eye(size, 2 * size), np.zeros_like(direct))
    return signal.lsim(system, drive, np.arange(len(drive)) / 1000)[1].reshape(-1, size)[::FINE].T


def test_a_pier_agrees_with_scipy_at_its_as_built_stiffness_and_damping():
    recording = shake(example_site("pier"), as_built=AsBuilt(stiffness={"pier": 1.2}, damping_ratio={"pier": 0.02}))
    m, k = np.array([[310_000]]), np.array([[1.2 * 4.9e7]])
    c = 2 * 0.02 * np.sqrt(k * m)
    (expected,) = linear_response(m, c, k, c, k, [recording.exact_m_s2["footing"][1]])
    assert error(recording.exact_m_s2["cap"][1], expected) < 5e-4
    assert recording.truth["pier"].force_n[0] == pytest.approx(-310_000 * recording.exact_m_s2["cap"][1], abs=1e-3)


def test_a_chain_has_rayleigh_damping_on_its_first_two_modes():
    recording = shake(example_site("chain"))
    m, springs_n_per_m = np.diag([120e3, 110e3, 100e3, 90e3]), np.array([1.1e8, 9.5e7, 8e7, 6e7])
    k = np.diag(springs_n_per_m + np.append(springs_n_per_m[1:], 0))
    k -= np.diag(springs_n_per_m[1:], 1) + np.diag(springs_n_per_m[1:], -1)
    omegas = np.sqrt(linalg.eigh(k, m, eigvals_only=True))[:2]
    alpha, beta = linalg.solve(np.transpose([1 / (2 * omegas), omegas / 2]), [0.03, 0.03])
    c, ones = alpha * m + beta * k, np.ones((4, 1))
    expected = linear_response(m, c, k, c @ ones, k @ ones, [recording.exact_m_s2["footing"][1]])
    for node, level in (("strut-1", 0), ("strut-2", 1), ("top", 3)):
        assert error(recording.exact_m_s2[node][1], expected[level]) < 5e-4


@pytest.mark.parametrize(("name", "place"), [("deck", 0), ("viaduct", 4)], ids=["on abutments", "on pier caps"])
def test_a_deck_on_supports_that_move_differently_agrees_with_scipy(name, place):
    site = example_site(name)
    deck, motion = site.components[place], shake(site).exact_m_s2
    k, ks = np.zeros((3, 3)), np.zeros((3, 4))
    for number, group in enumerate(deck.bearings):
        for x, y in group.positions_m:
            lever = np.array([[1, 0, -y], [0, 1, x]])
            k += group.stiffness_n_per_m * lever.T @ lever
            ks[:, 2 * number : 2 * number + 2] += group.stiffness_n_per_m * lever.T
    lag_s = 2 * deck.damping_ratio / np.sqrt(k[0, 0] / deck.mass_kg)
    first, second = (motion[group.support][:2] for group in deck.bearings)
    m = np.diag([deck.mass_kg, deck.mass_kg, deck.inertia_kg_m2])
    expected = linear_response(m, lag_s * k, k, lag_s * ks, ks, [*first, *second])
    assert error(first, second) > 0.1
    for node, (x, y) in deck.sensors.items():
        assert error(motion[node][:2], np.array([[1, 0, -y], [0, 1, x]]) @ expected) < 2e-3


@pytest.mark.parametrize("has_mass", [True, False], ids=["with a mass", "by its frequency"])
def test_spans_push_back_on_the_pier_that_carries_them(has_mass):
    data = example_site("viaduct").model_dump()
    if not has_mass:
        data["components"][0].update({"mass_kg": None, "stiffness_n_per_m": None, "frequency_hz": 3.5})
    recording = shake(Site.model_validate(data))
    carried_n = recording.truth["bearings-1b"].force_n[1] + recording.truth["bearings-2a"].force_n[1]
    inertia_n = (240_000 if has_mass else 190_000) * recording.exact_m_s2["cap-1"][1]
    assert np.abs(carried_n).max() > 0.2 * np.abs(inertia_n).max()
    assert error(carried_n - recording.truth["pier-1"].force_n[0], inertia_n) < 1e-9


def test_damage_softens_the_spring_and_leaves_the_dashpot():
    recording = shake(example_site("pier"), damage=[Damage(part="pier", at_s=4, share=0.3)])
    times_s, truth = recording.times_s, recording.truth["pier"]
    ground = interpolate.CubicSpline(np.arange(12_000) / 1000, finely(recording.exact_m_s2["footing"][1]))
    omega = np.sqrt(4.9e7 / 310_000)

    def rates(t, state):
        return [state[1], -ground(t) - 2 * 0.04 * omega * state[1] - (0.7 if t >= 4 else 1) * omega**2 * state[0]]

    expected = integrate.solve_ivp(rates, (0, 12), [0, 0], t_eval=times_s, max_step=0.01, rtol=1e-7, atol=1e-9).y[0]
    assert error(truth.displacement_m[0], expected) < 5e-4
    assert truth.stiffness_ratio[[399, 400, -1]] == pytest.approx([1, 0.7, 0.7])


def test_softening_recovers_and_losses_multiply():
    damage = [
        Damage(part="pier", at_s=1, share=0.5),
        Damage(part="pier", at_s=2, share=0.4, over_s=2, hold_s=1, recovery_s=4),
    ]
    ratio = shake(example_site("pier"), damage=damage).truth["pier"].stiffness_ratio
    assert ratio[[0, 150, 300, 450, 700, 1000]] == pytest.approx([1, 0.5, 0.4, 0.3, 0.4, 0.5])


@pytest.fixture
def opensees(ops):
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    return ops


def opensees_response(ops, pier, ground_m_s2):
    """Displacement and work of a mass on material 1, by Newmark's method."""
    mass, stiffness = pier.mass_kg, pier.stiffness_n_per_m
    ops.node(1, 0.0)
    ops.node(2, 0.0, "-mass", mass)
    ops.fix(1, 1)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.rayleigh(2 * pier.damping_ratio * np.sqrt(stiffness / mass), 0.0, 0.0, 0.0)
    ground = finely(ground_m_s2)
    ops.timeSeries("Path", 1, "-dt", 0.001, "-values", *ground)
    ops.pattern("UniformExcitation", 1, 1, "-accel", 1)
    ops.constraints("Plain")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.test("NormDispIncr", 1e-10, 50)
    ops.algorithm("Newton")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    history = [(0.0, 0.0)]
    for _ in ground[1:]:
        assert ops.analyze(1, 0.001) == 0
        history.append((ops.nodeDisp(2, 1), ops.nodeAccel(2, 1)))
    displacement, acceleration = np.transpose(history)
    return displacement[::FINE], integrate.trapezoid(-mass * (acceleration + ground), displacement)


def test_bouc_wen_agrees_with_opensees(opensees):
    site = example_site("bouc-wen")
    recording = shake(site)
    # OpenSees takes gamma before beta.
    opensees.uniaxialMaterial("BoucWen", 1, 0.0, 2.0e7, 2.0, 700.0, 1800.0, 1.0, 0.0, 0.0, 0.0)
    displacement, work = opensees_response(opensees, site.components[0], recording.exact_m_s2["footing"][1])
    assert np.abs(displacement).max() > 0.03
    assert error(recording.truth["pier"].displacement_m[0], displacement) < 0.01
    assert recording.truth["pier"].dissipated_energy_j[-1] == pytest.approx(work, rel=0.005)


def test_the_degrading_spring_agrees_with_opensees(opensees):
    site, k, yield_m = example_site("degrading"), 3.6e7, 0.015
    recording = shake(site, as_built=AsBuilt(yield_m={"pier": yield_m}))
    backbone = np.array([k * yield_m, yield_m, k * (yield_m + springs.HARDENING * (2 - yield_m)), 2.0])
    shape = (springs.PINCH_DISPLACEMENT, springs.PINCH_FORCE, 0.0, 0.0, springs.UNLOADING_DECAY)
    opensees.uniaxialMaterial("Hysteretic", 1, *backbone, *-backbone, *shape)
    displacement, work = opensees_response(opensees, site.components[0], recording.exact_m_s2["footing"][1])
    truth = recording.truth["pier"]
    assert np.abs(displacement).max() > 3 * yield_m
    assert error(truth.displacement_m[0], displacement) < 0.01
    assert truth.dissipated_energy_j[-1] == pytest.approx(work, rel=0.005)
    assert truth.stiffness_ratio[150] == pytest.approx(1)
    assert truth.stiffness_ratio[-1] < 0.6


def test_motion_does_not_depend_on_how_time_is_cut():
    def bridge():
        damage = [Damage(part="south-bearings", at_s=3, share=0.2)]
        options = {"as_built": AsBuilt(), "background": Background(vehicles_per_minute=60), "seed": 3}
        return Bridge(example_site("deck"), earthquakes=[QUAKE], damage=damage, **options)

    cut = bridge()
    pieces = [cut.advance(count).acceleration_m_s2 for count in (1, 99, 350, 7, 743)]
    np.testing.assert_allclose(np.concatenate(pieces, axis=2), bridge().advance(1200).acceleration_m_s2, atol=1e-12)


def test_the_first_ground_node_moves_exactly_as_given():
    given = np.random.default_rng(0).normal(size=(3, 200))
    recording = simulate(example_site("deck"), [GroundMotion(at_s=1, acceleration_m_s2=given)], duration_s=4)
    np.testing.assert_array_equal(recording.exact_m_s2["north-abutment"][:, 100:300], given)


def test_a_site_too_stiff_to_step_is_refused():
    data = example_site("pier").model_dump()
    stiff = Site.model_validate(data | {"components": [data["components"][0] | {"mass_kg": 520}]})
    with pytest.raises(InputError, match="too stiff"):
        shake(stiff, as_built=AsBuilt(stiffness={"pier": 100}, damping_ratio={"pier": 0.95}))


def test_components_that_stand_on_each_other_are_refused():
    data = example_site("pier").model_dump()
    upside_down = data["components"][0] | {"id": "other", "base": "cap", "top": "footing"}
    with pytest.raises(InputError, match="moves itself"):
        shake(Site.model_validate(data | {"components": [*data["components"], upside_down]}))
