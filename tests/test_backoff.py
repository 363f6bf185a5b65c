from spanwatch.backoff import Backoff


def test_waits_double_up_to_the_limit_and_stay_there():
    backoff = Backoff(first_s=0.5, longest_s=5)
    assert [backoff.wait_s(failures) for failures in (0, 1, 2, 3, 4, 5, 10**6)] == [0.5, 0.5, 1, 2, 4, 5, 5]


def test_jitter_only_shortens_a_wait():
    waits_s = {Backoff(first_s=4, longest_s=4, jitter=0.25).wait_s(1) for _ in range(50)}
    assert len(waits_s) > 1
    assert 3 <= min(waits_s) <= max(waits_s) <= 4
