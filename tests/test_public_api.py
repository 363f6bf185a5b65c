import pytest

import spanwatch
from spanwatch_sim.happenings import Damage, Earthquake
from spanwatch_sim.recording import simulate
from tests.support.estimation import PIER, site_of


def test_a_few_lines_go_from_a_record_to_a_verdict(tmp_path):
    site = site_of(PIER | {"measured": True})
    recording = simulate(site, [Earthquake(at_s=15, pga_m_s2=3)], damage=[Damage(part="pier", at_s=21, share=0.3)])
    (event,) = spanwatch.analyze(site, [recording.write_csv(tmp_path / "main.csv")]).events
    assert event.parts["pier"].verdict == "loss"


def test_every_public_name_resolves_and_no_other():
    assert all(getattr(spanwatch, name).__name__ == name for name in spanwatch.__all__)
    with pytest.raises(AttributeError):
        _ = spanwatch.analyse
