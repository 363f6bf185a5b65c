import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch_sim.scenario import Experiment
from tests.support.stories import example_site


def load(tmp_path, text):
    path = tmp_path / "scenario.toml"
    path.write_text(text)
    return Experiment.load(example_site("pier"), path)


@pytest.fixture
def record(tmp_path):
    """Four seconds at 200 Hz, in g: 2 Hz on `east`, 3 Hz on `north`, and gravity on `up`."""
    times_s = np.arange(800) / 200
    columns = [times_s, np.ones(800), 0.1 * np.sin(4 * np.pi * times_s), 0.2 * np.sin(6 * np.pi * times_s)]
    header = "time,up [g],east [g],north [g]"
    np.savetxt(tmp_path / "quake.csv", np.transpose(columns), delimiter=",", header=header, comments="")
    return '[[records]]\nfiles = ["quake.csv"]\nat_s = 5\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[[earthquakes]]\nat_s = 1\npga_ms2 = 3", ["pga_ms2", "pga_m_s2"]),
        ('[[damage]]\npart = "peir"\nat_s = 1\nshare = 0.3', ["no part 'peir'", "Did you mean 'pier'"]),
        ('[[damage]]\npart = "pier"\nat_s = 1\nshare = 30', ["share", "30"]),
        ('[[faults]]\nnode = "x"\nkind = "dead"', ["no node 'x'", "footing, cap"]),
        ('[[faults]]\nnode = "cap"\nkind = "ded"', ["ded", "dead"]),
        ("[as_built]\nyield_m = { pier = 0.1 }", ["no degrading component"]),
        ("duration_s = 1e12", ["duration_s"]),
        ("duration_s = 3e7", ["31 days", "[sparse]"]),
        ("[sparse]\nevery_s = 1e5", ["Give duration_s"]),
        ("duration_s = 3e7\n[sparse]\nevery_s = 1000", ["10000 records", "every_s"]),
        ("duration_s = 3e7\n[sparse]\nevery_s = 5000", ["31 days", "for_s"]),
        ('duration_s = 99\nsparse.every_s = 60\nfaults = [{node = "cap", kind = "slip"}]', ["'slip'", "no clock"]),
        ('[[damage]]\npart = "pier"\nat_s = 1\nshare = 0.3\nrecovery = "logarithmic"', ["Give recovery_s"]),
        ("seed = ", ["line 1"]),
    ],
)
def test_a_mistake_is_named_with_its_file_and_remedy(tmp_path, text, words):
    with pytest.raises(InputError) as error:
        load(tmp_path, text)
    assert all(word in str(error.value) for word in ["scenario.toml", *words]), error.value


def test_a_record_gives_its_horizontals_to_x_and_y_without_offsets(tmp_path, record):
    experiment = load(tmp_path, record)
    assert np.abs(experiment.earthquakes[0].acceleration_m_s2).max(axis=1) == pytest.approx([0.98, 1.96, 0], abs=0.01)
    assert experiment.duration_s == pytest.approx(5 + 4 + 20)


def test_a_record_can_be_assigned_by_name_and_scaled(tmp_path, record):
    experiment = load(tmp_path, record + 'channels = { y = "east" }\npga_m_s2 = 3')
    assert np.abs(experiment.earthquakes[0].acceleration_m_s2).max(axis=1) == pytest.approx([0, 3, 0])


def test_a_channel_that_the_record_lacks_is_refused_with_those_it_has(tmp_path, record):
    with pytest.raises(InputError, match="up, east, north"):
        load(tmp_path, record + 'channels = { y = "west" }')
