"""What a simulated girder must do, whatever its details: balance its forces, and feel what a scenario says."""

import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch.site import Site
from spanwatch.site.layout import lay_out
from spanwatch.site.loading import parse_site
from spanwatch.site.template import site_template
from spanwatch_sim.bridge import Bridge
from spanwatch_sim.frame.model import turned
from spanwatch_sim.happenings import AsBuilt, Background, Damage, Earthquake, GroundMotion
from spanwatch_sim.recording import simulate
from tests.simulator.girders import continuous, girder_site, isolated, simulated

QUAKE = Earthquake(at_s=0.5, pga_m_s2=4, strong_s=4, p_lead_s=0.5, coda_s=4)
SEGMENT = {"from_m": 0, "to_m": 20, "mass_kg_per_m": 10_000, "width_m": 10, "bending_stiffness_n_m2": 1e12}


def shake(site, quake=QUAKE, **options):
    return simulate(site, [quake], **{"duration_s": 10} | options)


def error(values, expected):
    return np.abs(values - expected).max() / np.abs(expected).max()


def slope(truth, axis, samples=slice(None)):
    return np.polyfit(truth.displacement_m[axis, samples], truth.force_n[axis, samples], 1)[0]


def one_span(bearings, **keys):
    ends = [
        {"id": end, "kind": "bearings", "at_m": at_m, "base": f"seat-{end}"} | bearings
        for end, at_m in (("a", 0), ("b", 20))
    ]
    return girder_site(ends, **{"segments": [SEGMENT], "sensors": {f"at-{x}": x for x in range(0, 21, 5)}} | keys)


def sine(axis, amplitude_m_s2, frequency_hz=1.0):
    times_s, motion = np.arange(1000) / 100, np.zeros((3, 1000))
    motion[axis] = amplitude_m_s2 * np.sin(2 * np.pi * frequency_hz * times_s) * np.minimum(times_s / 3, 1)
    return GroundMotion(at_s=0.2, acceleration_m_s2=motion, uniform=True)


def test_the_decks_momentum_changes_by_the_force_of_its_isolators():
    site = one_span({"stiffness_n_per_m": 1e7, "yield_force_n": 1e5, "post_yield_ratio": 0.1}, skew_deg=25)
    recording = shake(site, damage=[Damage(part="a", at_s=3, share=0.4, over_s=1)])
    deck = np.array([recording.exact_m_s2[f"at-{x}"][:2] for x in range(0, 21, 5)])
    inertia_n = np.tensordot([25e3, 50e3, 50e3, 50e3, 25e3], deck, 1)
    force_n = turned(25)[:2, :2].T @ (recording.truth["a"].force_n + recording.truth["b"].force_n)
    assert np.abs(recording.truth["a"].displacement_m).max() > 0.03
    # The sensors are above the deck's axis, so they also feel its twist.
    assert np.std(force_n + inertia_n) < 0.1 * np.std(inertia_n)


def test_isolators_push_back_on_their_pier():
    recording = shake(isolated(), sine(1, 2.0, frequency_hz=0.6))
    pier, line, motion = recording.truth["pier-1"], recording.truth["bearings-1"], recording.exact_m_s2
    own_n = 70_000 * (1.3 * motion["cap-1"][1] + 0.4 * motion["footing-1"][1])  # its mass, shared by its deflection
    assert np.abs(line.force_n[1]).max() > 2 * np.abs(own_n).max()
    assert error(pier.force_n[1] + own_n, line.force_n[1]) < 0.03


def test_the_work_done_on_yielding_isolators_is_the_area_of_their_loop():
    site = one_span({"stiffness_n_per_m": 1e7, "yield_force_n": 1e5, "post_yield_ratio": 0.1})
    truth = shake(site, sine(0, 2.0), as_built=AsBuilt(damping_ratio={"bridge": 0}, yield_force={"a": 1.2})).truth["a"]
    amplitude_m = np.ptp(truth.displacement_m[0, 800:900]) / 2
    area_j = 4 * 1.2e5 * (1 - 0.1) * (amplitude_m - 0.012)
    assert truth.dissipated_energy_j[900] - truth.dissipated_energy_j[800] == pytest.approx(area_j, rel=0.02)


def test_a_loss_of_post_yield_stiffness_leaves_the_elastic_one():
    site = one_span({"stiffness_n_per_m": 1e7, "yield_force_n": 1e5, "post_yield_ratio": 0.1})
    options = {"damage": [Damage(part="a", at_s=0, share=0.4, post_yield=True)]}
    truth = shake(site, sine(0, 2.0), as_built=AsBuilt(damping_ratio={"bridge": 0}), **options).truth["a"]
    slopes = np.diff(truth.force_n[0, 800:]) / np.diff(truth.displacement_m[0, 800:])
    assert np.percentile(slopes, [30, 90]) == pytest.approx([0.6e6, 1e7], rel=0.02)
    assert (truth.stiffness_ratio[-1], truth.post_yield_stiffness_ratio[-1]) == pytest.approx((1, 0.6))


@pytest.mark.parametrize(("part", "x", "y"), [("pier-1", 9e7, 7e7), ("bearings-a", 2e7, 2e7)])
def test_a_loss_in_one_direction_leaves_the_other(part, x, y):
    options = {
        "damage": [Damage(part=part, at_s=0, share=0.3, axis="x")],
        "as_built": AsBuilt(stiffness={part: 1.2}, stiffness_by_axis={part: {"y": 0.75}}),
    }
    along, across = (shake(continuous(), sine(axis, 1.0, 0.3), **options).truth[part] for axis in (0, 1))
    assert (slope(along, 0), slope(across, 1)) == pytest.approx((0.84 * x, 0.75 * y), rel=0.07)  # the deck twists
    assert {axis: ratio[-1] for axis, ratio in along.stiffness_ratio_by_axis.items()} == {"x": 0.84, "y": 0.75}
    assert along.stiffness_ratio[-1] == 0.84


def test_damage_does_not_jolt_the_deck():
    truth = shake(continuous(), damage=[Damage(part="pier-1", at_s=3, share=0.5)]).truth["bearings-a"]
    steps_m = np.diff(truth.displacement_m, n=2)
    assert np.abs(steps_m[:, 297:302]).max() < np.abs(steps_m[:, :290]).max()


def test_a_pier_that_yields_carries_less_and_dissipates_more():
    elastic, yielding = (
        shake(continuous(), as_built=AsBuilt(yield_m=yield_m)).truth["pier-1"] for yield_m in ({}, {"pier-1": 0.01})
    )
    assert slope(yielding, 1) < 0.7 * slope(elastic, 1)
    assert yielding.dissipated_energy_j[-1] > elastic.dissipated_energy_j[-1]


def test_a_heavier_or_softer_deck_loads_its_piers_more():
    def peak_m(**as_built):
        return np.abs(
            shake(continuous(), sine(1, 1.0, 0.1), as_built=AsBuilt(**as_built)).truth["pier-1"].displacement_m
        ).max()

    assert peak_m(mass={"bridge": (1.3,)}) == pytest.approx(1.27 * peak_m(), rel=0.03)  # the piers' mass stays
    assert peak_m(bending_stiffness={"bridge": 0.05}) > 1.02 * peak_m()


@pytest.mark.parametrize("skew_deg", [0, 30, -30])
def test_on_a_skew_a_supports_y_runs_along_its_line(skew_deg):
    site = one_span({"stiffness_n_per_m": {"x": 1e7, "y": 4e7}}, skew_deg=skew_deg)
    truth = shake(site, sine(0, 1.0, 0.2)).truth["a"]
    along_line, square = (np.dot(truth.force_n[axis], truth.force_n[0]) for axis in (1, 0))
    assert along_line / square == pytest.approx(-np.tan(np.radians(skew_deg)), abs=0.02)
    first, *_, last = np.array(lay_out(site).parts[0].points_m)
    assert (last - first) / np.linalg.norm(last - first) == pytest.approx(turned(skew_deg)[1])


def test_a_sensor_reads_along_its_own_angle_and_feels_the_deck_turn():
    places = {"plain": {}, "angled": {"angle_deg": 35, "axes": ["y"]}, "edge": {"offset_m": 4}}
    sensors = {name: {"at_m": 10} | keys for name, keys in places.items()} | {"west": 5, "east": 15}
    motion = shake(one_span({"stiffness_n_per_m": 1e7}, sensors=sensors)).exact_m_s2
    assert error(motion["angled"], turned(35) @ motion["plain"]) < 1e-9
    assert error(motion["edge"][0] - motion["plain"][0], -4 * (motion["east"][1] - motion["west"][1]) / 10) < 0.1


def test_supports_move_alike_only_when_asked_to():
    for uniform in (True, False):
        motion = shake(continuous(), QUAKE.model_copy(update={"uniform": uniform})).exact_m_s2
        assert (error(motion["seat-b"], motion["seat-a"]) < 1e-9) == uniform


def test_an_embankment_sways_more_than_the_footing():
    motion = shake(parse_site(site_template("integral"), "site.toml"), sine(1, 1.0, 2.0)).exact_m_s2
    assert np.abs(motion["embankment-a"][1]).max() > 1.3 * np.abs(motion["footing-1"][1]).max()


def test_traffic_rings_the_deck_in_its_lateral_and_vertical_modes():
    site = continuous()
    motion = simulate(site, background=Background(ambient_m_s2=0, vehicles_per_minute=20), duration_s=60).exact_m_s2
    spectrum = np.abs(np.fft.rfft(motion["deck-1"][1]))
    peak_hz = np.argmax(spectrum[:180]) / 60
    assert np.abs(simulated(site).modes.omegas_rad_s[:3] / (2 * np.pi) - peak_hz).min() < 0.1
    assert motion["deck-mid"][2].std() > 5 * motion["footing-1"][2].std()


def test_motion_does_not_depend_on_how_time_is_cut():
    def bridge():
        damage = [Damage(part="pier-1", at_s=3, share=0.4, over_s=1)]
        options = {"as_built": AsBuilt(), "background": Background(vehicles_per_minute=60), "seed": 3}
        return Bridge(isolated(), earthquakes=[QUAKE], damage=damage, **options)

    cut, whole = bridge(), bridge().advance(1200)
    pieces = [cut.advance(count) for count in (1, 99, 250, 7, 843)]
    assert error(np.concatenate([one.acceleration_m_s2 for one in pieces], axis=2), whole.acceleration_m_s2) < 1e-6
    energies_j = (one.truth["bearings-1"].dissipated_energy_j[-1] for one in (pieces[-1], whole))
    assert next(energies_j) == pytest.approx(next(energies_j))


@pytest.mark.parametrize("model", ["simple-spans", "continuous", "integral", "isolated", "girder"])
def test_each_recipe_is_a_bridge_with_usual_periods_and_drifts(model):
    site = parse_site(site_template(model), "site.toml")
    assert 0.8 < simulated(site).modes.omegas_rad_s[0] / (2 * np.pi) < 4
    assert all(0.001 < np.abs(truth.displacement_m).max() < 0.2 for truth in shake(site).truth.values())


def test_other_components_and_relays_move_beside_a_girder():
    data = continuous().model_dump()
    mast = {"id": "mast", "model": "pier", "axis": "y", "base": "footing-2", "top": "tip", "frequency_hz": 30}
    data |= {"nodes": [*data["nodes"], {"id": "tip"}, {"id": "relay"}], "components": [*data["components"], mast]}
    motion = shake(Site.model_validate(data)).exact_m_s2
    assert np.std(motion["tip"][1] - motion["footing-2"][1]) < 0.3 * motion["tip"][1].std()
    assert motion["relay"].any(axis=1).all()
    mast["base"] = "deck-1"
    with pytest.raises(InputError, match="stands on node 'deck-1'"):
        shake(Site.model_validate(data))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"damage": [Damage(part="pier-1", at_s=1, share=0.2, post_yield=True)]}, "no isolators 'pier-1'"),
        ({"as_built": AsBuilt(mass={"bridge": (1.1, 1.2)})}, "takes 1, not 2"),
        ({"as_built": AsBuilt(yield_m={"bearings-a": 0.01})}, "girder's pier 'bearings-a'"),
    ],
)
def test_a_key_that_does_not_suit_its_part_is_refused(options, complaint):
    with pytest.raises(InputError, match=complaint):
        shake(continuous(), **options)


def test_a_deck_that_balances_on_one_line_of_bearings_is_refused():
    line = {"id": "a", "kind": "bearings", "at_m": 10, "base": "seat", "stiffness_n_per_m": 1e7}
    with pytest.raises(InputError, match="free to tip"):
        shake(girder_site([line], segments=[SEGMENT], sensors={"deck": 5}, axes=["x"]))
