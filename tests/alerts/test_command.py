"""`spanwatch alert-test`, and the site keys that it reads."""

import json
import re
from pathlib import Path

import pytest

from spanwatch.cli.main import main
from spanwatch.site.loading import parse_site

ROOT = Path(__file__).parents[2]
SITE = """
id = "river"
nodes = [{ id = "footing", role = "ground" }, { id = "cap" }]
components = [{ id = "pier", model = "pier", axis = "y", base = "footing", top = "cap", frequency_hz = 1.8 }]
"""
EMAIL = '[[email]]\nhost = "127.0.0.1"\nsender = "a@example.org"\nto = ["b@example.org"]\n'


@pytest.fixture
def alert_test(tmp_path, capsys):
    def run(tables, *options):
        (tmp_path / "site.toml").write_text(SITE + tables)
        with pytest.raises(SystemExit) as ending:
            main(["alert-test", str(tmp_path / "site.toml"), *options])
        return ending.value.code, "".join(capsys.readouterr())

    return run


def test_every_receiver_gets_a_marked_test_and_its_outcome_shows(alert_test, receiver, other_receiver, monkeypatch):
    monkeypatch.setenv("SLACK", other_receiver.url + "/s3cr3t")
    other_receiver.answer = lambda _: (403, {}, b"invalid_token")
    tables = f'[[webhooks]]\nurl = "{receiver.url}"\nmin_severity = "critical"\n[[slack]]\nurl_env = "SLACK"\n'
    status, output = alert_test(tables)
    assert status == 1
    assert re.fullmatch(r"webhook:\S+ +delivered\nslack:SLACK +FAILED: HTTP 403 Forbidden \(invalid_token\)\n", output)
    assert receiver.taken[0].json["type"] == "test"
    assert other_receiver.requests[0].json["text"].startswith("[TEST] river:")


def test_one_receiver_can_be_tried_without_the_others_secrets(alert_test, receiver, monkeypatch):
    monkeypatch.setenv("BEAT", receiver.url)
    tables = '[alerts]\nheartbeat_url_env = "BEAT"\n[[slack]]\nurl_env = "UNSET_SLACK"\n'
    status, output = alert_test(tables, "--only", "heartbeat", "--json")
    assert (status, json.loads(output)["receivers"]) == (0, [{"site": "river", "receiver": "heartbeat", "error": None}])


@pytest.mark.parametrize(
    ("tables", "remedy"),
    [
        ("", "has no receiver"),
        ('[[slack]]\nurl_env = "UNSET_SLACK"', "UNSET_SLACK is not set"),
        ('[[slack]]\nurl = "http://127.0.0.1/s3cr3t"', "url_env"),
        ('[[slack]]\nurl_env = "http://127.0.0.1/s3cr3t"', "give its name here"),
        ('[[slack]]\nurl_env = "A"\n[[slack]]\nurl_env = "A"', "Keep one"),
        ("[[webhooks]]", "Give url"),
        ('[[webhooks]]\nurl = "127.0.0.1/s3cr3t"', "https://host/path"),
        ('[[webhooks]]\nurl = "http://a:s3cr3t@127.0.0.1"', "Take it out"),
        ('[[webhooks]]\nurl_env = "A"\nsecret_env = "whsec_s3cr3t"', "give its name here"),
        ('[[ntfy]]\nurl = "http://127.0.0.1"', "Give topic"),
        ('[[cap]]\nurl_env = "A"\nsender = "a,b"', "no space, comma"),
        (EMAIL + 'user = "a"', "both user and password_env"),
        (EMAIL + 'password = "s3cr3t"', "password_env"),
        (EMAIL + 'user = "a"\npassword_env = "A"\nsecurity = "none"', "unencrypted"),
    ],
)
def test_a_mistake_is_named_with_its_remedy_and_without_the_secret(alert_test, tables, remedy):
    status, output = alert_test(tables)
    assert status == 2
    assert remedy in output
    assert "s3cr3t" not in output


def test_the_manuals_examples_are_valid():
    tables = "".join(re.findall(r"```toml\n(.*?)```", (ROOT / "docs/running/alerts.md").read_text(), re.DOTALL))
    assert len({receiver.kind for receiver in parse_site(SITE + tables, "alerts.md").receivers}) == 7
