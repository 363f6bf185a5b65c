from benchmarks.chaos import has_passed, run


def test_a_short_chaos_run_loses_nothing_and_alerts_once(tmp_path):
    figures = run(tmp_path, kills=6, seed=1)
    assert has_passed(figures), figures
