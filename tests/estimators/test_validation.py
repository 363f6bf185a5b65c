"""Small seeded versions of docs/evidence/validation.md."""

import pytest

from benchmarks.validation import bridges, karthik, kuleli, lee_song, oreta, sajeeb, sensitivity
from benchmarks.validation.__main__ import write_page
from benchmarks.validation.tables import Figure, Table
from tests.support.needs import shared


@pytest.fixture
def records():
    shared("data/motions/peer")


@pytest.mark.parametrize("rows", [kuleli.pier_rows, kuleli.deck_rows, kuleli.bouc_wen_rows])
def test_the_default_beats_the_paper_and_its_form_errs_by_the_same_order(records, rows):
    published = [row for row in rows(seeds=2) if row[1]]
    assert published
    for name, paper, kuleli_form, default in published:
        assert default.worst < paper, name
        assert kuleli_form.median < 3 * paper, name


def test_adapting_the_noise_rescues_a_start_that_defeats_the_plain_filter(records):
    far = next(change for change in sensitivity.CHANGES if change.start == 0.2)
    _, _, plain, paper, adaptive, default = sensitivity.row(far, seeds=1)
    assert max(adaptive.worst, default.worst) < paper < plain.worst


def test_three_sudden_losses_are_found_within_seconds(records):
    (_, _, dual, default), delays = lee_song.scenario_rows(5, seeds=1)
    assert default.worst < dual.worst < 5
    assert all(delay.worst < 3 for _, *figures in delays for delay in figures)


def test_global_iteration_finds_oretas_four_parameters_and_one_pass_does_not():
    first, *_, last = oreta.identify()
    assert abs(last.parameters) == pytest.approx(list(oreta.TRUTH.values()), rel=1e-3)
    assert last.misfit < 1e-6 < 0.1 < first.misfit


def test_conditioning_lowers_the_sampling_variance_of_the_duffing_oscillator():
    for name, variance, plain, conditioned, _ in sajeeb.state_rows(sajeeb.DUFFING, sajeeb.harmonics([0.03], [4]), 10):
        assert variance.worst < 50, name
        assert conditioned.median < 1.05 * plain.median, name


def test_conditioning_lowers_the_sampling_variance_of_nonlinear_parameters():
    rows = sajeeb.parameter_rows(runs=3, particles=100)
    assert all(variance.worst < 100 for _, variance, *_ in rows)
    assert rows[0][3].median < 10


@pytest.mark.parametrize("system", karthik.SYSTEMS)
def test_every_parameter_of_karthiks_is_within_5_percent(records, system):
    for name, _, plain, default in karthik.parameter_rows(system, seeds=2):
        assert max(plain.worst, default.worst) < 5, name


def test_a_real_bridge_agrees_with_its_spectral_estimates():
    shared("cases/real-ridgecrest")
    assert bridges.agreement("real-ridgecrest", "ukf-rm").worst < 8


def test_the_page_owns_up_where_the_default_is_behind():
    rows = [("ahead", 1, Figure((0.5, 0.6, 3))), ("behind", 1, Figure((2, 2, float("nan"))))]
    page = write_page([Table("Trial", "About.", ("Error", "Paper", "Default"), rows)], seeds=3, minutes=1)
    assert "Trial; behind: 2.0% (none) against the paper's 1%" in page
    assert "no estimate. Trial; behind: 1 of 3 runs" in page
    assert "Trial; ahead" not in page
    assert "| ahead | 1% | 0.60% (3.0%) |" in page
