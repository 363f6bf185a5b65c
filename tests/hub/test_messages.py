"""One ranked message for each earthquake, and the alarms about gateways."""

import pytest

from spanwatch.cli.main import main
from tests.support.hub import QUAKE_S, event, shakemap
from tests.support.receiver import Receiver


def shake(hub, **statuses):
    for site_id in hub.gateways:
        status = statuses.get(site_id, "unchanged")
        hub.tell(site_id, status, event(site_id, status, stage="open" if status == "shaking" else "final"))


def test_the_message_waits_for_the_verdicts_and_comes_once(hub):
    shake(hub, ash="shaking", birch="shaking", cedar="shaking")
    hub.wait(40)
    assert hub.alerts() == []
    shake(hub, cedar="loss")
    hub.wait(6)
    (message,) = hub.alerts()
    assert (message.type, message.severity) == ("earthquake.ranked", "critical")
    assert "inspect cedar first, then frail" in message.headline
    hub.restart()
    hub.wait(150)
    assert len(hub.alerts()) == 1


def test_it_waits_no_longer_than_a_minute(hub):
    shake(hub, ash="shaking")
    hub.wait(61)
    (message,) = hub.alerts()
    assert message.details[0].startswith("1. ash (estimated): Strongly shaken, and its verdict is still to come")


def test_it_is_revised_only_when_the_top_changes(hub):
    shake(hub, cedar="loss")
    hub.wait(10)
    hub.upload(shakemap(QUAKE_S - 1, 0.6))
    hub.wait(70)
    assert [one.type for one in hub.alerts()] == ["earthquake.ranked"]
    shake(hub, cedar="loss", birch="suspect")
    hub.wait(10)
    first, second = hub.alerts()
    assert (second.type, second.event_id, first.standing) == ("earthquake.revised", first.event_id, False)
    assert "inspect cedar first, then birch" in second.headline


def test_a_tremor_after_a_loss_is_no_alarm_and_no_all_clear(hub):
    shake(hub, cedar="loss")
    hub.wait(10)
    hub.tell("ash", "unchanged", event("ash", pga_g=0.004, start_s=QUAKE_S + 600))
    hub.wait(10)
    _, tremor = hub.alerts()
    assert (tremor.type, tremor.severity) == ("earthquake.ranked", "info")
    assert "inspect cedar first" in tremor.headline
    assert any("are still due" in line for line in tremor.details)


def test_a_loss_in_an_aftershock_does_not_revise_every_earlier_message(hub):
    shake(hub)
    hub.wait(600)
    hub.tell("ash", "loss", event("ash", "loss", 0.04, start_s=QUAKE_S + 600))
    hub.wait(70)
    assert [(one.type, one.severity) for one in hub.alerts()][1:] == [("earthquake.ranked", "critical")]


def test_tremors_that_measure_a_loss_again_are_not_critical_and_a_strong_aftershock_is(hub):
    shake(hub, cedar="loss")
    for number, pga_g in enumerate((0.004, 0.004, 0.1), start=1):
        hub.wait(600)
        hub.restart()
        hub.tell("cedar", "loss", event("cedar", "loss", pga_g, start_s=QUAKE_S + 600 * number))
    hub.wait(70)
    assert [one.severity for one in hub.alerts()] == ["critical", "info", "info", "critical"]


@pytest.mark.parametrize("tremor_after_s", [300, 86400 * 365], ids=["an aftershock", "a clock a year ahead"])
def test_a_later_tremor_holds_back_neither_a_silence_nor_a_loss_that_traffic_shows(hub, tremor_after_s):
    shake(hub)
    hub.wait(300)
    hub.tell("ash", "unknown", event("ash", "unknown", 0.004, start_s=QUAKE_S + tremor_after_s))
    hub.wait(300, silent=["birch"])
    _, revised = (one for one in hub.alerts() if one.event_id == hub.alerts()[0].event_id)
    assert "inspect birch first" in revised.headline
    hub.tell("cedar", "loss")
    hub.wait(70, silent=["birch"])
    assert ["inspect cedar first" in one.headline for one in hub.alerts() if one.severity == "critical"] == [True]


def test_a_silent_gateway_raises_one_alarm_and_one_all_clear_whatever_the_hub_does(hub):
    hub.wait(180, silent=["birch"])
    assert hub.alerts() == []
    hub.wait(30, silent=["birch"])
    hub.now_s += 86400  # the hub was down for a day
    hub.restart()
    hub.wait(100, silent=["birch"])
    (alarm,) = hub.alerts()
    assert (alarm.type, alarm.severity) == ("gateway.silent", "warning")
    assert "birch has been silent since" in alarm.headline
    hub.wait(5)
    assert [one.type for one in hub.alerts()] == ["gateway.silent", "gateway.heard"]


def test_a_gateway_that_never_reports_is_missed(make_hub):
    hub = make_hub()
    hub.wait(200)
    assert [one.headline for one in hub.alerts()] == [f"The gateway {one} has never reported." for one in hub.gateways]


def test_a_gateway_that_loses_one_site_and_then_dies_raises_the_alarm_again(hub):
    hub_file = hub.folder / "hub.toml"
    text = hub_file.read_text().replace('[[gateways]]\nid = "birch"\nsecret_env = "SECRET_BIRCH"\n', "")
    hub_file.write_text(text.replace('id = "ash"', 'id = "ash"\nsites = ["ash", "birch"]'))
    hub.restart()
    hub.wait(200, silent=["birch"])
    hub.wait(200, silent=["ash", "birch"])
    assert [one.details[0] for one in hub.alerts()] == [
        f"Damage at {sites} would not reach this list." for sites in ("birch", "ash or birch")
    ]


def test_a_loss_whose_site_has_left_the_hub_file_is_logged(hub, caplog):
    hub.tell("birch", "loss")
    hub_file = hub.folder / "hub.toml"
    hub_file.write_text(hub_file.read_text().replace('id = "birch"', 'id = "beech"'))
    hub.restart()
    assert "birch is no longer a site of this list, which omits: pier has lost 30%" in caplog.text


def test_the_hubs_receivers_can_be_tried(make_hub):
    with Receiver() as people:
        hub = make_hub(tables=f'[[webhooks]]\nurl = "{people.url}"\n')
        with pytest.raises(SystemExit, match="0"):
            main(["alert-test", str(hub.folder / "hub.toml")])
    assert [one.json["alert"]["headline"][:14] for one in people.taken] == ["[TEST] Region:"]
