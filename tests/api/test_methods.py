import pytest


@pytest.mark.parametrize(
    ("path", "allowed"),
    [("/api/v1/sites/river/baselines", "GET, POST"), ("/healthz", "GET, HEAD"), ("/api/v1/sites", "GET")],
)
def test_a_wrong_method_is_told_all_the_right_ones(client, path, allowed):
    reply = client.options(f"http://localhost{path}")
    assert (reply.status_code, reply.headers["allow"]) == (405, allowed)
