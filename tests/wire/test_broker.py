import pytest

from spanwatch.errors import InputError
from spanwatch.wire.broker import Broker

SECRET = "hunter2"


@pytest.mark.parametrize(
    ("url", "whole"),
    [
        ("mqtt://gateway", "mqtt://gateway:1883"),
        ("mqtts://gateway/", "mqtts://gateway:8883"),
        ("mqtt://[::1]:7", "mqtt://[::1]:7"),
    ],
)
def test_the_port_follows_the_scheme(url, whole):
    assert str(Broker.from_url(url, {})) == whole


def test_the_password_comes_from_the_environment_and_is_never_shown():
    broker = Broker.from_url("mqtt://gateway", {"SPANWATCH_MQTT_USERNAME": "cap", "SPANWATCH_MQTT_PASSWORD": SECRET})
    assert (broker.username, broker.password) == ("cap", SECRET)
    assert SECRET not in f"{broker} {broker!r}"


@pytest.mark.parametrize(
    ("url", "variables", "complaint"),
    [
        (f"mqtt://cap:{SECRET}@gateway", {}, "holds a login"),
        (f"mqtt://gateway:{SECRET}", {}, "not valid"),
        ("mqtt://a..b", {}, "not valid"),
        ("gateway:1883", {}, "not understood"),
        ("mqtt://gateway", {"PASSWORD": SECRET}, "without a user"),
        ("mqtt://gateway", {"CA": __file__}, "not encrypted"),
        ("mqtts://gateway", {"KEY": SECRET}, "readable file"),
        ("mqtts://gateway", {"KEY": __file__}, "without a certificate"),
        ("mqtts://gateway", {"CA": __file__}, "holds no certificate"),
        ("mqtts://gateway", {"CERT": __file__}, "not a certificate"),
    ],
)
def test_bad_settings_are_explained_without_the_secret(url, variables, complaint):
    with pytest.raises(InputError, match=complaint) as refusal:
        Broker.from_url(url, {f"SPANWATCH_MQTT_{name}": value for name, value in variables.items()})
    assert SECRET not in str(refusal.value)
