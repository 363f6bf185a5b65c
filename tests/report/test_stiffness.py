"""What a plot and a table show of a part's stiffness."""

import io
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from rich.console import Console

from spanwatch.alerts.event_wording import event_details
from spanwatch.cli.event_table import print_event
from spanwatch.report.main_channels import main_accelerations
from spanwatch.report.panels import draw_stiffness
from spanwatch.report.settling import settled
from spanwatch.results.event import Intensity
from spanwatch.triage.ranking import findings_of
from tests.support.named_site import (
    LOCAL_TIME,
    UNSETTLED_S,
    loss_that_ends_at_one,
    named_piers,
    traces_that_settle_late,
)

SITE, EVENT = named_piers(), loss_that_ends_at_one()
TRACES = traces_that_settle_late(EVENT)


def ticks(axes):
    return dict(zip((label.get_text() for label in axes.get_yticklabels()), axes.get_yticks(), strict=True))


def drawn(event):
    axes = Figure().subplots()
    draw_stiffness(axes, event, findings_of(SITE, event)[0], TRACES.parts["east-pier"], 0.15)
    return axes


def test_the_plot_is_in_change_and_frequency_and_holds_all_that_it_draws():
    axes = drawn(EVENT)
    assert ticks(axes)["0%"] == pytest.approx(1.38)
    assert ticks(axes.child_axes[0])["2"] == pytest.approx(1)
    lines = {line.get_label(): line for line in axes.lines}
    assert {"lowest lasting \N{MINUS SIGN}35%, 1.90 Hz", "after \N{MINUS SIGN}26%, 2.02 Hz"} <= lines.keys()
    times_s, values = lines["estimate"].get_data()
    assert times_s[np.isfinite(values)][0] == pytest.approx(UNSETTLED_S)
    assert axes.get_ylim()[0] < np.nanmin(values) < np.nanmax(values) < axes.get_ylim()[1] < 1.5


def test_with_no_baseline_the_plot_is_in_frequency():
    east = EVENT.parts["east-pier"]
    east = east.model_copy(update={"stiffness_ratio": east.stiffness_ratio.model_copy(update={"baseline": None})})
    axes = drawn(EVENT.model_copy(update={"parts": {"east-pier": east}}))
    assert axes.get_ylabel() == "Frequency (Hz)"
    assert ticks(axes)["2.2"] == pytest.approx(1.21)


def test_a_fall_is_shown_however_uncertain_once_the_filter_has_settled():
    own = TRACES.parts["east-pier"]
    values, low = own.stiffness_ratio.values.copy(), own.stiffness_low.values.copy()
    values[100:110], low[100:110] = 0.2, 0.01
    fallen = replace(
        own,
        stiffness_ratio=replace(own.stiffness_ratio, values=values),
        stiffness_low=replace(own.stiffness_low, values=low),
    )
    assert (settled(fallen, EVENT.parts["east-pier"]).stiffness_ratio.values[100:110] == 0.2).all()


def test_the_two_accelerations_are_of_one_direction_and_of_the_part_to_inspect():
    event = EVENT.model_copy(update={"intensity": Intensity(channel="footing.x", pga_m_s2=3)})
    assert list(main_accelerations(SITE, event, TRACES)) == ["east-pier-cap.y", "footing.y"]


def test_the_terminal_gives_change_and_frequency_and_never_the_ratio():
    console = Console(file=io.StringIO(), width=120)
    print_event(console, SITE, EVENT)
    text = console.file.getvalue()
    assert re.search(r"East Bent +loss +-35% +-26% .* 2\.35 +1\.90 +2\.02", text)
    assert f"{LOCAL_TIME} PDT" in text
    assert "1.02" not in text


def test_a_narrow_terminal_has_the_frequencies_in_a_table_of_their_own():
    console = Console(file=io.StringIO(), width=80)
    print_event(console, SITE, EVENT)
    assert re.search(
        r"East Bent +loss +-35% +-26% .*East Bent +2\.35 +1\.90 +2\.02", console.file.getvalue(), re.DOTALL
    )


def test_an_alert_gives_them_too_with_what_to_look_for():
    text = " ".join(event_details(SITE, EVENT)).replace("\N{MINUS SIGN}", "-")
    assert f"{LOCAL_TIME} PDT" in text
    assert "East Bent: baseline 2.35 Hz, lowest -35% (1.90 Hz), after -26% (2.02 Hz)" in text
    assert "Look for flexural cracks" in text
