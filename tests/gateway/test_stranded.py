"""A loss that an edit of the site file leaves without a part is not forgotten."""

from tests.support.gateway import Served, damaging_quake, send, site_text, wait_for


def test_the_gateway_names_a_loss_whose_part_has_gone(tmp_path):
    with Served(tmp_path) as served:
        served.wait_until_healthy()
        send(served.broker, damaging_quake())
        assert wait_for(served.finals)[0]["verdict"] == "loss"
        served.terminate()

    edited = site_text("bridge").replace('id = "pier"', 'id = "pier-2"').replace('"cap"', '"cap-b"')
    with Served(tmp_path, sites={"bridge": edited}) as served:
        served.wait_until_healthy()
        wait_for(lambda: any('formerly = "pier"' in warning for warning in served.health()["warnings"]))
        assert "no longer has the part pier" in served.log
